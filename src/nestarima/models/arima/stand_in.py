"""A stand-in for the likelihood of a long series, whose cost does not grow with the length."""

import operator
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models import whittle
from nestarima.models.arima import recursion
from nestarima.models.arima.density import ArimaData, log_prior
from nestarima.models.arima.guesses import sharpened
from nestarima.models.arima.parameters import Parameters
from nestarima.models.arima.pilot import Whitener
from nestarima.models.arima.spec import Order
from nestarima.models.arrays import Array
from nestarima.models.integrand import Compile, Integrand, StandIn
from nestarima.models.nodes import Nodes
from nestarima.models.problem import Problem
from nestarima.models.quadratic import Quadratic

FEW_SIZES = (4, 7, 10, 14, 20, 27, 34)  # that orders are padded to, which costs little here
HEAD = 32  # values that keep the conditional likelihood itself, since they alone depend on D0


class WhittleData(NamedTuple):
    arima: ArimaData  # whose series is the conditional likelihood's first values, or None
    nodes: Nodes


@dataclass(frozen=True)
class WhittleDensity:
    """The log prior and the stand-in's log-likelihood."""

    def __call__(self, position: Array, data: WhittleData) -> tuple[Array, Array, Array]:
        parameters = Parameters.at(position)
        in_mu, correction = data.nodes.summed(position, partial(spectral_ratio, parameters))
        log_likelihood = _log_likelihood(parameters, in_mu, data.arima) + correction
        prior = log_prior(position, parameters, data.arima, whittle.quick_log)
        return prior, log_likelihood, position[:0]


def _log_likelihood(parameters: Parameters, in_mu: Quadratic, arima: ArimaData) -> Array:
    """Whittle's part and any head's, with μ integrated out."""
    if isinstance(arima.series, recursion.Differences):
        head = arima.series._replace(unscored=0, exact=False)  # constants, so less is compiled
        in_mu = Quadratic(*map(operator.add, in_mu, recursion.quadratic(parameters, head)))
    return in_mu.log_marginal(0, arima.mean, arima.mean_scale)


def waves_at(frequency: Floats, lags: int) -> Floats:
    """cos kω and sin kω, indexed (frequency, 2, lag)."""
    angles = np.outer(frequency, np.arange(1, lags + 1))
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)


def spectral_ratio(parameters: Parameters, waves: Array, noise: Array, pilot: Array) -> Array:
    """The spectrum `pilot` over that of the differenced series. `waves` is indexed (2, lag)."""
    ar, ma = (
        (sign + sum(x[k] * waves[0, k] for k in range(len(x)))) ** 2
        + sum(x[k] * waves[1, k] for k in range(len(x))) ** 2
        for sign, x in ((-1, parameters.phi), (1, parameters.theta))
    )
    return pilot * ar / (parameters.sigma**2 * ma + noise * ar)


class ArimaStandIn(StandIn):
    """Whittle's likelihood around a pilot: first an autoregression, then the cell's best model."""

    data: WhittleData

    def __init__(self, exact: Integrand, problem: Problem, order: Order, compiled: Compile) -> None:
        p, _, q = self.order = order
        self.size = min(s for s in FEW_SIZES if s >= max(p, q))
        slots = np.array([*range(p), *range(self.size, self.size + q), 2 * self.size])
        super().__init__(exact, WhittleDensity(), 2 * self.size + 1, slots)

        powers, head = np.zeros((2, 2 * self.size)), None
        powers[:, slots[:-1]] = exact.data.powers[:, exact.slots[:-1]]
        self._whiten = Whitener(problem, order, compiled)
        self._scored = problem.observed[problem.given :]
        if problem.likelihood == "conditional":
            head = exact.data.series._replace(values=exact.data.series.values[:HEAD], length=HEAD)
            self._scored = self._scored[HEAD:]
        self._arima = exact.data._replace(series=head, powers=powers)
        values, lags = self._whiten.data.columns[problem.observed, 0], min(p + q, self.size)
        phi, sigma = whittle.autoregression(values, problem.observed, order.d, lags)
        self.data = WhittleData(self._arima, self._around(phi, np.zeros(0), sigma))

    def calibrated(self, position: Floats, log_likelihood: Floats, trust: Floats) -> "ArimaStandIn":
        padded = self.pad(position)
        parameters, (p, _, q) = Parameters.at(padded), self.order
        best = np.argmax(log_likelihood + log_prior(padded, parameters, self._arima))
        _, phi, theta, sigma = (part[..., best] for part in parameters)
        nodes = self._around(phi[:p], theta[:q], sigma).corrected(
            padded,
            partial(spectral_ratio, parameters),
            lambda in_mu: log_likelihood - _log_likelihood(parameters, in_mu, self._arima),
            trust,
        )
        result = copy(self)
        result.data = WhittleData(self._arima, nodes)
        return result

    def weak_spots(self, rng: np.random.Generator, posterior: Floats) -> Floats:
        """Whittle's likelihood errs most for a long memory, which feels the series' ends."""
        return sharpened(rng, self.order, posterior)

    def _around(self, phi: Floats, theta: Floats, sigma: float) -> Nodes:
        phi, theta, scored = self._whiten.damped(phi), self._whiten.damped(theta), self._scored
        whitened = self._whiten(phi, theta, sigma, slice(scored[0], scored[-1] + 1))
        periodogram = whittle.Periodogram.of(whitened, lambda n: 1 / np.fft.rfft([1, *theta], n))

        roots = np.log(np.concatenate([np.roots([1, *-phi]), np.roots([1, *theta])]) + 1e-9j)
        features = [(abs(root.imag), abs(root.real)) for root in roots]
        nodes = periodogram.nodes(features + periodogram.lines())
        waves = waves_at(nodes, self.size)
        differencing = (2 * np.sin(nodes / 2)) ** (2 * self.order.d)
        noise = np.median(self._whiten.data.noise[scored]) * differencing
        ar, ma = (np.pad(x, (0, self.size - len(x))) for x in (phi, theta))
        own = Parameters(None, ar, ma, sigma)
        pilot = 1 / spectral_ratio(own, np.moveaxis(waves, 0, -1), noise, 1)
        return Nodes.of(waves, noise, pilot, periodogram.weights(nodes), self.width)
