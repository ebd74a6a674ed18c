"""What the measurements share: flags, processes, tables and a description of the machine."""

import argparse
import json
import os
import platform
import re
import resource
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from multiprocessing import get_context
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from nestarima.core.storage import write_text
from nestarima.sampling.devices import processor_name
from nestarima.sampling.runtime import limit_threads

if TYPE_CHECKING:
    import pandas as pd

Result = TypeVar("Result")
Row = dict[str, Any]

REPOSITORY = Path(__file__).parents[1]
PACKAGES = ("nestarima", "jax", "blackjax", "numpy", "snakemake", "statsmodels")
PROGRESS_SECONDS = 20


class Check(NamedTuple):
    """A measured figure beside its target."""

    check: str
    measured: str
    target: str
    passed: bool


class Report:
    """Prints Markdown, and keeps it in `folder`/report.md beside the raw rows."""

    def __init__(self, folder: Path, packages: Sequence[str] = (), resume: bool = False) -> None:
        self.folder, self.resume, self._text = folder, resume, ""
        self.say(f"{_machine()}. {_versions(dict.fromkeys([*PACKAGES, *packages]))}.")
        self.say(f"Flags: {' '.join(sys.argv[1:]) or 'none'}.")

    def say(self, text: str) -> None:
        print(text, end="\n\n", flush=True)
        self._text += f"{text}\n\n"
        write_text(self.folder / "report.md", self._text)

    def table(self, title: str, rows: "pd.DataFrame | Sequence[Row]") -> None:
        records = rows if isinstance(rows, Sequence) else rows.to_dict("records")
        lines = ["None."]
        if records:
            names = list(records[0])
            cells = [names, ["---"] * len(names), *([row[x] for x in names] for row in records)]
            lines = [f"| {' | '.join(map(_shown, line))} |" for line in cells]
        self.say("\n".join([f"### {title}", "", *lines]))

    def store(self, name: str, rows: Sequence[Row]) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(rows)
        write_text(self.folder / f"{name}.csv", frame.to_csv(index=False))
        return frame

    def conclude(self, checks: Sequence[Check]) -> bool:
        """List the checks, and say whether all of them passed."""
        rows = [{**x._asdict(), "passed": "yes" if x.passed else "**NO**"} for x in checks]
        self.table("Targets", rows)
        return all(check.passed for check in checks)


def parser(name: str, description: str | None) -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(f"python -m benchmarks.{name}", description=description)
    flags.add_argument("--out", type=Path, default=REPOSITORY / "results" / "benchmarks" / name)
    flags.add_argument("--seed", type=int, default=0)
    return flags


def add_jobs(flags: argparse.ArgumentParser) -> None:
    flags.add_argument("--jobs", type=int, default=min(os.cpu_count() or 1, 8), help="processes")


@contextmanager
def workers(count: int) -> Iterator[Executor]:
    """New processes of one thread each."""
    limit_threads(1)  # here, since a worker imports NumPy before it runs any code of ours
    pool = ProcessPoolExecutor(count, mp_context=get_context("spawn"))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def spread(
    pool: Executor, label: str, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
) -> list[Result]:
    """`function(*task)` for each task, in order."""
    futures, results = [pool.submit(function, *task) for task in tasks], []
    started = shown = time.monotonic()
    for future in futures:
        results.append(future.result())
        if len(results) == len(futures) or time.monotonic() - shown > PROGRESS_SECONDS:
            shown = time.monotonic()
            progress(f"{label}: {len(results)} of {len(futures)} after {shown - started:.0f} s")
    return results


def kept(report: Report, function: Callable[..., Result]) -> Callable[..., Result]:
    """`function`, with each result stored as JSON. A report that is resumed takes those it has."""
    return partial(_kept, report.folder / "kept", report.resume, function)


def _kept(folder: Path, resume: bool, function: Callable[..., Any], *task: Any) -> Any:
    path = folder / f"{function.__name__.strip('_')}_{sha256(repr(task).encode()).hexdigest()[:16]}"
    if not (resume and path.exists()):
        write_text(path, json.dumps(function(*task)))
    return json.loads(path.read_text())


def alone(function: Callable[..., Result], *arguments: Any, cache: str | None = None) -> Result:
    """`function(*arguments)` in a new process, with its compile cache in `cache` if given."""
    with workers(1) as pool:
        pool.submit(_set_environment, {"NESTARIMA_CACHE": cache} if cache else {}).result()
        return pool.submit(function, *arguments).result()


def progress(text: str) -> None:
    print(f"[{time.strftime('%H:%M:%S')}] {text}", file=sys.stderr, flush=True)


def timed(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """The result, and the CPU seconds that all threads spent on it."""
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def children_seconds() -> float:
    """The CPU time of all descendants that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def peak_megabytes() -> float:
    """This process's largest resident size. On Linux, getrusage would count its parent's too."""
    with suppress(OSError):
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20  # macOS counts bytes


def _set_environment(variables: Mapping[str, str]) -> None:
    os.environ.update(variables)


def _shown(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if value != value:
        return ""
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _machine() -> str:
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor_name()}, {os.cpu_count()} cores, {system}"


def _versions(packages: Iterable[str]) -> str:
    try:
        return ", ".join(f"{name} {version(name)}" for name in packages)
    except PackageNotFoundError as error:
        raise SystemExit(f"{error.name} is missing: pip install '.[benchmark]'") from None
