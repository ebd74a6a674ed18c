"""Measurements on their way to becoming a Series."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nestarima.core.series import Floats

Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Points:
    """Values at any times, in any order. `cadences` are the instrument's exposure numbers."""

    time: Floats
    values: Floats
    errors: Floats | None = None
    cadences: Floats | None = None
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

    def take(self, rows: Any) -> "Points":
        """The points chosen by an index, a slice or a boolean array."""
        return replace(
            self,
            time=self.time[rows],
            values=self.values[rows],
            errors=None if self.errors is None else self.errors[rows],
            cadences=None if self.cadences is None else self.cadences[rows],
        )

    def without(self, unwanted: Flags, reason: str) -> "Points":
        """Make some values missing, and note how many and why."""
        lost = count(np.sum(unwanted & self.observed), "value")
        blanked = replace(self, values=np.where(unwanted, np.nan, self.values))
        return blanked.noting(f"Treated as missing: {lost} {reason}.")

    def noting(self, *notes: str) -> "Points":
        return replace(self, notes=self.notes + notes)

    def warning(self, *warnings: str) -> "Points":
        return replace(self, warnings=self.warnings + warnings)


def usable_errors(errors: Floats) -> Floats:
    """NaN in place of the errors that are negative or infinite."""
    return np.where(np.isfinite(errors) & (errors >= 0), errors, np.nan)


def count(number: Any, noun: str) -> str:
    """Such as "1 row" or "3 rows"."""
    return f"{int(number)} {noun}{'' if number == 1 else 's'}"
