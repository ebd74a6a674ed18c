"""Gaussian noise with outliers: a value comes from a wide Student t with a fitted probability.

An outlier says nothing about the process. The belief after a value is therefore a mixture of the
updated one and the old one, and the filter goes on with the Gaussian of that mean and covariance.
"""

import math
from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arrays import Array, namespace
from nestarima.models.noise.law import Weighed
from nestarima.models.walk import Lesson, Sight

# Three degrees of freedom are the fewest with a variance, and their density needs no logarithm.
FREEDOM = 3
WIDTH = 4.0  # the tail's scale, in standard deviations of the core
MOST_WEIGHT = 0.5  # beyond this the outliers would be the rule
PEAK = 2 * math.sqrt(2 / (FREEDOM * math.pi)) / WIDTH  # the tail's height, over the core's
LEAST_TRUST = 1e-12


def tail_weight(coordinate: Array) -> Array:
    """Uniform up to `MOST_WEIGHT`, if the coordinate's tanh is."""
    return MOST_WEIGHT / (1 + namespace(coordinate).exp(-2 * coordinate))


class Student:
    """Implements `Law`. Its own coordinate gives the tail's weight."""

    def __init__(self, centre: Array, scale: Array, own: Array) -> None:
        self.centre, self.scale, self.weight = centre, scale, tail_weight(own[0])

    def weigh(self, sight: Sight) -> Weighed:
        precision, surprise = 1 / (sight.variance + sight.error), sight.value - sight.mean
        square = surprise**2 * precision
        core, tail = _heights(square, self.weight)
        trust = core / (core + tail)
        lesson = Lesson(
            trust * precision * surprise, trust * precision * (1 - (1 - trust) * square)
        )
        return Weighed(lesson, 0.0, (core + tail) ** 2 * precision)

    def constant(self, values: Floats) -> float:
        return -len(values) * math.log(self.scale * math.sqrt(2 * math.pi))

    def outcome(self, mean: Floats, variance: Floats, error: Floats) -> "Contaminated":
        weight = self.weight[:, None] if mean.ndim > 1 else self.weight
        spread = self.scale * np.sqrt(variance + error)
        return Contaminated(self.centre + self.scale * mean, spread, weight)

    def standard(self, values: Floats) -> Floats:
        return (values - self.centre) / self.scale

    def as_gaussian(self, sight: Sight) -> tuple[Floats, Floats]:
        variance = sight.variance + sight.error
        core, tail = _heights((sight.value - sight.mean) ** 2 / variance, self.weight)
        trust = np.maximum(core / (core + tail), LEAST_TRUST)
        return sight.value + 0 * trust, sight.error + variance * (1 / trust - 1)


class Contaminated(NamedTuple):
    """Implements `Outcome`. `spread` is the standard deviation of the core."""

    mean: Floats
    spread: Floats
    weight: Floats

    @property
    def variance(self) -> Floats:
        return self.spread**2 * (1 + self.weight * (WIDTH**2 * FREEDOM / (FREEDOM - 2) - 1))

    def log_density(self, values: Floats) -> Floats:
        core, tail = _heights(((values - self.mean) / self.spread) ** 2, self.weight)
        return np.log((core + tail) / (self.spread * math.sqrt(2 * math.pi)))

    def standardised(self, values: Floats) -> Floats:
        from scipy.special import ndtr, ndtri, stdtr  # a cell's job does without SciPy

        z = (values - self.mean) / self.spread
        beyond = (1 - self.weight) * ndtr(-abs(z)) + self.weight * stdtr(FREEDOM, -abs(z) / WIDTH)
        return -np.sign(z) * ndtri(beyond)

    def outlying(self, values: Floats) -> Floats:
        """The probability that each value is from the tail."""
        core, tail = _heights(((values - self.mean) / self.spread) ** 2, self.weight)
        return tail / (core + tail)

    def draw(self, rng: np.random.Generator) -> Floats:
        z, wild = rng.normal(size=self.mean.shape), rng.random(self.mean.shape) < self.weight
        z[wild] = WIDTH * rng.standard_t(FREEDOM, int(wild.sum()))
        return self.mean + self.spread * z


def _heights(square: Array, weight: Array) -> tuple[Array, Array]:
    """The two parts of the density at this squared distance, over that of a Gaussian's peak."""
    core = (1 - weight) * namespace(square).exp(-0.5 * square)
    return core, weight * PEAK / (1 + square * (1 / (FREEDOM * WIDTH**2))) ** 2
