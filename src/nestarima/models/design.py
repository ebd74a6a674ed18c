"""The regressors of a problem: columns of the data, offsets, a trend, harmonics and a transit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from nestarima.core.series import Floats, Series

# A transit's depth is linear between these shares of its half-width, and most change is at ingress.
TRANSIT_KNOTS = (0.0, 0.3, 0.48, 0.62, 0.74, 0.86, 1.0)


class Term(NamedTuple):
    """One column. Its `kind` says what its `arguments` are.

    column: none. label: the label that it marks, the reference label, and then all the others.
    power: the origin of time, and the exponent. cos, sin: the origin and the period.
    transit: the epoch, the period, the half-width and a knot.
    """

    name: str
    group: str  # of columns that are tested together; for the data's own, the column's name
    kind: str
    arguments: tuple[Any, ...] = ()
    centre: float = 0.0
    spread: float = 1.0

    @property
    def from_data(self) -> bool:
        """Whether it needs a column of the data, and so is not known at any time."""
        return self.kind in ("column", "label")

    def raw(self, time: Floats, columns: Mapping[str, np.ndarray]) -> Floats:
        """NaN where it is not known."""
        if self.from_data:
            column = columns.get(self.group, np.full(len(time), np.nan))
            if column.dtype.kind != "U":
                return column
            return np.where(np.isin(column, self.arguments), column == self.arguments[0], np.nan)
        origin, size, *shape = self.arguments
        if self.kind == "power":
            return (time - origin) ** size
        if self.kind == "transit":
            return _transit((time - origin + size / 2) % size - size / 2, *shape)
        return {"cos": np.cos, "sin": np.sin}[self.kind](2 * np.pi * (time - origin) / size)


@dataclass(frozen=True)
class Design:
    """Each column is centred and scaled over the observed times. Those of a `muted` group are 0."""

    terms: tuple[Term, ...] = ()
    muted: str = ""

    @property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(term.group for term in self.terms))

    def without(self, group: str) -> "Design":
        """It keeps its width, and so its compiled programs."""
        return replace(self, muted=group)

    def matrix(self, time: Floats, columns: Mapping[str, np.ndarray]) -> Floats:
        """A row for each time. A value that is not known is at its mean."""
        rows = [
            (term.raw(time, columns) - term.centre) / term.spread * (term.group != self.muted)
            for term in self.terms
        ]
        return np.nan_to_num(np.reshape(rows, (len(rows), len(time))).T)

    def of(self, series: Series) -> Floats:
        return self.matrix(series.time, series.regressors)

    def unknown(
        self, time: Floats, columns: Mapping[str, np.ndarray], rows: Any = slice(None)
    ) -> list[str]:
        """The data's columns that lack a value, or have a new label, in any of these rows."""
        lacking = [x.group for x in self.terms if np.isnan(x.raw(time, columns)[rows]).any()]
        return list(dict.fromkeys(lacking))

    def to_record(self) -> list[Any]:
        return [list(term) for term in self.terms]

    @classmethod
    def from_record(cls, record: list[Any]) -> "Design":
        terms = [Term(*parts) for parts in record]
        return cls(tuple(term._replace(arguments=tuple(term.arguments)) for term in terms))


def _transit(offset: Floats, half_width: float, knot: int) -> Floats:
    """Knot 0 is a dip of depth 1. The others change its shape, but not its depth at the centre.

    The last is odd, and takes up a small error in the ephemeris.
    """
    x, last = offset / half_width, len(TRANSIT_KNOTS) - 1
    if knot == last:
        return np.where(np.abs(x) < 1, x**2 * np.sin(np.pi * x), 0.0)
    heights = np.arange(last + 1) == knot if knot else np.arange(last + 1) < last
    return -np.interp(np.abs(x), TRANSIT_KNOTS, heights.astype(float))
