"""An evenly spaced time series, in which NaN marks a missing value."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Series:
    """Values at evenly spaced times, with an account of how they were obtained.

    `errors` enter the likelihood only if `use_errors` is set. `notes` say what was done to the
    input, `warnings` what the reader should check, and `source` where it came from.
    """

    time: Floats
    values: Floats
    errors: Floats | None = None
    use_errors: bool = False
    name: str = "series"
    time_label: str = "Time"
    value_label: str = "Value"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    source: dict[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        missing = int(np.isnan(self.values).sum())
        return (
            f"<Series {self.name!r}: {len(self)} cadences of {self.cadence:g}, {missing} missing>"
        )

    @property
    def cadence(self) -> float:
        """The time between neighbouring values."""
        return float(np.median(np.diff(self.time))) if len(self) > 1 else 1.0

    @property
    def checksum(self) -> str:
        """SHA-256 of the numbers that the likelihood sees."""
        used = [self.values, self.errors] if self.use_errors else [self.values]
        numbers = np.array(used, dtype="<f8")
        return hashlib.sha256(np.where(np.isnan(numbers), np.nan, numbers).tobytes()).hexdigest()

    def rows(self, start: int | None, stop: int | None) -> "Series":
        """The cadences from `start` up to, but not including, `stop`."""
        kept = slice(start, stop)
        errors = None if self.errors is None else self.errors[kept]
        return replace(self, time=self.time[kept], values=self.values[kept], errors=errors)

    def to_record(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Series":
        parts = {item.name: record[item.name] for item in fields(cls)}
        for key in ("time", "values", "errors"):
            parts[key] = None if parts[key] is None else np.array(parts[key], dtype=float)
        for key in ("notes", "warnings"):
            parts[key] = tuple(parts[key])
        return cls(**parts)
