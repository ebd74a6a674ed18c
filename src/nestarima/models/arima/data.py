"""A problem's series in standard units, laid out for the likelihoods."""

from dataclasses import dataclass

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arima.kalman import Observations
from nestarima.models.arima.recursion import Differences
from nestarima.models.arima.spec import MAX_D
from nestarima.models.arrays import padded
from nestarima.models.levels import unit_trend
from nestarima.models.problem import Problem


@dataclass(frozen=True)
class Units:
    """The series is modelled as (y - level - offset × trend) / scale, where Δ^d trend = 1.

    Whatever the data's own units, every number is then of order one.
    """

    level: float
    offset: float
    scale: float
    mean: float  # the prior on μ, in these units
    mean_scale: float

    @classmethod
    def of(cls, problem: Problem, d: int) -> "Units":
        values, prior = problem.origin.series.values, problem.prior
        level, scale = float(np.nanmean(values)), float(np.nanstd(values))
        steps = np.diff(values - level, d)
        offset = float(np.nanmean(steps)) if d and not np.isnan(steps).all() else 0.0
        mean, mean_scale = (0.0, prior.drift_scale) if d else (prior.mean, prior.mean_scale)
        assert mean is not None and mean_scale is not None, (
            "completing the problem fills in the prior"
        )
        centre = offset if d else level
        return cls(level, offset, scale, (mean - centre) / scale, mean_scale / scale)

    def standardise(self, values: Floats, trend: Floats) -> Floats:
        return (values - self.level - self.offset * trend) / self.scale


def differences(problem: Problem, d: int) -> Differences:
    """For a series without gaps."""
    units, exact = Units.of(problem, d), problem.likelihood == "exact"
    values = np.diff(problem.series.values[problem.observed] - units.level, d)
    values, surplus = (values - units.offset) / units.scale, problem.given - d
    if not exact:
        values, surplus = values[surplus:], 0
    return Differences(padded(values), len(values), surplus, exact, units.mean, units.mean_scale)


def observations(problem: Problem, d: int, size: int) -> Observations:
    """For the Kalman filter with a state of `size`."""
    series, units = problem.series, Units.of(problem, d)
    errors = series.errors if series.use_errors else np.zeros(len(series))
    values, errors = np.array([series.values, errors])
    trend = unit_trend((1,) * d, np.arange(len(values)) - problem.observed.mean())
    observed = ~np.isnan(values)

    # Newton's polynomials: each is one at its own anchor, and zero at those before.
    times, paths = np.full(MAX_D, -1), np.zeros((MAX_D, size))
    times[:d] = problem.observed[:d]
    for j in range(d):
        coming = times[j] + 1 + np.arange(size)
        paths[j] = np.prod((coming[:, None] - times[:j]) / (times[j] - times[:j]), axis=1)

    return Observations(
        columns=padded(np.column_stack([np.nan_to_num(units.standardise(values, trend)), trend])),
        observed=padded(observed.astype(float)),
        noise=padded(np.where(observed, errors / units.scale, 0.0) ** 2),
        length=len(values),
        d=d,
        first_scored=int(problem.observed[problem.given]),
        anchor_times=times,
        anchor_paths=paths,
    )
