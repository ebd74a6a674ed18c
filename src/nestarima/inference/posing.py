"""From a dataset's settings to the problem that each of its cells solves."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from nestarima.core.errors import InputError
from nestarima.core.series import Series
from nestarima.core.settings import Order, Prior
from nestarima.core.storage import read_record, write_record
from nestarima.models.problem import Problem


class Posed(NamedTuple):
    """The problem, and why its d was chosen if that was left to the stationarity tests."""

    problem: Problem
    d_reason: str | None

    def order(self, cell: str) -> Order:
        """The order of the cell named "2_0_1" or "2_auto_1"."""
        p, d, q = cell.split("_")
        return Order(int(p), self.problem.max_d if d == "auto" else int(d), int(q))

    def save(self, path: Path) -> None:
        write_record(path, "problem", {**self.problem.to_record(), "d_reason": self.d_reason})

    @classmethod
    def load(cls, path: Path) -> "Posed":
        record = read_record(path, "problem")
        return cls(Problem.from_record(record), record["d_reason"])


def pose(series: Series, settings: Mapping[str, Any], largest: str) -> Posed:
    """Check the training part of `series` against the settings and the grid's largest cell."""
    train, max_d, reason = settings["train"], settings["max_d"], None
    if train is not None and train > len(series):
        raise InputError(f"train is {train}, but the series has {len(series)} cadences. Lower it.")
    training = series.rows(None, train)
    model = {"likelihood": settings["likelihood"], "prior": Prior(**settings["prior"])}
    if max_d == "auto":
        from nestarima.classical.stationarity import choose_d  # statsmodels is slow to import

        Problem.build(training, **model)  # the tests need a usable series
        max_d, reason = choose_d(training.values)
    posed = Posed(Problem.build(training, max_d=max_d, **model), reason)
    posed.problem.check_order(posed.order(largest))
    return posed
