"""Measurements on their way to becoming a Series."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nestarima.core.clock import Clock
from nestarima.core.series import Floats

Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

CADENCE = "cadence number"  # the extra column in which an instrument counts its exposures


@dataclass(frozen=True, eq=False)
class Points:
    """A table of values at any times, in any order.

    `extras` are further columns, which follow their rows through every step.
    """

    time: Floats
    values: Floats
    errors: Floats | None = None
    extras: dict[str, Floats] = field(default_factory=dict)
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

    def map(self, change: Callable[[Floats], Floats]) -> "Points":
        """The table with the same change made to every column."""
        return replace(
            self,
            time=change(self.time),
            values=change(self.values),
            errors=None if self.errors is None else change(self.errors),
            extras={name: change(column) for name, column in self.extras.items()},
        )

    def take(self, rows: Any) -> "Points":
        """The points chosen by an index, a slice or a boolean array."""
        return self.map(lambda column: column[rows])

    def without(self, unwanted: Flags, reason: str) -> "Points":
        """Make some values missing, and note how many and why."""
        lost = count(np.sum(unwanted & self.observed), "value")
        blanked = replace(self, values=np.where(unwanted, np.nan, self.values))
        return blanked.noting(f"Treated as missing: {lost} {reason}.")

    def noting(self, *notes: str) -> "Points":
        return replace(self, notes=self.notes + notes)

    def warning(self, *warnings: str) -> "Points":
        return replace(self, warnings=self.warnings + warnings)


def wants_errors(options: Mapping[str, Any]) -> bool | None:
    """Whether errors are to enter the likelihood. None if the user did not say."""
    if "error" not in options:
        return options.get("use_errors")
    return str(options["error"]).lower() != "none"


def usable_errors(errors: Floats) -> Floats:
    """NaN in place of the errors that are negative or infinite."""
    return np.where(np.isfinite(errors) & (errors >= 0), errors, np.nan)


def count(number: Any, noun: str) -> str:
    """Such as "1 row" or "3 rows"."""
    return f"{int(number)} {noun}{'' if number == 1 else 's'}"
