"""Pilot models, and the shocks that they find in a series."""

from typing import Any

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arima import kalman
from nestarima.models.arima.data import observations
from nestarima.models.arima.pacf import from_coefficients
from nestarima.models.arima.parameters import Parameters
from nestarima.models.arima.spec import Order
from nestarima.models.arrays import Array, loop, namespace, shift_down
from nestarima.models.integrand import Compile
from nestarima.models.problem import Problem
from nestarima.models.whittle import DAMPING, DUMMIES, Whitened, dummies

SIZES = (8, 16, 34)  # of the state; one pass is so quick that few programs are worth compiling


class Whitener:
    """Runs the Kalman smoother of one pilot at a time.

    Its shocks are those of the series with every gap filled by the pilot's best guess. Leaving
    zeros there instead would leak power into the spectrum's troughs.
    """

    def __init__(self, problem: Problem, order: Order, compiled: Compile) -> None:
        self.size = min(s for s in SIZES if s >= max(order.p + order.d, order.q))
        self.data = observations(problem, order.d, self.size)
        arrays = self.data, dummies(len(self.data.columns))
        self._smoother = compiled("shocks", _shocks, arrays)

    def __call__(self, phi: Floats, theta: Floats, sigma: float, span: slice) -> Whitened:
        ar, ma = (np.pad(x, (0, self.size - len(x)))[:, None] for x in (phi, theta))
        pilot = Parameters(from_coefficients(ar), ar, ma, np.array([sigma]))
        dynamics = kalman.Dynamics.of(pilot, self.data.d)
        belief = kalman.condition_on_start(dynamics, kalman.stationary_belief(pilot, 2), self.data)
        innovations, *shocks = (part[span].T for part in self._smoother(*dynamics, *belief))
        return Whitened(innovations, shocks if self.data.noise.any() else shocks[:1])

    def damped(self, coefficients: Floats) -> Floats:
        """The polynomial with its roots moved a little away from the unit circle."""
        return coefficients * np.exp(
            -DAMPING / self.data.length * np.arange(1, len(coefficients) + 1)
        )


def _shocks(
    ar: Array, gain: Array, variance: Array, mean: Array, P: Array, arrays: tuple[Any, Array]
) -> tuple[Array, ...]:
    """The innovations, the process's shocks and the measurement errors, all standardised.

    Each has a row a cadence, and columns for the data, the unit trend and the dummies.
    """
    (data, dummies), xp, dynamics = arrays, namespace(ar), kalman.Dynamics(ar, gain, variance)

    def forward(t: int, state: tuple[Any, ...]) -> tuple[Any, ...]:
        belief, record = state
        surprise = data.columns[t][:, None] - belief.mean[0]
        precision = data.observed[t] / kalman.predicted_variance(dynamics, belief, data.noise[t])
        weight = kalman.cross_covariance(dynamics, belief.covariance) * precision
        row = xp.concatenate([surprise, xp.sqrt(precision)[None], weight])[:, 0]
        return kalman.advance(dynamics, belief, surprise, precision), record.at[t].set(row)

    start = kalman.Belief(mean, P), xp.zeros((len(dummies), 3 + len(ar)))
    record = loop(xp, data.first_scored, data.length, forward, start)[1]
    innovations = xp.hstack([record[:, :2] * record[:, 2:3], dummies * data.observed[:, None]])

    def backward(k: int, state: tuple[Array, ...]) -> tuple[Array, ...]:
        pull, shocks, errors = state  # `pull` is the later data's, on the next state
        t = data.length - 1 - k
        own = innovations[t] * record[t, 2] - (record[t, 3:, None] * pull).sum(axis=0)
        return (
            shift_down(pull, own + (ar * pull).sum(axis=0)),
            shocks.at[t].set(xp.sqrt(variance) * (own + (gain * pull).sum(axis=0))),
            errors.at[t].set(xp.sqrt(data.noise[t]) * own),
        )

    blank = xp.zeros_like(innovations)
    end: tuple[Array, ...] = (xp.zeros((len(ar), 2 + DUMMIES)), blank, blank)
    return innovations, *loop(xp, 0, data.length - data.first_scored, backward, end)[1:]
