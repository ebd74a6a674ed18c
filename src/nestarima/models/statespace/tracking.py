"""Following a series through time, for a batch of draws."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.statespace.filters import early_step
from nestarima.models.statespace.layout import Broken
from nestarima.models.statespace.system import Belief, Outlook, System, advance

STEADY, CHECK_EVERY = 1e-13, 8  # a change in the covariance, in units of σ², that counts as none


class Process(NamedTuple):
    """A batch of draws, in standard units. `coefficients` weigh the columns of the mean."""

    system: System
    covariance: Floats  # of the state at the start
    white: Floats  # the variance of the fitted white noise
    coefficients: Floats


class Tracker:
    """A Kalman filter on the last of the `data`'s columns, less each draw's share of the others.

    `columns` are those others at every time, observed or not.
    """

    def __init__(self, process: Process, data: Broken, columns: Floats) -> None:
        self.process, self.data, self.columns, self.time = process, data, columns, 0
        size, batch = process.system.gain.shape
        self.belief = Belief(np.zeros((size, 1, batch)), process.covariance)
        # Once a kind of observation leaves the covariance as it is, only the mean need move.
        self._steady, self._steady_covariance, self._weight = (-1.0, 0.0), np.empty(0), np.empty(0)

    def expected(self, t: int) -> Floats:
        return self.columns[t] @ self.process.coefficients

    def times(self, end: int) -> Iterator[int]:
        """Yield each time up to `end` while `belief` is still the one from before it."""
        (system, _, white, _), data = self.process, self.data
        for t in range(self.time, end):
            yield t
            value, observed = data.columns[t, -1] - self.expected(t)[None], data.observed[t, 0]
            (mean, covariance), kind = self.belief, (observed, data.noise[t])
            if data.anchor[t]:
                self.belief = early_step(system, self.belief, white, data, t, value, observed)[0]
            elif kind == self._steady and covariance is self._steady_covariance:
                surprise = value - system.read(mean)
                self.belief = Belief(
                    system.move(mean) + self._weight[:, None] * surprise, covariance
                )
            else:
                variance, cross = Outlook.of(system, covariance)
                self._weight = cross * (observed / (variance + white + data.noise[t]))
                surprise = value - system.read(mean)
                self.belief = advance(system, self.belief, cross, surprise, self._weight)
                if t % CHECK_EVERY == 0:
                    change = np.abs(self.belief.covariance - covariance).max(axis=(0, 1))
                    if (change < STEADY * system.variance).all():
                        self._steady, self._steady_covariance = kind, self.belief.covariance
            self.time = t + 1

    def ahead(self, t: int, steps: int) -> Iterator[tuple[Floats, Floats]]:
        """Each draw's mean and variance for the observations from `t` on, given those before."""
        (system, _, white, _), (mean, covariance) = self.process, self.belief
        for step in range(steps):
            if step:
                mean, covariance = system.move(mean), system.spread(covariance)
            variance = Outlook.of(system, covariance).variance + white + self.data.noise[t + step]
            yield system.read(mean)[0] + self.expected(t + step), variance

    def simulate(self, rng: np.random.Generator, steps: np.ndarray, count: int) -> Floats:
        """`count` noisy paths about the mean, at these ascending `steps` from now."""
        system, _, white, _ = self.process
        size, batch = system.gain.shape
        shape = -(-count // batch), batch  # so that the paths take the draws in turn
        variances, axes = np.linalg.eigh(self.belief.covariance.T, UPLO="U")
        root = axes * np.sqrt(np.maximum(variances, 0))[:, None]
        state = self.belief.mean + np.moveaxis(
            root @ rng.normal(size=(batch, size, shape[0])), 0, 2
        )
        paths = np.empty((len(steps), *shape))
        for step in range(steps[-1] + 1):
            error = rng.normal(0, np.sqrt(system.variance), shape)
            paths[steps == step] = system.read(state) + error
            state = system.move(state) + system.gain[:, None] * error
        if white.any():
            paths += rng.normal(0, np.sqrt(white), paths.shape)
        return paths.reshape(len(steps), -1)[:, :count].T
