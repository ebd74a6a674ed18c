"""Measurements on their way to becoming a Series."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nestarima.core.clock import Clock
from nestarima.core.series import Floats
from nestarima.core.words import counted

Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
Entries = NDArray[Any]  # floats with NaN where missing, or text with ""


@dataclass(frozen=True, eq=False)
class Points:
    """A table of values at any times, in any order.

    `cadences` are the numbers by which an instrument counts its exposures.
    """

    time: Floats
    values: Floats
    errors: Floats | None = None
    cadences: Floats | None = None
    regressors: dict[str, Entries] = field(default_factory=dict)
    clock: Clock = Clock()
    name: str = "series"
    time_label: str = "Time"
    value_label: str = "Value"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    source: dict[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def observed(self) -> Flags:
        return ~np.isnan(self.values)

    def map(self, change: Callable[[Entries], Entries]) -> "Points":
        """The table with the same change made to every column."""
        return replace(
            self,
            time=change(self.time),
            values=change(self.values),
            errors=None if self.errors is None else change(self.errors),
            cadences=None if self.cadences is None else change(self.cadences),
            regressors={name: change(column) for name, column in self.regressors.items()},
        )

    def take(self, rows: Any) -> "Points":
        """The points chosen by an index, a slice or a boolean array."""
        return self.map(lambda column: column[rows])

    def without(self, unwanted: Flags, reason: str) -> "Points":
        """Make some values missing, and note how many and why."""
        lost = counted(np.sum(unwanted & self.observed), "value")
        blanked = replace(self, values=np.where(unwanted, np.nan, self.values))
        return blanked.noting(f"Treated as missing: {lost} {reason}.")

    def noting(self, *notes: str) -> "Points":
        return replace(self, notes=self.notes + notes)

    def warning(self, *warnings: str) -> "Points":
        return replace(self, warnings=self.warnings + warnings)


def filled(column: Entries) -> Flags:
    return column != "" if column.dtype.kind == "U" else ~np.isnan(column)


def blanks(length: int, like: Entries) -> Entries:
    return np.full(length, "", like.dtype) if like.dtype.kind == "U" else np.full(length, np.nan)


def wants_errors(options: Mapping[str, Any]) -> bool | None:
    """Whether errors are to enter the likelihood. None if the user did not say."""
    if "error" not in options:
        return options.get("use_errors")
    return str(options["error"]).lower() != "none"
