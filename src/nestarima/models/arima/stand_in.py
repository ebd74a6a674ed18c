"""A stand-in for the likelihood of a long series, whose cost does not grow with the length."""

from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models import whittle
from nestarima.models.arima import recursion
from nestarima.models.arima.density import ArimaData, log_prior
from nestarima.models.arima.parameters import Parameters
from nestarima.models.arima.pilot import Whitener
from nestarima.models.arima.spec import Order
from nestarima.models.arrays import Array, loop, namespace
from nestarima.models.integrand import Compile, Integrand, StandIn
from nestarima.models.problem import Problem
from nestarima.models.quadratic import Quadratic

FEW_SIZES = (4, 7, 10, 14, 20, 27, 34)  # that orders are padded to, which costs little here
HEAD = 32  # values that keep the conditional likelihood itself, since they alone depend on D0


class Nodes(NamedTuple):
    """Whittle's sum. The first axis runs over the frequencies."""

    waves: Array  # cos kω and sin kω, for each lag k
    noise: Array  # the spectrum of the differenced measurement errors
    pilot: Array  # the pilot's spectrum
    counts: Array
    power: Array


class WhittleData(NamedTuple):
    arima: ArimaData  # whose series is the conditional likelihood's first values, or None
    nodes: Nodes
    count: Array  # of the nodes, which are padded
    mean: Array  # the pilot's estimate of μ, and its precision
    precision: Array
    constant: Array


@dataclass(frozen=True)
class WhittleDensity:
    """The log prior and the stand-in's log-likelihood."""

    def __call__(self, position: Array, data: WhittleData) -> tuple[Array, Array, Array]:
        xp, parameters = namespace(position), Parameters.at(position)
        nodes = data.nodes

        def add_node(k: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
            ratio = spectral_ratio(parameters, nodes.waves[k], nodes.noise[k], nodes.pilot[k])
            return state[0] + nodes.power[k] * ratio - nodes.counts[k] * whittle.quick_log(
                ratio
            ), ratio

        zero = xp.zeros_like(parameters.sigma)
        total, lowest = loop(xp, 0, data.count, add_node, (zero, zero))  # frequencies descend
        log_likelihood = _log_likelihood(parameters, total, lowest, data)
        prior = log_prior(position, parameters, data.arima, whittle.quick_log)
        return prior, log_likelihood, position[:0]


def _log_likelihood(
    parameters: Parameters, total: Array, lowest: Array, data: WhittleData
) -> Array:
    """From Whittle's sum and the spectral ratio at the lowest node, with μ integrated out."""
    xp, arima, gg = namespace(total), data.arima, data.precision * lowest
    in_mu = Quadratic(total - xp.log(lowest), gg * data.mean**2, gg * data.mean, gg)
    if isinstance(arima.series, recursion.Differences):
        head = arima.series._replace(unscored=0, exact=False)  # constants, so less is compiled
        in_mu = Quadratic(*map(xp.add, in_mu, recursion.quadratic(parameters, head)))
    return in_mu.log_marginal(0, arima.mean, arima.mean_scale) + data.constant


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
        phi, sigma = self._whiten.autoregression(min(p + q, self.size))
        self.data = self._around(phi, np.zeros(0), sigma)

    def calibrated(self, position: Floats, log_likelihood: Floats, trust: Floats) -> "ArimaStandIn":
        padded = np.zeros((self.width, position.shape[1]))
        padded[self.slots] = position
        parameters, (p, _, q) = Parameters.at(padded), self.order
        best = np.argmax(log_likelihood + log_prior(padded, parameters, self._arima))
        _, phi, theta, sigma = (part[..., best] for part in parameters)
        result = copy(self)
        result.data = data = self._around(phi[:p], theta[:q], sigma)

        waves, noise, pilot, *weights = (part[: data.count] for part in data.nodes)
        ratios = spectral_ratio(parameters, _by_node(waves), noise[:, None], pilot[:, None])

        def misfit(counts: Floats, power: Floats) -> Floats:
            total = power @ ratios - counts @ np.log(ratios)
            return log_likelihood - _log_likelihood(parameters, total, ratios[-1], data)

        counts, power = whittle.corrected(np.array(weights), ratios, misfit(*weights), trust)
        result.data = data._replace(
            nodes=data.nodes._replace(counts=_padded(counts), power=_padded(power)),
            constant=np.average(misfit(counts, power), weights=trust**2),
        )
        return result

    def _around(self, phi: Floats, theta: Floats, sigma: float) -> WhittleData:
        phi, theta, scored = self._whiten.damped(phi), self._whiten.damped(theta), self._scored
        innovations, trend = self._whiten(phi, theta, sigma)[:, scored[0] : scored[-1] + 1]
        precision = trend @ trend
        mean = innovations @ trend / precision
        periodogram = whittle.Periodogram.of(innovations - mean * trend, trend, len(scored))

        roots = np.log(np.concatenate([np.roots([1, *-phi]), np.roots([1, *theta])]) + 1e-9j)
        features = [(abs(root.imag), abs(root.real)) for root in roots]
        nodes = periodogram.nodes(features + periodogram.lines())
        counts, power = periodogram.weights(nodes)[:, ::-1]
        angles = np.outer(nodes[::-1], np.arange(1, self.size + 1))
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=1)
        noise = np.median(self._whiten.data.noise[scored]) * (2 * np.sin(nodes[::-1] / 2)) ** (
            2 * self.order.d
        )
        ar, ma = (np.pad(x, (0, self.size - len(x))) for x in (phi, theta))
        pilot = 1 / spectral_ratio(
            Parameters(None, ar, ma, sigma), np.moveaxis(waves, 0, -1), noise, 1
        )
        table = Nodes(*map(_padded, (waves, noise, pilot, counts, power)))
        return WhittleData(self._arima, table, len(nodes), mean, precision, 0.0)


def _by_node(waves: Floats) -> Floats:
    return np.moveaxis(waves, 0, -1)[..., None]


def _padded(array: Floats) -> Floats:
    return np.concatenate([array, np.zeros((whittle.MAX_NODES - len(array), *array.shape[1:]))])
