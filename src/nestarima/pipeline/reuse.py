"""Keep a costly result under the hash of all that decides it, so that it is never made twice.

Which cells are rerun and which order wins are known only after the grid. When the grid widens, the
jobs that do this run again, and find here whatever still applies.
"""

import hashlib
import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nestarima.core.storage import atomic_path


def kept(folder: Path, name: str, make: Callable[[Path], None], problem: Path, *rest: Any) -> Path:
    """The file that `make` writes, atomically, for this problem and these further settings."""
    key = hashlib.sha256(problem.read_bytes() + json.dumps(rest, sort_keys=True).encode())
    path = folder / f"{name}.{key.hexdigest()[:16]}.json"
    if not path.exists():
        for outdated in folder.glob(f"{name}.*.json"):
            outdated.unlink()
        make(path)
    return path


def publish(source: Path, target: Path) -> None:
    """Give `target` the contents of `source`, without a second copy where the disk allows."""
    with atomic_path(target) as scratch:
        try:
            scratch.hardlink_to(source)
        except OSError:
            shutil.copyfile(source, scratch)
