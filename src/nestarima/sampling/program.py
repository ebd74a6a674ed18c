"""Compiled functions that later jobs load instead of tracing and compiling them again."""

import os
import platform
import re
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from nestarima.sampling.runtime import request_whole_loops

request_whole_loops()

import jax  # noqa: E402
import numpy as np  # noqa: E402

from nestarima.sampling import cache as disk  # noqa: E402
from nestarima.sampling.fingerprint import definitions  # noqa: E402
from nestarima.sampling.internals import (  # noqa: E402
    Executable,
    deserialise,
    serialise,
    transfer,
)

_WIDE_VECTORS: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512}
# These shorten compiling by a third and change no result. They also keep it to one thread.
_LEAN_COMPILER = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_parallel_codegen_split_count": 1,
    "xla_llvm_disable_expensive_passes": True,
}
# This shortens it further, but rounds differently, so that a seed gives other samples.
_QUICK_COMPILER = {"xla_backend_optimization_level": 1}
_executables: dict[tuple[str, frozenset[Any]], Executable] = {}


class Program:
    """`function(*arguments, data)` in float64, for fixed `data` and arguments of fixed shapes.

    `name` must tell apart all functions that could be given the same shapes. It returns the
    function's results as a flat list of NumPy arrays. A `quick` one is optimised less.
    """

    def __init__(
        self, name: str, function: Callable[..., Any], data: Any, quick: bool = False
    ) -> None:
        self._name, self._function, self._quick = name, function, quick
        self._leaves, self._structure = jax.tree.flatten(jax.tree.map(_on_device, data))
        self._executable: Executable | None = None

    def __call__(self, *arguments: Any) -> list[np.ndarray]:
        arrays = [*map(_on_device, arguments), *self._leaves]
        self._executable = self._executable or self._find(arrays)
        return [np.asarray(result) for result in self._executable(arrays)]

    def _find(self, arrays: Sequence[Any]) -> Executable:
        """The program from this process, or from the disk, or else newly compiled."""
        shapes = [(array.shape, str(array.dtype)) for array in arrays]
        name = repr((self._name, self._quick, str(self._structure), shapes, _platform()))
        known = name, definitions(self._function)
        if known not in _executables:
            key = disk.key_for(name, self._function)
            with disk.turn(key):
                _executables[known] = self._load(key) or self._compile(key, arrays)
        return _executables[known]

    def _load(self, key: str | None) -> Executable | None:
        """The stored program, which gives way to a newly compiled one if it fails to run."""
        if not (stored := disk.load(key)) or not (loaded := deserialise(stored, jax.devices()[0])):
            return None
        current = loaded

        def run(arrays: Sequence[Any]) -> Sequence[Any]:
            nonlocal current
            try:
                return current(arrays)
            except Exception:
                if current is not loaded:
                    raise
            current = self._compile(key, arrays)  # if the fault is not the cache's, it recurs
            return current(arrays)

        return run

    def _compile(self, key: str | None, arrays: Sequence[Any]) -> Executable:
        """Uses only JAX's public interface, apart from the attempt to store the result."""
        device, structure = jax.devices()[0], self._structure
        count = len(arrays) - len(self._leaves)

        def nested(arrays: Sequence[Any]) -> tuple[Any, ...]:
            return *arrays[:count], jax.tree.unflatten(structure, arrays[count:])

        with jax.enable_x64(True):
            lowered = jax.jit(self._function, keep_unused=True).lower(*nested(arrays))
            compiled = self._for_cpu(lowered) if device.platform == "cpu" else lowered.compile()
        if code := serialise(compiled, device):
            disk.store(key, code)

        def run(arrays: Sequence[Any]) -> Sequence[Any]:
            with jax.enable_x64(True):
                return jax.tree.leaves(compiled(*nested(arrays)))

        return run

    def _for_cpu(self, lowered: Any) -> Any:
        options = _WIDE_VECTORS | (_QUICK_COMPILER if self._quick else {})
        try:
            return lowered.compile(options | _LEAN_COMPILER)
        except jax.errors.JaxRuntimeError:  # another XLA may not know these options
            return lowered.compile(options)


def _on_device(value: Any) -> Any:
    array, device = np.asarray(value), jax.devices()[0]
    if (moved := transfer(array, device)) is not None:
        return moved
    with jax.enable_x64(True):
        return jax.device_put(array, device)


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
