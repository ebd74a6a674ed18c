"""The Kalman filter, over several columns at once: the data, and whatever enters linearly."""

import math
from typing import Any, NamedTuple, Protocol

from nestarima.models.arrays import Array, loop, namespace, split_exponent


class Dynamics(Protocol):
    """A process whose autocovariance is `loading` · move(transition(τ), `cross`)."""

    @property
    def loading(self) -> Array: ...

    @property
    def cross(self) -> Array:
        """The stationary covariance of the state with the process."""

    def transition(self, spacing: Array) -> Any: ...

    def move(self, transition: Any, state: Array) -> Array: ...


class Observations(NamedTuple):
    """The observed values alone. Consecutive steps of one length form a run. Arrays are padded."""

    columns: Array  # (time, column)
    noise: Array  # the variance of each measurement error
    scored: Array  # 1, or 0 for a value that is only conditioned on
    spacing: Array  # of each run
    bounds: Array  # the step at which each run starts, and then the length
    runs: Array


class Belief(NamedTuple):
    """The state's covariance is its stationary one, less what the past has `explained`."""

    mean: Array  # (p, column, batch)
    explained: Array  # (p, p, batch)

    @classmethod
    def stationary(cls, dynamics: Dynamics, columns: int) -> "Belief":
        xp, (p, batch) = namespace(dynamics.loading), dynamics.loading.shape
        return cls(xp.zeros((p, columns, batch)), xp.zeros((p, p, batch)))


class Prediction(NamedTuple):
    """The process at one time, without noise."""

    mean: Array  # (column, batch)
    variance: Array  # (batch,)
    cross: Array  # (p, batch): its covariance with the state


def advance(dynamics: Dynamics, belief: Belief, transition: Any) -> Belief:
    """Let time pass."""
    half = dynamics.move(transition, belief.explained).swapaxes(0, 1)
    return Belief(dynamics.move(transition, belief.mean), dynamics.move(transition, half))


def predict(dynamics: Dynamics, belief: Belief) -> Prediction:
    # Written as reductions, which XLA computes once instead of in each of their users.
    loading = dynamics.loading
    cross = dynamics.cross - (loading[:, None] * belief.explained).sum(axis=0)
    variance = namespace(loading).maximum((loading * cross).sum(axis=0), 0.0)
    return Prediction((loading[:, None] * belief.mean).sum(axis=0), variance, cross)


def update(belief: Belief, cross: Array, surprise: Array, precision: Array) -> Belief:
    """Take in an observation that differs by `surprise` from its prediction."""
    gain = (cross * precision)[:, None]
    return Belief(belief.mean + gain * surprise, belief.explained + gain * cross)


def whiten(
    dynamics: Dynamics, white: Array, floor: Array, data: Observations
) -> tuple[Array, Array]:
    """The log determinant of the covariance, and the Gram matrix of the whitened columns.

    `white` is a variance that adds to the errors', and their sum is at least `floor`.
    """
    xp, columns = namespace(white), data.columns.shape[1]

    def follow_run(run: int, state: tuple[Array, ...]) -> tuple[Array, ...]:
        transition = dynamics.transition(data.spacing[run])

        def step(t: int, state: tuple[Array, ...]) -> tuple[Array, ...]:
            belief, gram, mantissa, exponent = state
            belief = advance(dynamics, belief, transition)
            mean, variance, cross = predict(dynamics, belief)
            variance += xp.maximum(data.noise[t] + white, floor)
            surprise, precision = data.columns[t][:, None] - mean, 1 / variance
            gram += surprise[:, None] * surprise * (precision * data.scored[t])
            # A logarithm costs as much as a step, so the precisions are multiplied instead.
            mantissa, carry = split_exponent(
                mantissa * xp.where(data.scored[t] > 0, precision, 1.0)
            )
            return update(belief, cross, surprise, precision), gram, mantissa, exponent + carry

        return loop(xp, data.bounds[run], data.bounds[run + 1], step, state)

    belief, zero = Belief.stationary(dynamics, columns), xp.zeros_like(white)
    gram = xp.zeros((columns, columns, 1)) + zero
    start: tuple[Array, ...] = (belief, gram, *split_exponent(zero + 1))
    _, gram, mantissa, exponent = loop(xp, 0, data.runs, follow_run, start)
    return -xp.log(mantissa) - exponent * math.log(2), gram
