"""Compiled functions that later jobs load instead of tracing and compiling them again."""

import os
import platform
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from nestarima.sampling.runtime import request_whole_loops

request_whole_loops()

import jax  # noqa: E402
import numpy as np  # noqa: E402

from nestarima.sampling import cache as disk  # noqa: E402

_CPU_OPTIONS: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512}
_executables: dict[str, Any] = {}


class Program:
    """`function(*arguments, data)` in float64, for fixed `data` and arguments of fixed shapes.

    `name` must tell apart all functions that could be given the same shapes. It returns the
    function's results as a flat list of NumPy arrays.
    """

    def __init__(self, name: str, function: Callable[..., Any], data: Any) -> None:
        self._name, self._function, self._executable = name, function, None
        self._data = to_device(data)
        self._leaves = jax.tree.leaves(self._data)

    def __call__(self, *arguments: Any) -> list[np.ndarray]:
        arrays = to_device(arguments)
        if self._executable is None:
            self._executable = self._load_or_compile(arrays)
        assert self._executable is not None
        results = self._executable.execute_sharded([*arrays, *self._leaves])
        return [np.asarray(part) for (part,) in results.disassemble_into_single_device_arrays()]

    def _load_or_compile(self, arrays: tuple[Any, ...]) -> Any:
        device = jax.devices()[0]
        shapes = [(leaf.shape, str(leaf.dtype)) for leaf in (*arrays, *self._leaves)]
        key = repr((self._name, str(jax.tree.structure(self._data)), shapes, _platform()))
        if key not in _executables and (stored := disk.load(key)):
            with suppress(Exception):  # whatever keeps it from loading, compiling is the cure
                _executables[key] = device.client.deserialize_executable(stored, [device])
        if key not in _executables:
            with jax.enable_x64(True):
                lowered = jax.jit(self._function, keep_unused=True).lower(*arrays, self._data)
                compiled = lowered.compile(_CPU_OPTIONS if device.platform == "cpu" else None)
            _executables[key] = compiled.runtime_executable()
            with suppress(Exception):  # not every backend can serialise
                disk.store(key, device.client.serialize_executable(_executables[key]))
        return _executables[key]


def to_device(arrays: Any) -> Any:
    with jax.enable_x64(True):
        return jax.device_put(jax.tree.map(np.asarray, arrays), jax.devices()[0])


def device_name() -> str:
    """Such as "cpu", or "gpu: NVIDIA A100"."""
    device = jax.devices()[0]
    return "cpu" if device.platform == "cpu" else f"{device.platform}: {device.device_kind}"


@cache
def _platform() -> tuple[str, ...]:
    """All that machine code depends on. Nodes that share a disk may differ in any of it."""
    try:
        with Path("/proc/cpuinfo").open() as stream:
            first_core = stream.read(16384).partition("\n\n")[0]
        wanted = r"^(?:vendor_id|cpu family|model|flags|Features|CPU implementer|CPU part).*$"
        processor = " ".join(re.findall(wanted, first_core, re.MULTILINE))
    except OSError:
        processor = ""
    return (
        platform.machine(),
        processor or platform.node(),
        device_name(),
        jax.devices()[0].client.platform_version,
        os.environ.get("XLA_FLAGS", ""),
        *(version(name) for name in ("jax", "jaxlib", "blackjax")),
    )
