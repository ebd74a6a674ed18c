"""A log-likelihood as a quadratic in μ, which is what lets μ be integrated out."""

import math
from typing import NamedTuple

from nestarima.models.arrays import Array, namespace


class Quadratic(NamedTuple):
    """-2 log L(μ) = n log 2π + log_det + uu - 2 μ gu + μ² gg.

    u stands for the whitened data, and g for the whitened response to μ = 1.
    """

    log_det: Array
    uu: Array
    gu: Array
    gg: Array

    def log_likelihood(self, n: Array, mu: Array) -> Array:
        misfit = self.uu - 2 * mu * self.gu + mu**2 * self.gg
        return -0.5 * (n * math.log(2 * math.pi) + self.log_det + misfit)

    def posterior(self, mean: Array, scale: Array) -> tuple[Array, Array]:
        """The mean and variance of μ, given a N(mean, scale²) prior."""
        variance = 1 / (self.gg + scale**-2)
        return variance * (self.gu + mean * scale**-2), variance

    def log_marginal(self, n: Array, mean: Array, scale: Array) -> Array:
        """log ∫ L(μ) N(μ; mean, scale²) dμ."""
        mu, variance = self.posterior(mean, scale)
        occam = namespace(variance).log(variance / scale**2) - ((mu - mean) / scale) ** 2
        return self.log_likelihood(n, mu) + 0.5 * occam
