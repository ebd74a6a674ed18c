"""The part of the model interface that the sampler sees: a prior and a batched likelihood."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from nestarima.models.arrays import Array

# remember(name, compute) returns compute(), perhaps from an earlier job's call of the same name.
Remember = Callable[[str, Callable[[], Any]], Any]


class Density(Protocol):
    """A pure function that JAX can compile. Two with the same repr share their compiled code."""

    def __call__(self, position: Array, data: Any) -> tuple[Array, Array, Array]:
        """At (width, batch) positions: the log prior up to a constant, the log-likelihood, and
        any rows of derived quantities that `Integrand.draw_hidden` needs."""


class Integrand(ABC):
    """Positions are unconstrained, of about unit width, and have the shape (dimension, batch).

    So that similar models can share one `density`, it takes `width` coordinates, of which the
    model's own are those listed in `slots`. The others are zero.

    A likelihood may integrate some parameters out. These are called hidden, and are drawn back
    afterwards. A model without any need not mention them.
    """

    density: Density
    data: Any  # the arrays that `density` needs, in nested tuples
    width: int
    slots: np.ndarray
    parameter_count: int  # hidden ones included

    @abstractmethod
    def draw_prior(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Exact draws of positions from the prior."""

    @abstractmethod
    def prior_normalisation(self, remember: Remember) -> tuple[float, float]:
        """The log of the prior density's integral, and its error."""

    def guesses(self, rng: np.random.Generator, posterior: np.ndarray, count: int) -> np.ndarray:
        """Places from which to look for peaks that the `posterior` draws may have missed."""
        return self.draw_prior(rng, count)

    def to_natural(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Coordinates in which the posterior tends to be Gaussian, and the map's log Jacobian."""
        return position, np.zeros(position.shape[1])

    def from_natural(self, natural: np.ndarray) -> np.ndarray:
        """The inverse of `to_natural`. Not finite outside the prior's support."""
        return natural

    def draw_hidden(
        self, rng: np.random.Generator, posterior: np.ndarray, derived: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """The hidden parameters at each posterior position, and what they add to D_KL."""
        return posterior[:0], 0.0

    def draw_chain_hidden(self, rng: np.random.Generator, derived: np.ndarray) -> np.ndarray:
        """The leading hidden parameters at each point of a nested chain, however poor it is."""
        return derived[:0]

    def draw_prior_hidden(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """The hidden parameters, from their prior."""
        return np.empty((0, count))
