"""A family's model under noise that is not Gaussian, as the sampler sees it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from nestarima.models.arrays import Array, log_sech2, namespace
from nestarima.models.integrand import Integrand, Remember
from nestarima.models.interface import Walker
from nestarima.models.noise.law import Law, log_likelihood
from nestarima.models.walk import Scan


class NoisyData(NamedTuple):
    latent: Any
    centre: Array
    scale: Array
    constant: Array


@dataclass(frozen=True)
class NoisyDensity:
    """A position holds the latent model's, then the law's own, and then μ and each β."""

    latent: Any
    law: type[Law]
    starts: tuple[int, int]  # of the second and the third of those

    def __call__(self, position: Array, data: NoisyData) -> tuple[Array, Array, Array]:
        latent, own, linear = namespace(position).split(position, self.starts)

        def weigh(scan: Scan, own: Array) -> Array:
            return log_likelihood(scan, self.law(data.centre, data.scale, own), 0 * own.sum(axis=0))

        log_prior, total = self.latent.walked(latent, linear, own, data.latent, weigh)
        log_prior += log_sech2(own).sum(axis=0) - 0.5 * (linear**2).sum(axis=0)
        return log_prior, total + data.constant, position[:0]


class NoisyIntegrand(Integrand):
    """The filter is no longer linear in the data, so μ and β are sampled, in units of their priors.

    The tanh of each of the law's `own` coordinates is uniform.
    """

    law: type[Law]
    own: int

    def __init__(self, latent: Walker, scored_values: np.ndarray) -> None:
        self.latent, dimension = latent, len(latent.slots)
        self.linear = latent.parameter_count - dimension
        self.width = latent.width + self.own + self.linear
        self.slots = np.append(latent.slots, np.arange(latent.width, self.width))
        self.parameter_count, self._starts = len(self.slots), [dimension, dimension + self.own]
        self.density = NoisyDensity(
            latent.density, self.law, (latent.width, latent.width + self.own)
        )
        law = self.law(latent.centre, latent.scale, np.zeros((self.own, 1)))
        self.data = NoisyData(latent.data, latent.centre, latent.scale, law.constant(scored_values))

    def beneath(self, draws: np.ndarray) -> np.ndarray:
        """The same draws, as those of the latent model."""
        position, _, linear = np.split(draws, self._starts)
        return np.vstack([position, self.latent.hidden_from(linear)])

    def law_at(self, draws: np.ndarray) -> Law:
        return self.law(self.latent.centre, self.latent.scale, np.split(draws, self._starts)[1])

    def draw_prior(self, rng: np.random.Generator, count: int) -> np.ndarray:
        own, linear = rng.logistic(0, 0.5, (self.own, count)), rng.normal(size=(self.linear, count))
        return np.vstack([self.latent.draw_prior(rng, count), own, linear])

    def prior_normalisation(self, remember: Remember) -> tuple[float, float]:
        log_volume, error = self.latent.prior_normalisation(remember)
        return log_volume + self.own * math.log(2) + self.linear * math.log(2 * math.pi) / 2, error

    def guesses(self, rng: np.random.Generator, posterior: np.ndarray, count: int) -> np.ndarray:
        latent, rest = np.split(posterior, self._starts[:1])
        guessed = self.latent.guesses(rng, latent, count)
        return np.vstack([guessed, rest[:, rng.integers(rest.shape[1], size=guessed.shape[1])]])

    def to_natural(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        latent, own, linear = np.split(position, self._starts)
        natural, log_jacobian = self.latent.to_natural(latent)
        return np.vstack([natural, np.tanh(own), linear]), log_jacobian + log_sech2(own).sum(axis=0)

    def from_natural(self, natural: np.ndarray) -> np.ndarray:
        latent, own, linear = np.split(natural, self._starts)
        with np.errstate(all="ignore"):
            return np.vstack([self.latent.from_natural(latent), np.arctanh(own), linear])
