"""The real `snakemake` run, from an empty folder and an empty compile cache.

CPU seconds are those of Snakemake and of every process that it starts. A grid is run up to
evidence.csv with the conditional likelihood, and its time is split into three:

- compiling: in another process with an empty cache, how much longer the cells (p, 0, 0) take the
  first time than the second. Between them they need every program that the grid does.
- sampling: the seconds that the cells record, less that. They are elapsed seconds, so are scaled
  down if the run had less than a whole core. With several cores, this includes programs that two
  jobs compiled at once.
- start-up: the rest, which is Snakemake, imports, reading and writing.

The survey runs to its end at the default settings, with figures off.
"""

import os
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
from benchmarks.cells import evaluate
from benchmarks.speed import timed_problem
from benchmarks.speed.grids import grid_name
from nestarima.core.settings import Order
from nestarima.core.storage import read_record

LARGE_SURVEY, CLUSTER_CORES = 10_000, 500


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
        dataset = {"source": timed_problem.source(), "grid": _grid(size), "seed": seed}
        dataset |= {"likelihood": "conditional", "prior": asdict(timed_problem.PRIOR)}
        with TemporaryDirectory() as folder:
            target = "results/timed/evidence.csv"
            totals[size], wall = _run(Path(folder), {"timed": dataset}, cores, target)
            record = read_record(Path(folder, "results/timed/work/selection.json"), "selection")
        cells = pd.DataFrame(record["cells"]).drop(columns="draws")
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


def time_survey(report: harness.Report, count: int, size: int, cores: int) -> None:
    harness.progress(f"survey: {count} series")
    common = {"grid": _grid(size), "figures": False}
    datasets = {f"s{i}": {"source": timed_problem.source(seed=i), **common} for i in range(count)}
    with TemporaryDirectory() as folder:
        seconds, wall = _run(Path(folder), datasets, cores)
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


def _grid(size: int) -> dict[str, list[int]]:
    return {"p": [0, size], "d": [0, 0], "q": [0, size]}


def _run(
    folder: Path, datasets: Mapping[str, Any], cores: int, *targets: str
) -> tuple[float, float]:
    """The CPU seconds and the elapsed seconds."""
    (folder / "config.yaml").write_text(yaml.safe_dump({"datasets": datasets}))
    command = [sys.executable, "-m", "snakemake", "--configfile", "config.yaml"]
    command += ["--snakefile", str(harness.REPOSITORY / "Snakefile"), "--cores", str(cores)]
    before, started = harness.children_seconds(), time.monotonic()
    run = subprocess.run(
        [*command, *targets],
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
        cold, warm = (harness.timed(evaluate, problem, Order(p, 0, 0), 0)[1] for _ in range(2))
        extra.append(cold - warm)
    return list(accumulate(extra))
