"""A series with its likelihood and prior: all that the cells of a grid have in common."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.limits import MAX_D, MAX_LENGTH
from nestarima.core.series import Floats, Series
from nestarima.core.settings import LIKELIHOODS, Order, Prior, check_integer

SPARE_POINTS = 5  # scored points needed beyond the p + q + 2 parameters
ROUNDING = 32 * np.finfo(float).eps  # differences below this share of the values count as zero
RECURRENCE_LAGS = 6
MAGNITUDES = (1e-100, 1e100)  # within which squares and sums cannot overflow or vanish


@dataclass(frozen=True, eq=False)
class Problem:
    """Every cell scores the observed values after the first `max_d`, given those."""

    series: Series
    likelihood: str
    prior: Prior
    max_d: int

    @classmethod
    def build(
        cls,
        series: Series,
        *,
        likelihood: str = "exact",
        prior: Prior | None = None,
        max_d: int = 0,
    ) -> "Problem":
        """Check that the series can be modelled, and take unset prior scales from it."""
        if likelihood not in LIKELIHOODS:
            raise InputError(f"likelihood must be 'exact' or 'conditional', not {likelihood!r}.")
        if not isinstance(prior, Prior | None):
            raise InputError(f"prior must be a nestarima.Prior, not {type(prior).__name__}.")
        problem = cls(series, likelihood, prior or Prior(), check_integer("d", max_d, 0, MAX_D))
        problem.check_order(Order(0, 0, 0))
        _check_values(series.values, max_d)
        if series.use_errors:
            _check_errors(series)
        if likelihood == "conditional" and problem.needs_filter:
            raise InputError(
                "The conditional likelihood takes neither missing values nor measurement errors, "
                f"and this series has {'errors' if series.use_errors else 'gaps'}. "
                "Use the exact likelihood."
            )
        return replace(problem, prior=_scaled_to(series.values, problem.prior))

    @property
    def observed(self) -> np.ndarray:
        """The indices of the values that are not missing."""
        return np.flatnonzero(~np.isnan(self.series.values))

    @property
    def scored(self) -> int:
        """How many values the evidence is a density of."""
        return len(self.observed) - self.max_d

    @property
    def needs_filter(self) -> bool:
        """Whether there are errors to use, or gaps between observed values."""
        observed = self.observed
        return self.series.use_errors or bool(observed[-1] - observed[0] >= len(observed))

    def check_order(self, order: Order) -> None:
        """Refuse an order that the series is too short for."""
        needed = order.p + order.q + 2 + SPARE_POINTS + self.max_d
        if len(self.observed) < needed:
            cure = "Lower the orders, or give" if order.p + order.q else "Give"
            raise InputError(
                f"Too few points: {order} needs at least {needed} observed values, and the series "
                f"has {len(self.observed)}. {cure} a longer series."
            )

    def to_record(self) -> dict[str, Any]:
        return {
            "series": self.series.to_record(),
            "likelihood": self.likelihood,
            "prior": asdict(self.prior),
            "max_d": self.max_d,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Problem":
        series, prior = Series.from_record(record["series"]), Prior(**record["prior"])
        return cls(series, record["likelihood"], prior, record["max_d"])


def _scaled_to(values: Floats, prior: Prior) -> Prior:
    """Fill in the unset scales. They depend on neither the grid nor the order."""
    time = np.flatnonzero(~np.isnan(values))
    y = values[time]
    defaults = {
        "mean": y.mean(),
        "mean_scale": y.std(),
        "drift_scale": y.std() / time.std(),  # the slope that would explain all of the scatter
        "sigma_scale": y.std(),
    }
    unset: dict[str, Any] = {
        name: float(value) for name, value in defaults.items() if getattr(prior, name) is None
    }
    return replace(prior, **unset)


def _check_values(values: Floats, max_d: int) -> None:
    if len(values) > MAX_LENGTH:
        raise InputError(
            f"The series has {len(values):,} cadences, gaps included; the limit is "
            f"{MAX_LENGTH:,}. Bin it, or take a shorter stretch."
        )
    if np.isinf(values).any():
        raise InputError(
            f"The value at index {np.isinf(values).argmax()} is infinite. "
            "Set it to NaN if it is missing."
        )
    time = np.flatnonzero(~np.isnan(values))
    y, size = values[time], np.nanmax(np.abs(values))
    if size and not MAGNITUDES[0] < size < MAGNITUDES[1]:
        raise InputError(f"Values of size {size:g} cannot be squared safely. Change their unit.")
    # The divided differences of order k + 1 vanish on a polynomial of degree k, gaps or not.
    for degree in range(max(max_d, 1) + 1):
        y = np.diff(y) / (time[degree + 1 :] - time[: -degree - 1]) * (degree + 1)
        if np.abs(y).max() <= ROUNDING * size:
            shape = ("constant", "an exact ramp (a straight line)", "an exact polynomial")
            raise InputError(
                f"The series is {shape[min(degree, 2)]}, so it has no noise to model. "
                "Check that the values come from the right column."
            )
    if _obeys_a_recurrence(values / size):
        raise InputError(
            "Each value follows exactly from those before it, as in a pure sinusoid, so the series "
            "has no noise to model. Check that the values are data rather than a model's curve."
        )


def _obeys_a_recurrence(values: Floats) -> bool:
    """Whether an autoregression predicts every unbroken stretch to within rounding."""
    if len(values) < 4 * RECURRENCE_LAGS:
        return False
    rows = np.lib.stride_tricks.sliding_window_view(values, RECURRENCE_LAGS + 1)
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) < 3 * RECURRENCE_LAGS:
        return False
    rows = rows - rows.mean(axis=0)
    misfit = rows[:, -1] - rows[:, :-1] @ np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]
    return bool(rows[:, -1].any() and np.abs(misfit).max() < 30 * ROUNDING)


def _check_errors(series: Series) -> None:
    if series.errors is None:
        raise InputError(
            "Measurement errors were asked for, but the series has none. Name their column, or "
            "leave them out."
        )
    bad = ~np.isnan(series.values) & ~(np.isfinite(series.errors) & (series.errors >= 0))
    if bad.any():
        raise InputError(
            f"{bad.sum()} measurement errors are missing, infinite or negative, the first at index "
            f"{bad.argmax()}. Correct them, mark those values as missing, or leave the errors out."
        )
