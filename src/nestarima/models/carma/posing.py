"""What CARMA asks of a problem, its default prior, and its data in standard units."""

import math
from typing import NamedTuple

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.series import Floats, Series
from nestarima.core.words import counted, quantity
from nestarima.models.arrays import padded
from nestarima.models.carma.density import CarmaData
from nestarima.models.carma.kalman import Observations
from nestarima.models.carma.prior import Ranges
from nestarima.models.problem import Problem
from nestarima.models.spec import Spec

QUALITIES = (0.01, 1000.0)
BASELINES = 10  # the longest timescale, by default
LEAST_TIMES = 4  # distinct ones
# Beyond these, double precision cannot follow a phase or tell a decay from none.
QUALITY_LIMITS, TIMESCALE_LIMIT = (1e-4, 1e7), 1e7


class Units(NamedTuple):
    """Values are modelled as (y - level) / scale, and times in steps, so all are of order one."""

    level: float
    scale: float
    step: float  # the median time between observations
    baseline: float

    @classmethod
    def of(cls, problem: Problem) -> "Units":
        problem = problem.origin
        time, values = (x[problem.observed] for x in (problem.series.time, problem.series.values))
        step = float(np.median(np.diff(np.unique(time))))
        return cls(float(values.mean()), float(values.std()), step, float(np.ptp(time)))

    def standardised(self, series: Series, use_errors: bool | None) -> tuple[Floats, Floats]:
        """The values, and the variance of each one's error."""
        values = (series.values - self.level) / self.scale
        if not use_errors or series.errors is None:
            return values, np.zeros(len(values))
        return values, np.where(np.isnan(values), 0.0, series.errors / self.scale) ** 2


def complete(problem: Problem) -> Problem:
    """The default timescales run from the Nyquist frequency of the median spacing upwards."""
    distinct = len(np.unique(problem.series.time[problem.observed]))
    if distinct < LEAST_TIMES:
        raise InputError(
            f"The series has only {counted(distinct, 'distinct time')}, and CARMA needs at least "
            f"{LEAST_TIMES}. Check the column of times, and that it has all its digits."
        )
    units = Units.of(problem)
    problem = problem.with_defaults(
        mean=units.level,
        mean_scale=units.scale,
        white_noise_scale=units.scale,
        rms_scale=2 * units.scale,
        timescales=(units.step / math.pi, BASELINES * units.baseline),
        qualities=QUALITIES,
    )
    _check_ranges(problem, units)
    return problem


def check_noise(problem: Problem, spec: Spec) -> None:
    """Without any noise, two values at one time would have to be equal."""
    series, seen = problem.series, problem.observed
    exact = seen[Units.of(problem).standardised(series, series.use_errors)[1][seen] == 0]
    repeats = np.flatnonzero(np.diff(series.time[exact]) == 0)
    if len(repeats) and not spec.white_noise:
        first = series.index(series.time[exact[repeats[:1]]])[0]
        raise InputError(
            f"Some times repeat, the first at {first}, and values without errors can differ only "
            "by noise. Leave white_noise on, give errors, or average the repeats."
        )


def with_the_mean(design: Floats) -> Floats:
    """The columns whose coefficients are integrated out: μ's, and then the regressors."""
    return np.column_stack([np.ones(len(design)), design])


def ranges(problem: Problem, spec: Spec) -> Ranges:
    prior, units = problem.prior, Units.of(problem)
    timescales = np.array(prior.timescales) / units.step
    scales = np.array([prior.rms_scale, prior.white_noise_scale]) / units.scale
    return Ranges.of(spec.order, spec.white_noise, timescales, prior.qualities, scales)


def laid_out(problem: Problem, spec: Spec) -> CarmaData:
    series, seen, prior, units = problem.series, problem.observed, problem.prior, Units.of(problem)
    values, noise = (x[seen] for x in units.standardised(series, series.use_errors))
    steps = spacings(series.time[seen], units.step)
    starts = np.flatnonzero(np.diff(steps, prepend=np.nan) != 0)
    assert prior.mean is not None, "`complete` fills it in"
    mean = (prior.mean - units.level) / units.scale
    widths = np.array([prior.mean_scale] + [prior.regressor_scale] * len(problem.design.terms))
    columns = with_the_mean(problem.design.of(series)[seen]) * widths / units.scale
    arrays = (
        np.column_stack([columns, values - mean]),
        noise,
        (np.arange(len(seen)) >= problem.given).astype(float),
        steps[starts],
        np.append(starts, len(seen)),
    )
    return CarmaData(
        Observations._make([*(padded(x, len(seen)) for x in arrays), len(starts)]),
        ranges(problem, spec),
        problem.scored,
        math.log(units.scale),
        mean,
        widths / units.scale,
    )


def spacings(time: Floats, step: float) -> Floats:
    """The steps from each time's predecessor. Those that are one but for rounding become one."""
    gaps = np.diff(time, prepend=time[0])
    rounding = min(2 * np.spacing(np.abs(time).max()), 1e-6 * step)
    return np.where(np.abs(gaps - step) <= rounding, 1.0, gaps / step)


def _check_ranges(problem: Problem, units: Units) -> None:
    prior, unit = problem.prior, problem.series.time_unit
    assert prior.timescales is not None and prior.qualities is not None
    (shortest, longest), (lowest, highest) = prior.timescales, prior.qualities
    if lowest < QUALITY_LIMITS[0] or highest > QUALITY_LIMITS[1]:
        raise InputError(
            f"qualities must lie between {QUALITY_LIMITS[0]:g} and {QUALITY_LIMITS[1]:g}, not "
            f"[{lowest:g}, {highest:g}]. Narrow the range."
        )
    closest = np.diff(np.unique(problem.series.time[problem.observed])).min()
    unseen = shortest * min(lowest, 1) > units.baseline or longest * max(highest, 1) < closest
    extreme = shortest < units.step / TIMESCALE_LIMIT or longest > units.baseline * TIMESCALE_LIMIT
    if unseen or extreme:
        raise InputError(
            f"The timescales [{shortest:g}, {longest:g}] {'lie' if unseen else 'reach'} far beyond "
            f"what the series can show: it lasts {quantity(units.baseline, unit)}, with a median "
            f"spacing of {quantity(units.step, unit)}. Give them in the unit of its times."
        )
