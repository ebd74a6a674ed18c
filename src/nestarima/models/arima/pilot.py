"""Pilot models, and the innovations that they leave of a series."""

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arima import kalman
from nestarima.models.arima.data import observations
from nestarima.models.arima.pacf import from_coefficients
from nestarima.models.arima.parameters import Parameters
from nestarima.models.arima.spec import Order
from nestarima.models.arrays import Array, loop, namespace
from nestarima.models.integrand import Compile
from nestarima.models.problem import Problem

SIZES = (8, 16, 34)  # of the state; one pass is so quick that few programs are worth compiling
DAMPING = 1.0  # e-folds over the series' length, so that a pilot's memory fades within it


class Whitener:
    """Runs the Kalman filter of one pilot at a time."""

    def __init__(self, problem: Problem, order: Order, compiled: Compile) -> None:
        self.size = min(s for s in SIZES if s >= max(order.p + order.d, order.q))
        self.data = observations(problem, order.d, self.size)
        self._filter = compiled("innovations", _innovations, self.data)

    def __call__(self, phi: Floats, theta: Floats, sigma: float) -> Floats:
        """The standardised innovations of the data and of the unit trend, zero if not scored."""
        ar, ma = (np.pad(x, (0, self.size - len(x)))[:, None] for x in (phi, theta))
        pilot = Parameters(from_coefficients(ar), ar, ma, np.array([sigma]))
        dynamics = kalman.Dynamics.of(pilot, self.data.d)
        belief = kalman.condition_on_start(dynamics, kalman.stationary_belief(pilot, 2), self.data)
        return self._filter(*dynamics, *belief)[0][: self.data.length].T

    def autoregression(self, lags: int) -> tuple[Floats, float]:
        """φ and σ by Yule and Walker's equations, with the gaps bridged by straight lines."""
        seen = np.flatnonzero(self.data.observed)
        values = np.interp(np.arange(seen[0], seen[-1] + 1), seen, self.data.columns[seen, 0])
        values = np.diff(values, self.data.d)
        values -= values.mean()
        products = np.array([values[k:] @ values[: len(values) - k] for k in range(lags + 1)])
        toeplitz = products[np.abs(np.arange(lags) - np.arange(lags)[:, None])]
        phi = np.linalg.lstsq(toeplitz, products[1:])[0]
        return phi, np.sqrt(abs(products[0] - phi @ products[1:]) / len(values))

    def damped(self, coefficients: Floats) -> Floats:
        """The polynomial with its roots moved a little away from the unit circle."""
        return coefficients * np.exp(
            -DAMPING / self.data.length * np.arange(1, len(coefficients) + 1)
        )


def _innovations(
    ar: Array, gain: Array, variance: Array, mean: Array, P: Array, data: kalman.Observations
) -> Array:
    xp, dynamics = namespace(ar), kalman.Dynamics(ar, gain, variance)

    def step(t: int, state: tuple[kalman.Belief, Array]) -> tuple[kalman.Belief, Array]:
        belief, innovations = state
        surprise = data.columns[t][:, None] - belief.mean[0]
        precision = data.observed[t] / kalman.predicted_variance(dynamics, belief, data.noise[t])
        standardised = surprise[:, 0] * xp.sqrt(precision)
        return kalman.advance(dynamics, belief, surprise, precision), innovations.at[t].set(
            standardised
        )

    start = kalman.Belief(mean, P), xp.zeros_like(data.columns)
    return loop(xp, data.first_scored, data.length, step, start)[1]
