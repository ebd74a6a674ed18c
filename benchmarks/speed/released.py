"""Run a command with today's code or with the released commit's, from an empty compile cache."""

import json
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks import harness
from nestarima.core.storage import write_text

COMMIT = "87ec45e"


class Cost(NamedTuple):
    """In seconds. The CPU time is that of a process and of all that it starts."""

    cpu: float
    elapsed: float


@contextmanager
def checkout() -> Iterator[Path]:
    """The released commit's files. They run on today's dependencies."""
    archive = subprocess.run(
        ["git", "-C", str(harness.REPOSITORY), "archive", COMMIT], capture_output=True
    )
    if archive.returncode:
        raise SystemExit(f"This part needs a clone with commit {COMMIT}: {archive.stderr.decode()}")
    with TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def run_python(tree: Path, arguments: Sequence[str | Path], folder: Path) -> Cost:
    """Run Python in `folder`, with the library of `tree`."""
    before, started = harness.children_seconds(), time.monotonic()
    env = {**os.environ, "PYTHONPATH": str(tree / "src")}
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # or each job would compile the library's source anew
    with TemporaryDirectory() as cache:
        run = subprocess.run(
            [sys.executable, *arguments],
            cwd=folder,
            env=env | {"NESTARIMA_CACHE": cache},
            capture_output=True,
            text=True,
        )
    if run.returncode:
        raise SystemExit(f"A timed run failed:\n{run.stdout}{run.stderr}")
    return Cost(harness.children_seconds() - before, time.monotonic() - started)


def released_cost(
    report: harness.Report, name: str, reuse: bool, run: Callable[[Path], Cost]
) -> Cost:
    """What `run(tree)` costs with the released commit. It is kept in the report's folder."""
    stored = report.folder / "released" / f"{name}.cost.json"
    if reuse and stored.exists():
        report.say(f"The time of {COMMIT} for {name} is that of an earlier run.")
        return Cost(*json.loads(stored.read_text()))
    harness.progress(f"{COMMIT}: {name}")
    stored.parent.mkdir(parents=True, exist_ok=True)
    with checkout() as tree:
        cost = run(tree)
    write_text(stored, json.dumps(cost))
    return cost
