"""A time series, in which NaN marks a missing value."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Series:
    """Values in order of time, with an account of how they were obtained.

    A `regular` series has an entry for every cadence. Otherwise its times are those observed, and
    may repeat. `use_errors` says whether `errors` enter the likelihood; None leaves that to the
    model's family. `notes` say what was done to the input, `warnings` what the reader should
    check, and `source` where it came from.
    """

    time: Floats
    values: Floats
    errors: Floats | None = None
    use_errors: bool | None = None
    name: str = "series"
    time_label: str = "Time"
    value_label: str = "Value"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    source: dict[str, Any] = field(default_factory=dict)
    regular: bool = True

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        missing = int(np.isnan(self.values).sum())
        return (
            f"<Series {self.name!r}: {len(self)} cadences of {self.cadence:g}, {missing} missing>"
        )

    @property
    def cadence(self) -> float:
        """The typical time between neighbouring values."""
        steps = np.diff(self.time)
        return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0

    def future(self, steps: int) -> Floats:
        """The times of the next `steps` cadences."""
        return self.time[-1] + self.cadence * np.arange(1, steps + 1)

    def index(self, time: Floats) -> "pd.Index":
        """Numeric times in the form in which this series' own were given."""
        import pandas as pd

        return pd.Index(time, name=self.time_label)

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
        parts = {item.name: record[item.name] for item in fields(cls) if item.name in record}
        for key in ("time", "values", "errors"):
            parts[key] = None if parts[key] is None else np.array(parts[key], dtype=float)
        for key in ("notes", "warnings"):
            parts[key] = tuple(parts[key])
        return cls(**parts)
