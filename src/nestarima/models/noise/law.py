"""What a kind of noise must say, and the likelihood that follows from it."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arrays import Array, namespace, split_exponent
from nestarima.models.predictive import Predictive
from nestarima.models.walk import Lesson, Scan, Sight


class Weighed(NamedTuple):
    """A value's lesson. Its log density is `log` + ½ log `square`, up to the law's `constant`.

    A logarithm costs as much as a step, so the squares are multiplied instead.
    """

    lesson: Lesson
    log: Array
    square: Array


class Outcome(Predictive, Protocol):
    def draw(self, rng: np.random.Generator) -> Floats:
        """One value from each of the distributions."""


class Law(Protocol):
    """The distribution of a value, given a Gaussian belief about the process beneath it.

    The process is `centre` + `scale` × its standard units. `own` has a row for each of the law's
    own coordinates.
    """

    def __init__(self, centre: Array, scale: Array, own: Array) -> None: ...

    def weigh(self, sight: Sight) -> Weighed:
        """For JAX and NumPy alike."""

    def constant(self, values: Floats) -> float:
        """What `weigh` leaves out of the log density of these values together."""

    def outcome(self, mean: Floats, variance: Floats, error: Floats) -> Outcome:
        """In the data's unit. Arrays of two dimensions have a row for each draw."""

    def standard(self, values: Floats) -> Floats:
        """The data as a `Sight` holds them."""

    def as_gaussian(self, sight: Sight) -> tuple[Floats, Floats]:
        """A value and an error's variance with which Gaussian noise would teach about the same."""


def lesson_of(weighed: Weighed, sight: Sight) -> Lesson:
    """Nothing, if the value is missing."""
    return Lesson(*(part * sight.observed for part in weighed.lesson))


def log_likelihood(scan: Scan, law: Law, zero: Array) -> Array:
    """Up to the law's `constant`. `zero` has the shape of the batch."""
    xp = namespace(zero)

    def visit(sight: Sight, sums: tuple[Array, ...]) -> tuple[Lesson, tuple[Array, ...]]:
        weighed, (log, product), scored = law.weigh(sight), sums, sight.scored > 0
        mantissa, exponent = split_exponent(product * xp.where(scored, weighed.square, 1.0))
        # The mantissa would lose a NaN, so the sum takes it.
        gain = weighed.log + 0 * weighed.square + exponent * (math.log(2) / 2)
        return lesson_of(weighed, sight), (log + xp.where(scored, gain, 0.0), mantissa)

    log, product = scan(visit, (zero, zero + 1))
    return log + xp.log(product) / 2
