"""Following many draws through a series in NumPy: predictions, forecasts and smoothing.

Everything here is in standard units, and is of the data less their columns' share.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arrays import product
from nestarima.models.carma import kalman
from nestarima.models.carma.kalman import Belief, Prediction
from nestarima.models.carma.process import Process

CHUNK = 2**15  # elements of the transitions that are computed together, and fit in the cache


class Timeline(NamedTuple):
    """An entry for each time at which something is observed or asked. NaN is not observed."""

    spacing: Floats  # from the entry before
    values: Floats
    noise: Floats
    design: Floats  # (entry, column)


class Step(NamedTuple):
    """What the filter knew before an entry, what that entry taught it, and what it knows after."""

    prediction: Prediction
    mean: Floats  # of the entry, with the columns' share
    variance: Floats  # of the entry, with its noise
    surprise: Floats  # 0 if it was not observed
    precision: Floats  # likewise
    belief: Belief


class Tracker(NamedTuple):
    process: Process
    white: Floats  # a variance
    floor: Floats
    coefficients: Floats  # (column, draws)

    def follow(self, line: Timeline) -> Iterator[Step]:
        belief, zero = Belief.stationary(self.process, 1), np.zeros_like(self.white)
        for t, transition in enumerate(self.transitions(line.spacing)):
            belief = kalman.advance(self.process, belief, transition)
            prediction, mean, variance = self.predict(belief, line, t)
            surprise = precision = zero
            if not np.isnan(line.values[t]):
                surprise, precision = line.values[t] - mean[0], 1 / variance
                belief = kalman.update(belief, prediction.cross, surprise, precision)
            yield Step(prediction, mean[0], variance, surprise, precision, belief)

    def predict(self, belief: Belief, line: Timeline, t: int) -> tuple[Prediction, Floats, Floats]:
        """The process at entry t, and the mean and variance of the entry itself."""
        prediction = kalman.predict(self.process, belief)
        mean = prediction.mean + line.design[t] @ self.coefficients
        noise = np.maximum(line.noise[t] + self.white, self.floor)
        return prediction, mean, prediction.variance + noise

    def transitions(self, spacing: Floats) -> Iterator[Floats]:
        drift = self.process.drift
        size = max(CHUNK // drift.size, 1)
        for start in range(0, len(spacing), size):
            distinct, which = np.unique(spacing[start : start + size], return_inverse=True)
            tiled = self.process._replace(drift=np.tile(drift, len(distinct)))
            together = tiled.transition(np.repeat(distinct, drift.shape[-1]))
            matrices = np.split(together, len(distinct), axis=-1)
            yield from (matrices[k] for k in which)

    def simulate(
        self, rng: np.random.Generator, known: Timeline, coming: Timeline, paths: int
    ) -> Floats:
        """Of shape (entry, path, draw). Each value is drawn given those before it."""
        for step in self.follow(known):
            belief = step.belief
        belief = belief._replace(mean=np.repeat(belief.mean, paths, axis=1))
        values = np.empty((len(coming.spacing), paths, len(self.white)))
        for t, transition in enumerate(self.transitions(coming.spacing)):
            belief = kalman.advance(self.process, belief, transition)
            prediction, mean, variance = self.predict(belief, coming, t)
            surprise = rng.normal(size=mean.shape) * np.sqrt(variance)
            belief = kalman.update(belief, prediction.cross, surprise, 1 / variance)
            values[t] = mean + surprise
        return values

    def rolling(
        self, line: Timeline, start: int, horizon: int
    ) -> Iterator[tuple[int, int, Floats, Floats]]:
        """h - 1, t - start, and the mean and variance of entry t given all up to h before it."""
        transitions, pending = self.transitions(line.spacing[start:]), list[Belief]()
        for t, step in enumerate(self.follow(line)):
            if t >= start:
                transition = next(transitions)
                pending = [kalman.advance(self.process, belief, transition) for belief in pending]
                for h, belief in enumerate(pending):
                    _, mean, variance = self.predict(belief, line, t)
                    yield h, t - start, mean[0], variance
            if t >= start - 1:
                pending = [step.belief, *pending[: horizon - 1]]

    def smooth(self, line: Timeline) -> tuple[Floats, Floats]:
        """The mean and variance of the process at each entry, given all of them.

        This is the Bryson–Frazier recursion, which keeps no matrix of the forward pass.
        """
        loading, count = self.process.loading, len(line.spacing)
        mean, variance, surprise, precision = (np.empty((count, len(self.white))) for _ in range(4))
        cross = np.empty((count, *loading.shape))
        for t, step in enumerate(self.follow(line)):
            mean[t], surprise[t], precision[t] = step.mean, step.surprise, step.precision
            _, variance[t], cross[t] = step.prediction

        # The gradient and the curvature of the later entries' log-likelihood, in the state.
        later = Belief.stationary(self.process, 1)
        backwards = zip(reversed(range(count)), self.transitions(line.spacing[::-1]), strict=True)
        for t, transition in backwards:
            slope, curvature = later.mean[:, 0], later.explained
            pull = product(curvature, cross[t][:, None])[:, 0]
            shift, shrink = (cross[t] * slope).sum(axis=0), (cross[t] * pull).sum(axis=0)
            gain = variance[t] * precision[t]
            mean[t] += gain * surprise[t] + (1 - gain) * shift
            variance[t] = (1 - gain) * (variance[t] - (1 - gain) * shrink)
            slope = slope + loading * (precision[t] * (surprise[t] - shift))
            half = precision[t] * (loading * (1 + precision[t] * shrink) / 2 - pull)
            curvature = curvature + loading[:, None] * half + half[:, None] * loading
            later = Belief(slope[:, None], curvature)
            later = kalman.advance(self.process, later, transition.swapaxes(0, 1))
        return mean, np.maximum(variance, 0.0, out=variance)
