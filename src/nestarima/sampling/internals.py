"""Every use of JAX's private interfaces. Any of them may fail, at the cost of time alone.

JAX's public ways to store a program need a pickle, or a change to the user's global settings and
a slower start. "The compile cache" in docs/performance.md has the figures. This imports no JAX.
"""

import sys
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

# Takes the flat list of a program's arguments, on its device, and returns that of its results.
Executable = Callable[[Sequence[Any]], Sequence[Any]]


def has_started() -> bool:
    """Whether JAX is known to have read XLA_FLAGS already."""
    try:
        return bool(sys.modules["jax._src.xla_bridge"].backends_are_initialized())
    except Exception:
        return False


def transfer(array: Any, device: Any) -> Any | None:
    """A NumPy array on the device, in a fifth of the time that `jax.device_put` takes."""
    try:
        put = sys.modules["jaxlib.xla_client"].batched_device_put
        layout = _layout(array.shape, array.dtype, device)
        return put(*layout, [array], [device], True, enable_x64=True)
    except Exception:
        return None


@cache
def _layout(shape: tuple[int, ...], dtype: Any, device: Any) -> tuple[Any, Any]:
    jax = sys.modules["jax"]
    return jax.core.ShapedArray(shape, dtype), jax.sharding.SingleDeviceSharding(device)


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
