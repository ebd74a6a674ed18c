"""A time series, in which NaN marks a missing value."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from nestarima.core.clock import Clock, Floats

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Series:
    """Values in order of time, with an account of how they were obtained.

    A `regular` series has an entry for every cadence. Otherwise its times are those observed, and
    may repeat. `use_errors` says whether `errors` enter the likelihood; None leaves that to the
    model's family. `notes` say what was done to the input, `warnings` what the reader should
    check, and `source` where it came from. `binning` holds the flags that would bin an irregular
    series well.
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
    clock: Clock = Clock()
    binning: str = ""

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        if not self.regular:
            return f"<Series {self.name!r}: {len(self)} values at irregular times>"
        missing = int(np.isnan(self.values).sum())
        return (
            f"<Series {self.name!r}: {len(self)} cadences of {self.cadence:g}, {missing} missing>"
        )

    @property
    def cadence(self) -> float:
        """The typical time between neighbouring values."""
        steps = np.diff(self.time)
        return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0

    @property
    def time_unit(self) -> str:
        """The unit of a difference of times: "s", "min", "h", "d", "yr", or "" if it is unknown."""
        return self.clock.unit

    def future(self, steps: int) -> Floats:
        """The times of the next `steps` cadences. An irregular series steps by its mean spacing."""
        if self.clock.freq:
            return self.clock.cadences(self.time[-1], count=steps + 1)[1:]
        step = self.cadence if self.regular else np.ptp(self.time) / max(len(self) - 1, 1) or 1.0
        return self.time[-1] + self.clock.exact(float(step)) * np.arange(1, steps + 1)

    def index(self, time: Floats) -> "pd.Index":
        """Numeric times in the form in which this series' own were given."""
        time = np.atleast_1d(np.asarray(time, dtype=float))
        index = self.clock.index(time)
        if index.dtype.kind != "f":
            return index.rename("Time" if self.clock.form == "duration" else "Date")
        whole = all(np.all((t % 1 == 0) & (np.abs(t) < 2**53)) for t in (time, self.time))
        return (index.astype("int64") if whole else index).rename(self.time_label)

    def numeric(self, times: Any) -> Floats:
        """The inverse of `index`: dates, periods and astropy Times on this series' clock."""
        return self.clock.numeric(times)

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
        record = {item.name: getattr(self, item.name) for item in fields(self)}
        return record | {"clock": asdict(self.clock)}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Series":
        parts = {item.name: record[item.name] for item in fields(cls) if item.name in record}
        for key in ("time", "values", "errors"):
            parts[key] = None if parts[key] is None else np.array(parts[key], dtype=float)
        for key in ("notes", "warnings"):
            parts[key] = tuple(parts[key])
        clock = parts.get("clock", {})
        parts["clock"] = Clock(**clock | {"holidays": tuple(clock.get("holidays", ()))})
        return cls(**parts)
