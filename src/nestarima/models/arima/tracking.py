"""Following a series through time, for a batch of posterior draws, under either likelihood."""

import math
from collections.abc import Iterator

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arima import kalman
from nestarima.models.arima.data import observations, unit_trend
from nestarima.models.arima.integrand import ArimaIntegrand
from nestarima.models.arima.kalman import Belief, Dynamics
from nestarima.models.arima.recursion import start_weights


class Tracker:
    """A Kalman filter on the series less each draw's trend. `later` extends the series."""

    def __init__(
        self, model: ArimaIntegrand, draws: np.ndarray, later: Floats | None = None
    ) -> None:
        dimension, d = len(model.slots), model.order.d
        self.model, self._mu = model, draws[dimension]
        self.data = observations(model.problem, d, model.size, later)
        parameters = model.unpack(draws[:dimension])
        self.dynamics = Dynamics.of(parameters, d)
        self.belief = kalman.stationary_belief(parameters, 2)
        if model.problem.likelihood == "exact":
            mean, covariance = kalman.condition_on_start(self.dynamics, self.belief, self.data)
            self.belief = Belief(mean[:, :1] - self._mu * mean[:, 1:], covariance)
        else:
            self.belief = Belief(self._known_start(draws[dimension + 1 :]), 0 * self.belief[1])

    def times(self) -> Iterator[int]:
        """Yield each scored index while `belief` is still the one from before its observation."""
        for t in range(self.data.first_scored, self.data.length):
            yield t
            variance = kalman.predicted_variance(self.dynamics, self.belief, self.data.noise[t])
            surprise = self._detrended(t) - self.belief.mean[0]
            precision = self.data.observed[t] / variance
            self.belief = kalman.advance(self.dynamics, self.belief, surprise, precision)

    def predict(self, t: int, belief: Belief) -> tuple[Floats, Floats]:
        """Each draw's mean and variance for the observation at `t`, in the data's units."""
        variance = kalman.predicted_variance(self.dynamics, belief, self.data.noise[t])
        mean = self._restored(belief.mean[0, 0], self.data.columns[t, 1], self._mu)
        return mean, variance * self.model.units.scale**2

    def simulate(self, rng: np.random.Generator, steps: int, count: int) -> Floats:
        """`count` noisy paths beyond the end, taking the draws in turn. Shape (count, steps)."""
        for _ in self.times():
            pass
        which = np.arange(count) % len(self._mu)
        ar, gain, variance = (part[..., which] for part in self.dynamics)
        variances, axes = np.linalg.eigh(self.belief.covariance.T, UPLO="U")
        root = (axes * np.sqrt(np.maximum(variances, 0))[:, None])[which]
        state = self.belief.mean[:, 0, which] + np.matvec(root, rng.normal(size=ar.T.shape)).T
        paths = np.empty((steps, count))
        for step in range(steps):
            error = rng.normal(0, np.sqrt(variance))
            paths[step] = state[0] + error
            state = np.vstack([state[1:], np.zeros(count)]) + ar * state[0] + gain * error
        trend = unit_trend(self.model.problem, self.model.order.d, self.data.length + steps)
        return self._restored(paths, trend[-steps:, None], self._mu[which]).T

    def _detrended(self, t: int) -> Floats:
        return self.data.columns[t, 0] - self._mu * self.data.columns[t, 1]

    def _restored(self, detrended: Floats, trend: Floats, mu: Floats) -> Floats:
        units = self.model.units
        return (detrended + mu * trend) * units.scale + units.offset * trend + units.level

    def _known_start(self, start: np.ndarray) -> np.ndarray:
        """The state that D0 and the unscored values imply, by undoing the differences."""
        d = self.model.order.d
        past = [self._detrended(self.data.first_scored - 1 - k) for k in range(d)]
        for k, difference in enumerate(start - self._mu):
            known = sum((-1) ** j * math.comb(d, j) * past[k + j] for j in range(d))
            past.append((-1) ** d * (difference - known))
        past += [np.zeros_like(self._mu)] * (self.model.size - len(past))
        return (start_weights(self.dynamics.ar) * np.array(past)).sum(axis=1, keepdims=True)
