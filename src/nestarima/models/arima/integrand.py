"""One ARIMA(p,d,q) model of a problem, as the sampler sees it."""

import math

import numpy as np

from nestarima.core.errors import InputError
from nestarima.models.arima import recursion
from nestarima.models.arima.coefficient_prior import CoefficientPrior
from nestarima.models.arima.data import Units, differences, observations
from nestarima.models.arima.density import ArimaData, ArimaDensity
from nestarima.models.arima.guesses import guess_positions
from nestarima.models.arima.pacf import (
    from_coefficients,
    jacobian_exponents,
    log_powers,
    to_coefficients,
)
from nestarima.models.arima.parameters import Parameters
from nestarima.models.arima.posing import needs_filter
from nestarima.models.arima.spec import Order
from nestarima.models.arima.stand_in import FEW_SIZES, ArimaStandIn
from nestarima.models.gaussian import draw_from_moments, draw_gaussian
from nestarima.models.integrand import STAND_IN_FROM, Compile, Integrand, Remember, StandIn
from nestarima.models.problem import Problem

# Orders are padded up to one of these, so that a grid needs only a few compiled programs.
SIZES = (2, 3, 4, 5, 7, 10, 14, 20, 27, 34)
# Beside a stand-in, the exact likelihood of a shorter series costs less to run than to compile.
FEW_SIZES_UP_TO = 10_000
SHORT_SIZES = (3, 5, 7, 10, 14, 20, 27, 34)  # as does that of a series too short for a stand-in


class ArimaIntegrand(Integrand):
    """Positions are those of `Parameters`. The hidden parameters are μ, then any D0."""

    def __init__(
        self, problem: Problem, order: Order, padded: bool, sizes: tuple[int, ...] = SIZES
    ) -> None:
        p, d, q = order
        if d > problem.given:
            raise InputError(f"{order} has a larger d than its grid's, {problem.given}.")
        size = max(p + d, q, 1)
        if padded:
            if not needs_filter(problem):
                size = max(p, q)
                sizes = SHORT_SIZES if len(problem.observed) < STAND_IN_FROM else sizes
            size = min(s for s in sizes if s >= size)

        self.problem, self.order, self.size = problem, order, size
        self.units = Units.of(problem, d)
        self.density = ArimaDensity()
        self.width = 2 * size + 1
        self.slots = np.array([*range(p), *range(size, size + q), 2 * size])
        self.parameter_count = p + q + 2 + (p if problem.likelihood == "conditional" else 0)

        prior = problem.prior
        scale = float(prior.coefficient_scale) if prior.coefficients == "normal" else None
        self.priors = CoefficientPrior(p, scale), CoefficientPrior(q, scale)
        powers = np.zeros((2, 2 * size))
        powers[:, self.slots[:-1]] = 1 + np.hstack([part.exponents for part in self.priors])
        assert prior.sigma_scale is not None, "completing the problem fills in the prior"
        self.data = ArimaData(
            observations(problem, d, size) if needs_filter(problem) else differences(problem, d),
            problem.scored,
            math.log(self.units.scale),
            self.units.mean,
            self.units.mean_scale,
            prior.sigma_scale / self.units.scale,
            powers,
            self.priors[0].precision,
        )

    def unpack(self, position: np.ndarray) -> Parameters:
        return Parameters.at(self.pad(position))

    def draw_prior(self, rng: np.random.Generator, count: int) -> np.ndarray:
        pacf = np.vstack([part.draw(rng, count) for part in self.priors])
        sigma = np.abs(rng.normal(0, self.data.sigma_scale, count))
        return np.vstack([np.arctanh(pacf), np.log(sigma)])

    def prior_normalisation(self, remember: Remember) -> tuple[float, float]:
        (ar, ar_error), (ma, ma_error) = (remember(repr(x), x.normalisation) for x in self.priors)
        half_normal = math.log(self.data.sigma_scale * math.sqrt(math.pi / 2))
        same = self.order.p == self.order.q  # one estimate used twice
        return ar + ma + half_normal, 2 * ar_error if same else math.hypot(ar_error, ma_error)

    def guesses(self, rng: np.random.Generator, posterior: np.ndarray, count: int) -> np.ndarray:
        values = np.diff(self.problem.series.values - self.units.level, self.order.d)
        return guess_positions(rng, values / self.units.scale, self.order, posterior, count)

    def stand_in(self, compiled: Compile) -> StandIn | None:
        problem, order = self.problem, self.order
        if len(problem.observed) < STAND_IN_FROM or type(self.density) is not ArimaDensity:
            return None
        sizes = FEW_SIZES if len(problem.series) <= FEW_SIZES_UP_TO else SIZES
        return ArimaStandIn(ArimaIntegrand(problem, order, True, sizes), problem, order, compiled)

    def to_natural(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """φ, -θ and log σ. A factor common to both polynomials is a straight ridge here."""
        (p, _, q), pacf = self.order, np.tanh(position[:-1])
        natural = np.vstack([to_coefficients(pacf[:p]), to_coefficients(pacf[p:]), position[-1]])
        powers = 1 + np.hstack([jacobian_exponents(p), jacobian_exponents(q)])
        return natural, log_powers(position[:-1], powers).sum(axis=0)

    def from_natural(self, natural: np.ndarray) -> np.ndarray:
        pacf = np.vstack(
            [from_coefficients(part) for part in np.split(natural[:-1], [self.order.p])]
        )
        with np.errstate(all="ignore"):
            return np.vstack([np.arctanh(pacf), natural[-1]])

    def draw_hidden(
        self, rng: np.random.Generator, posterior: np.ndarray, derived: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """μ, then D0 if the likelihood has it, in standard units."""
        if self.problem.likelihood == "exact":
            mean = (derived[0][:, None] - self.data.mean) / self.data.mean_scale
            root = (np.sqrt(derived[1]) / self.data.mean_scale)[:, None, None]
        else:
            mean, factor = self._start_posterior(posterior)
            root = np.linalg.inv(factor).mT
        z, information = draw_gaussian(rng, mean, root)
        return self.data.mean + self.data.mean_scale * z, information

    def draw_chain_hidden(self, rng: np.random.Generator, derived: np.ndarray) -> np.ndarray:
        return draw_from_moments(rng, derived)

    def draw_prior_hidden(self, rng: np.random.Generator, count: int) -> np.ndarray:
        rows = self.parameter_count - len(self.slots)
        return rng.normal(self.units.mean, self.units.mean_scale, (rows, count))

    def _start_posterior(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the precision's Cholesky factor of (μ, D0), in units of their prior."""
        assert isinstance(self.data.series, recursion.Differences)
        A = recursion.start_equations(self.unpack(position), self.data.series).T
        mu, scale = self.size, self.data.mean_scale
        target = A[:, -1] - self.data.mean * A[:, mu]
        kept, scales = [mu, *range(self.order.p)], np.array([scale] + [1.0] * self.order.p)
        precision = A[:, kept][:, :, kept] * np.outer(scales, scales)
        precision[:, 0, 0] += 1
        mean = np.linalg.solve(precision, (target[:, kept] * scales)[..., None])[..., 0]
        return mean, np.linalg.cholesky(precision)
