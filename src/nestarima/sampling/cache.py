"""A per-user store of things that are slow to compute. Losing or damaging it costs only time."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from nestarima.core.storage import atomic_path

_remembered: dict[str, Any] = {}


def folder() -> Path | None:
    """The cache's folder, or None if it cannot be made or is not this user's alone.

    It holds machine code, so a folder that anyone else could write to is never read.
    """
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        path = Path(os.environ.get("NESTARIMA_CACHE") or home / "nestarima") / "compiled"
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = path.stat()
    except (OSError, RuntimeError):
        return None
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o077):
        return None
    return path


def load(key: str) -> bytes | None:
    """What was stored under `key` by this version of the code, if it is intact."""
    with suppress(OSError):
        if path := _path(key):
            stored = path.read_bytes()
            if stored[:32] == _checksum(path, stored[32:]):
                return stored[32:]
    return None


def store(key: str, content: bytes) -> None:
    with suppress(OSError):
        if path := _path(key):
            with atomic_path(path) as scratch:
                scratch.write_bytes(_checksum(path, content) + content)


def remember(key: str, compute: Callable[[], Any]) -> Any:
    """`compute()`, which must be deterministic and fit in JSON, computed only once."""
    if key not in _remembered:
        if (stored := load(key)) is None:
            store(key, stored := json.dumps(compute()).encode())
        _remembered[key] = json.loads(stored)
    return _remembered[key]


def _path(key: str) -> Path | None:
    home = folder()
    return home and home / hashlib.sha256(_source_digest() + key.encode()).hexdigest()


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


@cache
def _source_digest() -> bytes:
    package = Path(__file__).parents[1]
    files = sorted([*package.glob("models/**/*.py"), *package.glob("sampling/**/*.py")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
