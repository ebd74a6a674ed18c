"""Estimates of the time and memory that sampling takes, and bundles of short jobs."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from nestarima.core.settings import PAPER_STEPS, STEPS, Order, Sampler
from nestarima.core.storage import read_record
from nestarima.pipeline.datasets import Dataset

EVALUATIONS = 60_000  # of the likelihood, for each of the p + q + 1 parameters of a cell
STEP_SECONDS = 1e-9  # for each cadence and each element of the state, or of its covariance
FIT_CELLS = 6  # the winner's fit costs as much as this many cells, as do the contenders' reruns
START_SECONDS = 3  # to import JAX and load compiled code

BUNDLE_SECONDS = 600  # a bundle is filled to about this much work
BUNDLE_CELLS = 64  # and no further than this, since one command line names them all

BYTES_PER_CADENCE = 40  # of a typical light curve in a text file; FITS files take more
UNSEEN_LENGTH = {"builtin": 1000, "mast": 20_000}


class Size(NamedTuple):
    """What the cost of a likelihood depends on, besides the order."""

    length: int
    filtered: bool  # gaps or measurement errors call for the Kalman filter


def measured_size(problem: Path) -> Size:
    """The size of a stored problem."""
    series = read_record(problem, "problem")["series"]
    return Size(len(series["values"]), series["use_errors"] or None in series["values"])


def guessed_size(dataset: Dataset) -> Size:
    """The size of a series that has not been read yet."""
    source, length = dataset.source, 0
    if "file" in source:
        with suppress(OSError, ValueError):  # reading it will say what is wrong
            length = sum(Path(file).stat().st_size for file in source["file"]) // BYTES_PER_CADENCE
    elif "simulate" in source:
        length = source["simulate"]["n"]
    else:
        length = UNSEEN_LENGTH["mast" if "mast" in source else "builtin"]
    observed = "file" in source or "mast" in source
    return Size(dataset.train or length, observed and dataset.likelihood == "exact")


def cell_seconds(size: Size, order: Order, sampler: Mapping[str, Any]) -> float:
    """The time on one core of a cell that is not doubtful, once its code is compiled."""
    p, d, q = order
    state = max(p + d, q, 2) ** 2 if size.filtered else max(p, q, 2)
    steps = sampler["steps_per_dimension"] or (STEPS if sampler["refine"] else PAPER_STEPS)
    effort = max(sampler["effort"], steps / STEPS * sampler["live_points"] / Sampler.live_points)
    return EVALUATIONS * (p + q + 1) * effort * size.length * state * STEP_SECONDS


def memory_mb(size: Size, order: Order) -> int:
    """Enough to compile, which peaks near 700 MB, and for the arrays that grow with the series."""
    return 1000 + size.length * (order.p + order.q + 10) // 10_000


def bundles(dataset: Dataset, size: Size) -> dict[str, int]:
    """A bundle's number for each cell that shares one, and for "winner": the gathering and fit."""
    costs = [cell_seconds(size, order, dataset.sampler) for order in dataset.orders]
    numbers, number, seconds, count = {}, 0, 0.0, 0
    for cell, cost in zip(dataset.cells, costs, strict=True):
        if count == BUNDLE_CELLS or (count and seconds + cost > BUNDLE_SECONDS):
            number, seconds, count = number + 1, 0.0, 0
        numbers[cell], seconds, count = number, seconds + cost + START_SECONDS, count + 1
    all_in_one = number == 0 and seconds + FIT_CELLS * costs[-1] <= BUNDLE_SECONDS
    numbers["winner"] = 0 if all_in_one else number + 1
    members = Counter(numbers.values())
    return {job: n for job, n in numbers.items() if members[n] > 1 or job == "winner"}
