"""The prior and the likelihood of any ARIMA model, with μ and the initial state integrated out."""

from dataclasses import dataclass
from typing import NamedTuple

from nestarima.models.arima import kalman, recursion
from nestarima.models.arima.pacf import Logarithm, log_powers
from nestarima.models.arima.parameters import Parameters
from nestarima.models.arrays import Array, namespace
from nestarima.models.quadratic import Quadratic


class ArimaData(NamedTuple):
    """All that tells one cell from another of the same size."""

    series: recursion.Differences | kalman.Observations
    scored: Array
    log_scale: Array
    mean: Array  # the priors, in standard units
    mean_scale: Array
    sigma_scale: Array
    powers: Array  # of 1 - a and of 1 + a, for each partial autocorrelation a
    precision: Array


@dataclass(frozen=True)
class ArimaDensity:
    """The log prior, the log-likelihood, and the mean and variance of μ, for any ARIMA model."""

    def __call__(self, position: Array, data: ArimaData) -> tuple[Array, Array, Array]:
        xp, parameters = namespace(position), Parameters.at(position)
        in_mu = quadratic(parameters, data)
        log_likelihood = in_mu.log_marginal(data.scored, data.mean, data.mean_scale)

        prior = log_prior(position, parameters, data)
        mu_moments = xp.stack(in_mu.posterior(data.mean, data.mean_scale))
        return prior, log_likelihood - data.scored * data.log_scale, mu_moments


def log_prior(
    position: Array, parameters: Parameters, data: ArimaData, log: Logarithm | None = None
) -> Array:
    """Up to a constant."""
    squares = namespace(position).concatenate([parameters.phi, parameters.theta]) ** 2
    terms = log_powers(position[:-1], data.powers, log) - 0.5 * data.precision * squares
    half_normal = position[-1] - 0.5 * (parameters.sigma / data.sigma_scale) ** 2
    return terms.sum(axis=0) + half_normal


def quadratic(parameters: Parameters, data: ArimaData) -> Quadratic:
    """The likelihood in standard units, as a function of μ."""
    if isinstance(data.series, kalman.Observations):
        return kalman.quadratic(parameters, data.series)
    return recursion.quadratic(parameters, data.series)
