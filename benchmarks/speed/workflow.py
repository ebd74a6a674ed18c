"""The real `snakemake` run, from an empty folder and an empty compile cache.

CPU seconds are those of Snakemake and of every process that it starts. A grid is run up to
evidence.csv with the conditional likelihood, and its time is split into three:

- compiling: in another process with an empty cache, how much longer the cells (p, 0, 0) take the
  first time than the second. Between them they need every program that the grid does.
- sampling: the seconds that the cells record, less that. They are elapsed seconds, so are scaled
  down if the run had less than a whole core. With several cores, this includes programs that two
  jobs compiled at once.
- start-up: the rest, which is Snakemake, imports, reading and writing.

With one job for the whole series, the time also includes the winner's fit, its checks and the
tables, since that job makes them too. The survey runs to its end at the default settings, with
figures off. Planning is a dry run of a survey of files, with figures on.
"""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib import import_module
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from benchmarks import harness
from benchmarks.cells import arima, evaluate
from benchmarks.speed import timed_problem
from benchmarks.speed.grids import grid_name
from nestarima.core.storage import read_record

LARGE_SURVEY, CLUSTER_CORES = 10_000, 500
PLANNING_SECONDS, PLANNING_MB = 120, 2000


def time_grids(
    report: harness.Report, sizes: Sequence[int], seed: int, cores: int
) -> dict[int, float]:
    """The CPU seconds of each grid."""
    import pandas as pd

    harness.progress("workflow: compiling")
    with TemporaryDirectory() as cache:
        compiling = harness.alone(_compile_seconds, sizes[-1], cache=cache)
    rows, totals = [], {}
    for size in sizes:
        harness.progress(f"workflow: {grid_name(size)}")
        config = {"datasets": {"timed": _timed(size, seed)}}
        with TemporaryDirectory() as folder:
            target = "results/timed/evidence.csv"
            totals[size], wall = _run(Path(folder), config, cores, target)
            record = read_record(Path(folder, "results/timed/work/selection.json"), "selection")
        cells = pd.DataFrame(record["cells"]).drop(columns=["draws", "trail"])
        report.store(f"evidence_{size}", cells.to_dict("records"))
        in_cells = cells.seconds.sum() * min(totals[size] / wall, 1)
        rows.append(
            {
                "grid": grid_name(size),
                "CPU seconds": totals[size],
                "start-up": totals[size] - in_cells,
                "compiling": compiling[size],
                "sampling": in_cells - compiling[size],
                f"elapsed, --cores {cores}": wall,
                "cells ok": (cells.status == "ok").sum(),
                "median error of log Z": cells.logZ_err.median(),
            }
        )
    report.table("The workflow, with a cold cache", report.store("workflow", rows))
    return totals


def time_one_job(
    report: harness.Report, plain: Mapping[int, harness.Row], size: int, seed: int
) -> None:
    """One grid in a single job, beside the `plain` baseline if that was timed."""
    harness.progress(f"workflow: {grid_name(size)} in one job")
    dataset = _timed(size, seed) | {"job_per": "series", "figures": False}
    with TemporaryDirectory() as folder:
        seconds, _ = _run(Path(folder), {"datasets": {"timed": dataset}}, 1)
    row = {"grid": grid_name(size), "CPU seconds": seconds}
    row |= {"times faster": plain[size]["estimate"] / seconds} if size in plain else {}
    report.table("One job for the series, with a cold cache", report.store("one_job", [row]))


def check_planning(report: harness.Report, size: int) -> list[harness.Check]:
    harness.progress(f"planning: {LARGE_SURVEY} series")
    seconds, megabytes = harness.alone(_plan, size)
    row = {"series": LARGE_SURVEY, "CPU seconds": seconds, "MB": megabytes}
    report.table("Planning a survey", report.store("planning", [row]))
    limits = [("CPU seconds", seconds, PLANNING_SECONDS), ("MB", megabytes, PLANNING_MB)]
    return [
        harness.Check(f"{unit} to plan {LARGE_SURVEY} series", f"{x:.0f}", f"< {most}", x < most)
        for unit, x, most in limits
    ]


def time_survey(report: harness.Report, count: int, size: int, cores: int) -> None:
    harness.progress(f"survey: {count} series")
    common = {"grid": _grid(size), "figures": False}
    datasets = {f"s{i}": {"source": timed_problem.source(seed=i), **common} for i in range(count)}
    with TemporaryDirectory() as folder:
        seconds, wall = _run(Path(folder), {"datasets": datasets}, cores)
    hours = seconds / count * LARGE_SURVEY / 3600
    row = {
        "series": count,
        "points": timed_problem.LENGTH,
        "grid": grid_name(size),
        f"elapsed seconds, --cores {cores}": wall,
        "CPU seconds a series": seconds / count,
        "series a core-hour": 3600 * count / seconds,
    }
    report.table("A survey", report.store("survey", [row]))
    report.say(
        f"In proportion, {LARGE_SURVEY:,} series need {hours:.0f} core-hours: "
        f"{60 * hours / CLUSTER_CORES:.0f} minutes on {CLUSTER_CORES} such cores, were there no "
        "time spent in queues or on planning. That is an extrapolation, not a measurement."
    )


def _plan(size: int) -> tuple[float, float]:
    """For a process of its own, whose only child is then Snakemake."""
    text = "".join(f"{value}\n" for value in timed_problem.series().values)
    with TemporaryDirectory() as folder:
        for number in range(LARGE_SURVEY):
            Path(folder, f"s{number}.csv").write_text(text)
        config = {"glob": "*.csv", "defaults": {"grid": _grid(size)}}
        seconds, _ = _run(Path(folder), config, 1, "--dry-run")
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / unit


def _timed(size: int, seed: int) -> dict[str, Any]:
    dataset = {"source": timed_problem.source(), "grid": _grid(size), "seed": seed}
    return dataset | {"likelihood": "conditional", "prior": asdict(timed_problem.PRIOR)}


def _grid(size: int) -> dict[str, list[int]]:
    return {"p": [0, size], "d": [0, 0], "q": [0, size]}


def _run(
    folder: Path, config: Mapping[str, Any], cores: int, *arguments: str
) -> tuple[float, float]:
    """The CPU seconds and the elapsed seconds."""
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "snakemake", "--configfile", "config.yaml"]
    command += ["--snakefile", str(harness.REPOSITORY / "Snakefile"), "--cores", str(cores)]
    before, started = harness.children_seconds(), time.monotonic()
    run = subprocess.run(
        [*command, *arguments],
        cwd=folder,
        env={**os.environ, "NESTARIMA_CACHE": str(folder / "cache")},
        capture_output=True,
        text=True,
    )
    if run.returncode:
        raise SystemExit(f"The workflow failed:\n{run.stdout}{run.stderr}")
    return harness.children_seconds() - before, time.monotonic() - started


def _compile_seconds(most: int) -> list[float]:
    """For the grids up to each order from 0 to `most`."""
    import_module("nestarima.sampling.cell")  # which counts as start-up
    problem, extra = timed_problem.problem(), []
    for p in range(most + 1):
        cold, warm = (harness.timed(evaluate, problem, arima(p, 0, 0), 0)[1] for _ in range(2))
        extra.append(cold - warm)
    return list(accumulate(extra))
