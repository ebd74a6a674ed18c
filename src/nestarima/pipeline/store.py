"""Keep each costly result under a digest of all that decides it, so that it is never made twice.

Snakemake deletes a job's outputs before it runs the job, and after a kill. Samples therefore live
here, and outputs are copies. A file's name ends in its checksum, so a damaged one is made again.
"""

import hashlib
import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nestarima.core.storage import PathLike, atomic_path, write_record
from nestarima.pipeline.task import Run


class Store:
    def __init__(self, folder: Path, run: Run) -> None:
        self.folder, self.run = folder, run

    def find(self, name: str, stamp: str) -> Path | None:
        """The intact file that was added under this name and stamp, if there is one."""
        token = self.run.token if self.run.forced else "*"
        for path in self.folder.glob(f"{name}.{stamp}.{token}.*.json"):
            if path.suffixes[-2] == f".{checksum(path)}":
                return path
        return None

    def add(self, name: str, stamp: str, kind: str, record: Mapping[str, Any]) -> Path:
        """Keep a record, in place of any other of that name."""
        fresh = self.folder / f".{digest(name, stamp, self.run.token)}.partial"
        write_record(fresh, kind, record)
        for outdated in self.folder.glob(f"{name}.*.json"):
            outdated.unlink(missing_ok=True)
        kept = f"{name}.{stamp}.{self.run.token}.{checksum(fresh)}.json"
        return fresh.replace(self.folder / kept)


def copy(source: Path, target: PathLike) -> None:
    with atomic_path(target) as scratch:
        shutil.copyfile(source, scratch)


def checksum(path: PathLike) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
