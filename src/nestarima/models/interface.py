"""The seam between models and the sampler: a model gives a prior and a batched likelihood."""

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
        any rows of derived quantities that `Model.draw_hidden` needs."""


class Model(Protocol):
    """Positions are unconstrained, and have the shape (dimension, batch).

    So that similar models can share one `density`, it takes `width` coordinates, of which the
    model's own are those listed in `slots`. The others are zero.
    """

    density: Density
    data: Any  # the arrays that `density` needs, in nested tuples
    width: int
    slots: np.ndarray
    parameter_count: int  # including any that the likelihood has integrated out

    def draw_prior(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Exact draws from the prior."""

    def prior_normalisation(self, remember: Remember) -> tuple[float, float]:
        """The log of the prior density's integral, and its error."""

    def guesses(self, rng: np.random.Generator, posterior: np.ndarray, count: int) -> np.ndarray:
        """Places from which to look for peaks that the `posterior` draws may have missed."""

    def to_natural(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Coordinates in which the posterior tends to be Gaussian, and the map's log Jacobian."""

    def from_natural(self, natural: np.ndarray) -> np.ndarray:
        """The inverse of `to_natural`. Not finite outside the prior's support."""

    def draw_hidden(
        self, rng: np.random.Generator, posterior: np.ndarray, derived: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Draws of the parameters that were integrated out, and what they add to D_KL."""
