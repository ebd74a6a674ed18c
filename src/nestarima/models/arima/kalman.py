"""The exact likelihood with missing values and measurement errors, by a Kalman filter.

The filter runs on the undifferenced series, with (1 - B)^d folded into the AR polynomial. Its state
is the past's share in each of the next r = max(p + d, q) values. It filters two columns at once:
the data, and the trend that μ = 1 would give.
"""

from typing import NamedTuple

from nestarima.models.arima.pacf import stationary_factor
from nestarima.models.arima.parameters import Parameters
from nestarima.models.arrays import BLOCK, Array, inner, loop, namespace, shift_down, shift_up
from nestarima.models.quadratic import Quadratic


class Observations(NamedTuple):
    """A series with gaps. Arrays over time are padded with at least BLOCK unobserved values."""

    columns: Array  # (time, 2): the data, zero where missing, and the unit trend
    observed: Array  # 1 or 0
    noise: Array  # variance of the measurement errors
    length: Array
    d: Array
    first_scored: Array
    # The level, slope, ... of an integrated series have flat priors, and its first d observations
    # fix them. Observation j, at anchor_times[j], moves the coming values along anchor_paths[j].
    anchor_times: Array
    anchor_paths: Array


class Dynamics(NamedTuple):
    """The state moves as s ← shift_up(s) + ar s[0] + gain e, and y = s[0] + e, e ~ N(0, σ²)."""

    ar: Array
    gain: Array
    variance: Array

    @classmethod
    def of(cls, parameters: Parameters, d: Array) -> "Dynamics":
        xp = namespace(parameters.phi)
        ar = loop(xp, 0, d, lambda _, ar: ar - shift_down(ar, -1.0), parameters.phi)
        return cls(ar, ar + parameters.theta, parameters.sigma**2)


class Belief(NamedTuple):
    """The Gaussian distribution of the state."""

    mean: Array  # (r, column, batch)
    covariance: Array  # (r, r, batch)


def stationary_belief(parameters: Parameters, columns: int) -> Belief:
    xp, (r, batch) = namespace(parameters.phi), parameters.phi.shape
    factor = stationary_factor(parameters.pacf, parameters.phi, parameters.theta) * parameters.sigma
    transposed = xp.swapaxes(factor, 0, 1)
    return Belief(xp.zeros((r, columns, batch)), inner(transposed, transposed))


def predicted_variance(dynamics: Dynamics, belief: Belief, noise: Array) -> Array:
    """The variance of the next observation. Its mean is `belief.mean[0]`."""
    return namespace(dynamics.ar).maximum(belief.covariance[0, 0], 0.0) + dynamics.variance + noise


def advance(dynamics: Dynamics, belief: Belief, surprise: Array, precision: Array) -> Belief:
    """One step in time. `precision` is 1 / predicted variance, or 0 for a missing value."""
    xp, (ar, gain, variance), (mean, P) = namespace(dynamics.ar), dynamics, belief
    half = shift_up(P[:, 0]) + 0.5 * ar * P[0, 0]
    cross = cross_covariance(dynamics, P)
    weight = cross * precision
    shifted = xp.pad(P[1:, 1:], ((0, 1), (0, 1), (0, 0)))
    return Belief(
        shift_up(mean) + ar[:, None] * mean[0] + weight[:, None] * surprise,
        shifted
        + (gain * variance)[:, None] * gain
        + ar[:, None] * half
        + half[:, None] * ar
        - weight[:, None] * cross,
    )


def condition_on_start(dynamics: Dynamics, belief: Belief, data: Observations) -> Belief:
    """Take in the observations before `first_scored`, the anchors among them."""
    xp, r = namespace(dynamics.ar), len(dynamics.ar)

    def step(t: int, belief: Belief) -> Belief:
        surprise = data.columns[t][:, None] - belief.mean[0]
        variance = predicted_variance(dynamics, belief, data.noise[t])
        cross = cross_covariance(dynamics, belief.covariance)
        is_anchor = data.anchor_times == t
        path = xp.sum(data.anchor_paths * is_anchor[:, None], axis=0)[:, None]

        def add_lag(k: int, pair: tuple[Array, Array]) -> tuple[Array, Array]:
            delayed = shift_down(pair[1])
            return pair[0] - dynamics.ar[k] * delayed, delayed

        along_path, _ = loop(xp, 0, r, add_lag, (path + xp.zeros_like(cross), path))
        weight = xp.where(xp.any(is_anchor), along_path, data.observed[t] * cross / variance)
        mean, P = advance(dynamics, belief, surprise, 0.0)
        return Belief(
            mean + weight[:, None] * surprise,
            P + weight[:, None] * (weight * variance - cross) - cross[:, None] * weight,
        )

    return loop(xp, 0, data.first_scored, step, belief)


def quadratic(parameters: Parameters, data: Observations) -> Quadratic:
    """The likelihood of the observations from `first_scored` on, given those before."""
    xp = namespace(parameters.sigma)
    dynamics = Dynamics.of(parameters, data.d)

    def step(t: int, state: tuple[Array, ...]) -> tuple[Array, ...]:
        belief, product, sums = state
        surprise = data.columns[t][:, None] - belief.mean[0]
        variance = predicted_variance(dynamics, belief, data.noise[t])
        precision = data.observed[t] / variance
        u, g = surprise
        return (
            advance(dynamics, belief, surprise, precision),
            product * (data.observed[t] * variance + (1 - data.observed[t])),
            (sums[0] + u * u * precision, sums[1] + g * u * precision, sums[2] + g * g * precision),
        )

    def block(index: int, state: tuple[Array, ...]) -> tuple[Array, ...]:
        belief, log_det, sums = state
        t = data.first_scored + index * BLOCK
        inside: tuple[Array, ...] = (belief, xp.ones_like(log_det), sums)
        belief, product, sums = loop(xp, t, t + BLOCK, step, inside)
        return belief, log_det + xp.log(product), sums

    zero = xp.zeros_like(parameters.sigma)
    belief = condition_on_start(dynamics, stationary_belief(parameters, 2), data)
    blocks = (data.length - data.first_scored + BLOCK - 1) // BLOCK
    start: tuple[Array, ...] = (belief, zero, (zero, zero, zero))
    _, log_det, sums = loop(xp, 0, blocks, block, start)
    return Quadratic(log_det, *sums)


def cross_covariance(dynamics: Dynamics, P: Array) -> Array:
    """The covariance of the next state with the next observation."""
    return shift_up(P[:, 0]) + dynamics.ar * P[0, 0] + dynamics.gain * dynamics.variance
