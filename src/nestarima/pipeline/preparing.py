"""The first stage of a dataset: from its source to a stored problem."""

import os
from pathlib import Path

from nestarima.core.storage import write_record
from nestarima.data.sources import load_source
from nestarima.inference.posing import pose
from nestarima.pipeline.failures import read_or_raise
from nestarima.pipeline.inheriting import inherit
from nestarima.pipeline.task import Task
from nestarima.pipeline.work import Work


def prepare(task: Task) -> None:
    """Write series.json, which includes what is held out, and problem.json."""
    if task.dataset.is_downloaded:
        read_or_raise(task.path("work/download.json"), "receipt")
    series = load_source(task.dataset.source, Path(task.downloads))
    posed = pose(series, task.dataset)
    write_record(task.path("work/series.json"), "series", series.to_record())
    posed.save(task.path("work/problem.json"))
    print(*series.notes, *series.warnings, *posed.outline.reasons.values(), sep="\n", flush=True)
    inherit(Work(task))


def write_plan(task: Task) -> None:
    """What the Snakefile needs to list the cells' jobs, in a file that is quick to read.

    The nonce makes the gathering follow each preparation, even if the problem is the same.
    """
    outline = Work(task).posed.outline.to_record()
    record = {"outline": outline, "bundled": task.bundled, "nonce": os.urandom(8).hex()}
    write_record(task.path("work/plan.json"), "plan", record)
