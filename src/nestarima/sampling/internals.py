"""Every use of JAX's private interfaces. Any of them may fail, at the cost of time alone.

JAX's public ways to store a program need a pickle, or a change to the user's global settings and
a slower start. "The compile cache" in docs/performance.md has the figures. This imports no JAX.
"""

import sys
from collections.abc import Callable, Sequence
from typing import Any

# Takes the flat list of a program's arguments, on its device, and returns that of its results.
Executable = Callable[[Sequence[Any]], Sequence[Any]]


def has_started() -> bool:
    """Whether JAX is known to have read XLA_FLAGS already."""
    try:
        return bool(sys.modules["jax._src.xla_bridge"].backends_are_initialized())
    except Exception:
        return False


def serialise(compiled: Any, device: Any) -> bytes | None:
    """The machine code of a `jax.stages.Compiled`, if the backend will give it."""
    try:
        return bytes(device.client.serialize_executable(compiled.runtime_executable()))
    except Exception:
        return None


def deserialise(stored: bytes, device: Any) -> Executable | None:
    """What `serialise` was given, if it loads. Running it may still fail."""
    try:
        loaded = device.client.deserialize_executable(stored, [device])
    except Exception:
        return None

    def run(arrays: Sequence[Any]) -> list[Any]:
        results = loaded.execute_sharded(arrays).disassemble_into_single_device_arrays()
        return [part for (part,) in results]

    return run
