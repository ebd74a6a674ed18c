"""Counts that are Poisson about a rate whose logarithm is the process, with its white noise.

A belief that the log rate has the mean m and the variance V is taken as a gamma distribution of
the rate, of shape 1/V + 1/2 and scale V exp(m). The count is then negative binomial, and the rate
is gamma again once it is seen (West, Harrison & Migon's dynamic generalised linear model).
"""

import math
from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arrays import Array, log1p, namespace
from nestarima.models.noise.law import Weighed
from nestarima.models.transforms import COUNT_SHIFT
from nestarima.models.walk import Lesson, Sight

RAISED = 3  # steps of the gamma function's recurrence, after which Stirling's series errs by 1e-8
LEAST_VARIANCE = 1e-30
MOST_RATE = 1e15  # of a simulated count


class Counts:
    """Implements `Law`. A `Sight` holds the log of a count plus `COUNT_SHIFT`."""

    def __init__(self, centre: Array, scale: Array, own: Array) -> None:
        self.centre, self.scale = centre, scale

    def weigh(self, sight: Sight) -> Weighed:
        xp, y, (m, V) = namespace(sight.mean), self._count(sight), self._log_rate(*sight[-2:])
        inverse, offset = 1 / V, RAISED + 0.5
        expected, low, high = map(log1p, (V * xp.exp(m), V * offset, V * (offset + y)))
        # log Γ(shape + y) - log Γ(shape) + y log V, which tends to 0 with V.
        rising = (inverse + RAISED + y) * high - (inverse + RAISED) * low - y
        rising += _stirling(inverse + offset + y) - _stirling(inverse + offset)
        below = math.prod(1 + V * (j + 0.5) for j in range(RAISED))
        above = math.prod(1 + V * (j + 0.5 + y) for j in range(RAISED))
        # XLA computes a quotient once, but a product anew for each element of the state.
        slope = self.scale * (log1p(V * y) - expected) / V
        lesson = Lesson(slope, self.scale**2 * y / (1 + V * y))
        return Weighed(
            lesson, rising + y * m - (inverse + 0.5 + y) * expected, (below / above) ** 2
        )

    def constant(self, values: Floats) -> float:
        return -sum(math.lgamma(y + 1) for y in values)

    def outcome(self, mean: Floats, variance: Floats, error: Floats) -> "NegativeBinomial":
        m, V = self._log_rate(mean, variance)
        return NegativeBinomial(np.exp(m) * (1 + V / 2), 1 / V + 0.5)

    def standard(self, values: Floats) -> Floats:
        return (np.log(values + COUNT_SHIFT) - self.centre) / self.scale

    def as_gaussian(self, sight: Sight) -> tuple[Floats, Floats]:
        """The Poisson likelihood's expansion about the rate that the count leaves most probable."""
        y, (m, V) = self._count(sight), self._log_rate(*sight[-2:])
        rate = np.exp(m) * (1 + V * y) / (1 + V * np.exp(m))
        return (np.log(rate) + y / rate - 1 - self.centre) / self.scale, 1 / (rate * self.scale**2)

    def _count(self, sight: Sight) -> Array:
        xp = namespace(sight.mean)
        return xp.abs(xp.rint(xp.exp(self.centre + self.scale * sight.value) - COUNT_SHIFT))

    def _log_rate(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        return self.centre + self.scale * mean, self.scale**2 * variance + LEAST_VARIANCE


class NegativeBinomial(NamedTuple):
    """Implements `Outcome`."""

    mean: Floats
    shape: Floats

    @property
    def variance(self) -> Floats:
        return self.mean + self.mean**2 / self.shape

    def log_density(self, values: Floats) -> Floats:
        from scipy.special import betaln, xlogy  # a cell's job does without SciPy

        odds, total = self.mean / self.shape, self.shape + values
        ways = -betaln(self.shape, values + 1) - np.log(total)
        return ways + xlogy(values, odds) - total * np.log1p(odds)

    def standardised(self, values: Floats) -> Floats:
        """Each count is spread at random over its own probability (Dunn & Smyth's residuals)."""
        from scipy.special import betainc, betaincc, ndtri

        share = np.random.default_rng(0).random(np.shape(values))
        own, chance = np.exp(self.log_density(values)), self.mean / (self.mean + self.shape)
        less = np.where(values > 0, betaincc(np.maximum(values, 1), self.shape, chance), 0.0)
        below, above = (
            less + share * own,
            betainc(values + 1, self.shape, chance) + (1 - share) * own,
        )
        tiny = np.finfo(float).tiny
        return np.where(below < above, ndtri(below.clip(tiny, 1)), -ndtri(above.clip(tiny, 1)))

    def draw(self, rng: np.random.Generator) -> Floats:
        rate = rng.gamma(self.shape) * self.mean / self.shape
        return rng.poisson(np.fmin(rate, MOST_RATE)).astype(float)


def _stirling(x: Array) -> Array:
    """log Γ(x), less its leading terms."""
    r = 1 / x
    return r * (1 / 12 - r * r * (1 / 360 - r * r * (1 / 1260 - r * r * (1 / 1680))))
