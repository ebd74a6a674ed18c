"""ARIMA with seasons, regressors or white noise, as the sampler sees it."""

import math
from collections import Counter

import numpy as np

from nestarima.models import levels
from nestarima.models.arima.coefficient_prior import CoefficientPrior
from nestarima.models.arima.family import ArimaFamily
from nestarima.models.arima.general import GeneralData, GeneralDensity
from nestarima.models.arima.guesses import guess_positions
from nestarima.models.arima.pacf import (
    from_coefficients,
    jacobian_exponents,
    log_powers,
    to_coefficients,
)
from nestarima.models.arima.posing import drift_scale, needs_filter
from nestarima.models.arima.spectral import GeneralStandIn
from nestarima.models.arrays import log_sech2
from nestarima.models.integrand import STAND_IN_FROM, Compile, Remember, StandIn
from nestarima.models.linear import draw_coefficients
from nestarima.models.problem import Problem
from nestarima.models.spec import Spec
from nestarima.models.statespace import layout

SIZES = (2, 3, 5, 7, 10, 14, 20, 30)  # to which p and q are padded, so that cells share programs
RIVAL_GUESSES = 4


class GeneralIntegrand(ArimaFamily):
    """The hidden parameters are μ and each β, in units of their priors.

    A position is made of blocks of partial autocorrelations, one for each of the `priors`, and
    then the log of each of the `scales`.
    """

    density: GeneralDensity
    data: GeneralData

    def __init__(self, problem: Problem, spec: Spec, padded: bool = False) -> None:
        super().__init__(problem, spec)
        (p, d, q), (P, D, Q), prior = spec.order, spec.seasonal or (0, 0, 0), problem.prior
        series = problem.series
        broken = needs_filter(problem) or spec.white_noise or not spec.gaussian
        first = problem.origin.series.values
        self.centre = float(np.nanmean(first)) if spec.lags else prior.mean or 0.0
        self.scale = float(np.nanstd(first))
        mean_scale = drift_scale(problem, spec.lags) if spec.lags else prior.mean_scale
        widths = [mean_scale] + [prior.regressor_scale] * len(problem.design.terms)
        self.widths = np.array(widths) / self.scale
        scales = [prior.sigma_scale, prior.white_noise_scale or prior.sigma_scale]

        self.density = self.shaped(padded, broken or not padded)
        plain, seasonal = self.density.plain, self.density.seasonal
        scale = float(prior.coefficient_scale) if prior.coefficients == "normal" else None
        self.priors = [CoefficientPrior(order, scale) for order in (p, q, P, Q)] + self.further
        starts = np.cumsum([0, plain, plain, seasonal, seasonal, *[1] * len(self.further)])
        blocks = [at + np.arange(x.order) for at, x in zip(starts, self.priors, strict=False)]
        self.width, self.noises = starts[-1] + 2, 1 + spec.white_noise
        self.slots = np.concatenate([*blocks, starts[-1] + np.arange(self.noises)])
        self.parameter_count = len(self.slots) + len(widths)
        powers = np.zeros((2, self.width - 2))
        powers[:, np.concatenate(blocks)] = 1 + np.hstack([x.exponents for x in self.priors])

        columns = self.columns(np.arange(len(series)), problem.design.of(series)) * self.widths
        columns = np.column_stack([columns, (series.values - self.centre) / self.scale])
        self.data = GeneralData(
            layout.broken(problem, spec.lags, columns, self.noise(series), self.size)
            if broken
            else layout.unbroken(problem, spec.lags, columns),
            problem.scored,
            math.log(self.scale),
            np.array([d, D]),
            np.array(scales) / self.scale,
            np.array([1.0, spec.white_noise]),
            powers,
            self.priors[0].precision,
        )

    @property
    def further(self) -> list[CoefficientPrior]:
        """The priors of a subclass's own coordinates."""
        return []

    def shaped(self, padded: bool, integrated: bool) -> GeneralDensity:
        """The density, which also sets `size`. An `integrated` state holds the differences too."""
        (p, d, q), (P, D, Q) = self.spec.order, self.spec.seasonal or (0, 0, 0)
        d, D, period = d * integrated, D * integrated, self.spec.period
        plain, seasons = max(p, q, 1), max(P + D, Q)
        if not self.spec.gaussian:  # a dearer step, so no room is wasted
            plain, d = max(p + d, plain), 0
        if padded:
            plain = min(size for size in SIZES if size >= plain)
            d = max(d, int(integrated and self.spec.gaussian))
        self.size = plain + d + period * seasons
        return GeneralDensity(plain, max(P, Q, min(seasons, 1)), period * bool(seasons), self.size)

    def draw_prior(self, rng: np.random.Generator, count: int) -> np.ndarray:
        pacf = np.vstack([part.draw(rng, count) for part in self.priors])
        noises = np.abs(rng.normal(size=(self.noises, count)))
        return np.vstack([np.arctanh(pacf), np.log(noises * self.data.scales[: self.noises, None])])

    def prior_normalisation(self, remember: Remember) -> tuple[float, float]:
        """Two polynomials with the same prior share one estimate, and so its error."""
        uses = Counter(self.priors)
        logs, errors = np.array([remember(repr(x), x.normalisation) for x in uses]).T
        counts = np.array(list(uses.values()))
        half_normals = np.log(self.data.scales[: self.noises] * math.sqrt(math.pi / 2)).sum()
        return float(counts @ logs + half_normals), float(np.linalg.norm(counts * errors))

    def guesses(self, rng: np.random.Generator, posterior: np.ndarray, count: int) -> np.ndarray:
        """Lines and notches are planted in φ and θ. Every third guess has its rest drawn anew."""
        p, _, q = self.spec.order
        values = levels.differenced(self.problem.series.values - self.centre, self.spec.lags)
        plain = posterior[[*range(p + q), -self.noises]]
        positions = posterior[:, rng.integers(posterior.shape[1], size=count)]
        planted = guess_positions(rng, values / self.scale, self.spec.order, plain, count)
        positions[: p + q], rest = planted[:-1], slice(p + q, -self.noises)
        positions[rest, 2::3] = self.draw_prior(rng, count)[rest, 2::3]
        if self.spec.white_noise and p:
            # A line may also stand above the white noise, with no MA roots to cancel it. The σ of
            # a sharp one is tiny, so half of the guesses get the σ that suits their φ.
            white = np.logaddexp(*2 * positions[-2:]) / 2
            sigma = white + log_sech2(positions[:p]).sum(axis=0) / 2 - rng.uniform(0, 2, count)
            positions[-2:] = np.where(np.arange(count) % 4 < 2, [sigma, white], positions[-2:])
        return np.hstack([positions, self.rivals(rng, posterior[:, :RIVAL_GUESSES])])

    def rivals(self, rng: np.random.Generator, posterior: np.ndarray) -> np.ndarray:
        """Distant positions with nearly the spectrum of these draws, if a subclass knows any."""
        return posterior[:, :0]

    def stand_in(self, compiled: Compile) -> StandIn | None:
        problem = self.problem
        plain = not (self.spec.period or problem.lags or problem.design.terms)
        if not plain or len(problem.observed) < STAND_IN_FROM:
            return None
        return GeneralStandIn(self, self.density, self.widths[0], self.rivals, compiled)

    def to_natural(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients, and the scales themselves, since white noise piles up at zero."""
        angles, logs = position[: -self.noises], position[-self.noises :]
        blocks = [to_coefficients(block) for block in self._blocks(np.tanh(angles))]
        powers = 1 + np.hstack([jacobian_exponents(x.order) for x in self.priors])
        log_jacobian = log_powers(angles, powers).sum(axis=0) + logs.sum(axis=0)
        return np.vstack([*blocks, np.exp(logs)]), log_jacobian

    def from_natural(self, natural: np.ndarray) -> np.ndarray:
        pacf = np.vstack([from_coefficients(x) for x in self._blocks(natural[: -self.noises])])
        with np.errstate(all="ignore"):
            return np.vstack([np.arctanh(pacf), np.log(natural[-self.noises :])])

    def draw_hidden(
        self, rng: np.random.Generator, posterior: np.ndarray, derived: np.ndarray
    ) -> tuple[np.ndarray, float]:
        return draw_coefficients(rng, derived)

    def draw_chain_hidden(self, rng: np.random.Generator, derived: np.ndarray) -> np.ndarray:
        return draw_coefficients(rng, derived)[0]

    def draw_prior_hidden(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.normal(size=(len(self.widths), count))

    def prior_scores(self, draws: np.ndarray) -> np.ndarray:
        dimension, scales = len(self.slots), self.data.scales[: self.noises, None]
        noises = np.exp(draws[dimension - self.noises : dimension]) / scales
        return np.vstack([noises, draws[dimension:]])

    def log_prior_ratio(self, draws: np.ndarray, factor: float) -> np.ndarray:
        blocks = self._blocks(np.tanh(draws[: len(self.slots) - self.noises]))
        ratios = (x.log_ratio(block, factor) for x, block in zip(self.priors, blocks, strict=True))
        return super().log_prior_ratio(draws, factor) + sum(ratios)

    def _blocks(self, rows: np.ndarray) -> list[np.ndarray]:
        return np.split(rows, np.cumsum([part.order for part in self.priors])[:-1])
