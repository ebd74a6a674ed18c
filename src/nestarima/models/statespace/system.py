"""A batch of linear systems, and one step of the Kalman filter on them.

Each observation is y = read(s) + e + noise, after which s ← move(s) + gain e, with e ~ N(0, σ²).
The state is the first axis of an array, and the batch its last.
"""

from typing import NamedTuple, Protocol

from nestarima.models.arrays import Array, namespace


class System(Protocol):
    @property
    def gain(self) -> Array: ...

    @property
    def variance(self) -> Array:
        """σ²."""

    def read(self, state: Array) -> Array:
        """The state's share in the next value, for states of shape (size, any, batch)."""

    def move(self, state: Array) -> Array:
        """The next states, were there no new noise."""

    def spread(self, covariance: Array) -> Array:
        """The covariance of the next state, were nothing observed."""

    def along(self, path: Array) -> Array:
        """The state whose coming values are `path`, which is one that differencing removes."""


class Belief(NamedTuple):
    """The Gaussian distribution of the state, for each of several columns of data."""

    mean: Array  # (size, column, batch)
    covariance: Array  # (size, size, batch)


class Outlook(NamedTuple):
    """The variance of the next value without its noise, and its covariance with the next state."""

    variance: Array
    cross: Array

    @classmethod
    def of(cls, system: System, covariance: Array) -> "Outlook":
        shared = system.read(covariance)[:, None]
        variance = namespace(shared).maximum(system.read(shared)[0], 0.0) + system.variance
        return cls(variance, system.move(shared)[:, 0] + system.gain * system.variance)


def advance(system: System, belief: Belief, cross: Array, surprise: Array, weight: Array) -> Belief:
    """One step in time. `weight` is cross / the observation's variance, or 0 if it is missing."""
    return Belief(
        system.move(belief.mean) + weight[:, None] * surprise,
        system.spread(belief.covariance) - weight[:, None] * cross,
    )


def anchored(
    system: System, belief: Belief, cross: Array, surprise: Array, weight: Array, variance: Array
) -> Belief:
    """`advance` for any `weight`. An observation that fixes a level has the level's path."""
    mean, covariance = advance(system, belief, cross, surprise, weight)
    return Belief(mean, covariance + (weight * variance - cross)[:, None] * weight)
