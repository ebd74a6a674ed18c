"""Today's code beside the released commit's, each from an empty compile cache.

- A light curve: one process reads it and runs the default grid, imports included.
- A survey: the whole workflow at the default settings, with figures off.
- `make`: the default config to its report, on all cores, in elapsed seconds.
"""

import os
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml

from benchmarks import light_curves
from benchmarks.harness import REPOSITORY, Check, Report, progress
from benchmarks.speed import timed_problem, workflow
from benchmarks.speed.grids import grid_name
from benchmarks.speed.released import COMMIT, Cost, released_cost, run_python
from benchmarks.speed.workflow import LARGE_SURVEY
from nestarima.inference.comparison import Comparison

LIGHT_CURVES, SURVEY, MAKE = {"TESS": 5, "Kepler": 3}, 4, 1.5  # how many times faster
WORST_DIFFERENCE = 0.1  # in log Z
CLUSTER_CORES = 500
SELECT = "import sys, nestarima as n; n.select(n.read(sys.argv[1])).save(sys.argv[2])"


def time_light_curves(report: Report, folder: Path, reuse: bool) -> list[Check]:
    rows, checks = [], []
    for name, target in LIGHT_CURVES.items():
        if not (path := light_curves.find(report, folder, name)):
            continue
        saved = [(report.folder / side / f"{name}.json").absolute() for side in ("released", "")]
        before = released_cost(report, name, reuse, partial(_select, path, saved[0])).cpu
        progress(f"today: {name}")
        now = _select(path, saved[1], REPOSITORY).cpu
        old, new = (Comparison.load(file).table for file in saved)
        report.store(name, old.join(new, lsuffix=f" at {COMMIT}").to_dict("records"))
        difference = new.logZ - old.logZ
        worst, growth = difference.abs().max(skipna=False), (new.logZ_err / old.logZ_err).median()
        pulls = difference / np.hypot(new.logZ_err, old.logZ_err)
        row = {"light curve": name, COMMIT: before, "today": now, "times faster": before / now}
        row["kept the stand-in"] = f"{(new.explored == 'stand-in').sum()} of {len(new)}"
        row |= {"largest difference": worst, "RMS in standard errors": np.sqrt((pulls**2).mean())}
        rows.append(row | {"median ratio of the errors": growth})
        checks += [
            _faster(name, before / now, target),
            Check(
                f"{name}: largest change in log Z",
                f"{worst:.3f}",
                f"≤ {WORST_DIFFERENCE}",
                worst <= WORST_DIFFERENCE,
            ),
            Check(f"{name}: median ratio of the errors", f"{growth:.2f}", "≤ 1", growth <= 1),
        ]
    report.table("The default grid on a light curve, in CPU seconds", rows)
    return checks


def time_survey(
    report: Report, counts: tuple[int, int], size: int, cores: int, reuse: bool
) -> list[Check]:
    """`counts` are the numbers of series for today's code and for the released commit."""

    def survey(count: int) -> dict[str, Any]:
        common = {"grid": workflow.grid(size), "figures": False}
        return {f"s{i}": {"source": timed_problem.source(seed=i), **common} for i in range(count)}

    run = partial(_workflow, survey(counts[1]), cores)
    before = released_cost(report, f"survey_{counts[1]}_{size}", reuse, run)
    progress(f"today: a survey of {counts[0]} series")
    now = _workflow(survey(counts[0]), cores, REPOSITORY)
    rows = [
        {
            "code": code,
            "series": count,
            "elapsed": cost.elapsed,
            "CPU seconds a series": cost.cpu / count,
        }
        for code, count, cost in zip(("today", COMMIT), counts, (now, before), strict=True)
    ]
    title = f"A survey: {timed_problem.LENGTH} points, {grid_name(size)}, --cores {cores}"
    report.table(title, report.store("survey", rows))
    hours = now.cpu / counts[0] * LARGE_SURVEY / 3600
    report.say(
        f"In proportion, {LARGE_SURVEY:,} series need {hours:.0f} core-hours: "
        f"{60 * hours / CLUSTER_CORES:.0f} minutes on {CLUSTER_CORES} such cores, were there no "
        "time spent in queues or on planning. That is an extrapolation, not a measurement."
    )
    return [_faster("a survey", before.cpu / counts[1] / (now.cpu / counts[0]), SURVEY)]


def time_make(report: Report, reuse: bool) -> list[Check]:
    datasets = yaml.safe_load((REPOSITORY / "config" / "config.yaml").read_text())["datasets"]
    run = partial(_workflow, datasets, os.cpu_count() or 1)
    before, now = released_cost(report, "make", reuse, run), run(REPOSITORY)
    rows = [{"code": COMMIT, **before._asdict()}, {"code": "today", **now._asdict()}]
    report.table("make, in seconds", report.store("make", rows))
    return [_faster("make, elapsed", before.elapsed / now.elapsed, MAKE)]


def _select(path: Path, saved: Path, tree: Path) -> Cost:
    return run_python(tree, ["-c", SELECT, path, saved], saved.parent)


def _workflow(datasets: dict[str, Any], cores: int, tree: Path) -> Cost:
    with TemporaryDirectory() as folder:
        return workflow.run_workflow(tree, Path(folder), {"datasets": datasets}, cores)


def _faster(name: str, ratio: float, target: float) -> Check:
    label = f"{name}: times faster than {COMMIT}"
    return Check(label, f"{ratio:.1f}", f"≥ {target}", ratio >= target)
