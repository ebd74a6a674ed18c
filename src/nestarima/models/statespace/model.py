"""Predictions, forecasts and smoothing for any model that is a linear system on a regular grid."""

from abc import abstractmethod

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.limits import MAX_FORECAST
from nestarima.core.series import Floats, Series
from nestarima.models import levels
from nestarima.models.interface import Walker
from nestarima.models.predictive import Gaussian, mixed
from nestarima.models.statespace.layout import broken
from nestarima.models.statespace.smoothing import smoothed
from nestarima.models.statespace.tracking import Process, Tracker
from nestarima.models.statespace.walk import RegularWalk

WORK = 2e8  # cadences × state² × draws that one pass may cost: about two seconds
MIN_DRAWS, FEWER_DRAWS, LARGE_STATE = 200, 40, 14
MIN_SMOOTHED, SMOOTHED_VALUES = 4, 5 * 10**6  # draws, and the numbers that they may keep
OFF_GRID = 0.2  # cadences by which a time may miss the grid


class RegularModel(Walker):
    """The values are `centre` + `scale` × (a trend, the regressors, the process and noise)."""

    size: int  # of the state

    @abstractmethod
    def process(self, draws: np.ndarray) -> Process:
        """Its coefficients are those of the unit trend, and then of the design's columns."""

    def columns(self, places: np.ndarray, design: Floats | None) -> Floats:
        """The unit trend at these places, beside the design."""
        trend = levels.unit_trend(self.spec.lags, places - self.problem.observed.mean())
        if design is None:
            design = np.zeros((len(places), len(self.problem.design.terms)))
        return np.column_stack([trend, design])

    def noise(self, series: Series) -> Floats:
        """The variance of each measurement error."""
        errors = series.errors if self.problem.series.use_errors else None
        return np.zeros(len(series)) if errors is None else (errors / self.scale) ** 2

    def tracker(self, draws: np.ndarray, later: Series | None = None) -> Tracker:
        parts = [self.problem.series, *([] if later is None else [later])]
        values = (np.concatenate([part.values for part in parts]) - self.centre) / self.scale
        noise, process = np.concatenate([self.noise(part) for part in parts]), self.process(draws)
        design = np.vstack([self.problem.design.of(part) for part in parts])
        data = broken(self.problem, self.spec.lags, values[:, None], noise, self.size)
        return Tracker(process, data, self.columns(np.arange(len(values)), design))

    def walk(self, draws: np.ndarray, later: Series | None, design: Floats | None) -> RegularWalk:
        tracker = self.tracker(draws, later)
        if design is not None:
            tracker.columns[len(self.problem.series) :, 1:] = design
        return RegularWalk(tracker.process, tracker.data, tracker.columns)

    def entries_up_to(self, time: Floats) -> tuple[Floats, np.ndarray]:
        steps = self._steps_to(time)
        return self.problem.series.future(steps.max() + 1), steps

    def affordable(self, wanted: int) -> int:
        """Long series get fewer draws, and pin their parameters down."""
        cost = len(self.problem.series) * (self.size + 1) ** 2
        least = MIN_DRAWS if self.size <= LARGE_STATE else FEWER_DRAWS
        return min(wanted, max(least, int(WORK / cost)))

    def predict(self, draws: np.ndarray) -> Gaussian:
        wanted, tracker = self.problem.predictable, self.tracker(draws)
        mean, variance = np.full((2, len(wanted), draws.shape[1]), np.nan)
        for t in tracker.times(len(wanted)):
            if wanted[t]:
                mean[t], variance[t] = next(tracker.ahead(t, 1))
        return Gaussian(self.centre + self.scale * mean.T, self.scale**2 * variance.T)

    def simulate(
        self,
        rng: np.random.Generator,
        draws: np.ndarray,
        time: Floats,
        count: int,
        design: Floats | None = None,
    ) -> Floats:
        length, steps, tracker = len(self.problem.series), self._steps_to(time), self.tracker(draws)
        for _ in tracker.times(length):
            pass
        expected = (self.columns(length + steps, design) @ tracker.process.coefficients).T
        paths = tracker.simulate(rng, steps, count)
        return self.centre + self.scale * (paths + expected[np.arange(count) % len(expected)])

    def rolling(self, draws: np.ndarray, later: Series, horizon: int) -> tuple[Floats, Floats]:
        tracker, start = self.tracker(draws, later), len(self.problem.series)
        mean, spread = np.full((2, horizon, len(later)), np.nan)
        for t in tracker.times(start + len(later)):
            steps = min(horizon, start + len(later) - t) if t >= start else 0
            for h, moments in enumerate(tracker.ahead(t, steps)):
                mean[h, t + h - start], spread[h, t + h - start] = mixed(*moments)
        return self.centre + self.scale * mean, self.scale * spread

    def smooth(
        self, draws: np.ndarray, time: Floats, design: Floats | None = None
    ) -> tuple[Floats, Floats]:
        series, places, lags = self.problem.series, self.places(time), self.spec.lags
        span = np.arange(min(places.min(), 0), max(places.max() + 1, len(series)))
        each = len(span) * max(self.size + 2 * sum(lags), self.size**3 // 300)
        process = self.process(draws[:, : max(MIN_SMOOTHED, SMOOTHED_VALUES // each)])
        expected = self.columns(np.arange(len(series)), self.problem.design.of(series))
        values = (series.values[:, None] - self.centre) / self.scale
        margins = -span[0], span[-1] + 1 - len(series)
        values = values - expected @ process.coefficients
        mean, variance = smoothed(
            process,
            np.pad(values, (margins, (0, 0)), constant_values=np.nan),
            np.pad(self.noise(series), margins),
            levels.basis(lags, span - self.problem.observed[0]),
        )
        mean = mean[places - span[0]] + self.columns(places, design) @ process.coefficients
        centre, spread = mixed(mean.T, variance[places - span[0]].T)
        return self.centre + self.scale * centre, self.scale * spread

    def places(self, time: Floats) -> np.ndarray:
        """The place of each time on the series' grid, counted from its start."""
        series = self.problem.series
        place = np.interp(time, series.time, np.arange(len(series)))
        place += (time - np.clip(time, series.time[0], series.time[-1])) / series.cadence
        if (off := np.abs(place - np.round(place)) > OFF_GRID).any():
            raise InputError(
                f"An {self.spec.title} process exists only at its cadences, and "
                f"{time[off][0]:.12g} lies between two. Ask for times on the series' grid, or use "
                "the family carma."
            )
        if place.min() < -MAX_FORECAST or place.max() >= len(series) + MAX_FORECAST:
            raise InputError(f"Ask for times within {MAX_FORECAST} cadences of the series.")
        return np.round(place).astype(int)

    def _steps_to(self, time: Floats) -> np.ndarray:
        """The cadences that lie between the series' end and each time."""
        steps = self.places(time) - len(self.problem.series)
        if steps.min() < 0:
            raise InputError("Ask for times at least one cadence after the series.")
        return steps
