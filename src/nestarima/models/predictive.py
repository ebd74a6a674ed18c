"""The distribution of each observation given those before it."""

from typing import NamedTuple, Protocol

import numpy as np

from nestarima.core.series import Floats


class Predictive(Protocol):
    """Arrays have the shape (draws, length), and are NaN where a value is not scored."""

    @property
    def mean(self) -> Floats: ...

    @property
    def variance(self) -> Floats: ...

    def log_density(self, values: Floats) -> Floats: ...

    def standardised(self, values: Floats) -> Floats:
        """Scores that are independent and N(0, 1) if the model is right."""


class Gaussian(NamedTuple):
    """Implements `Predictive`."""

    mean: Floats
    variance: Floats

    def log_density(self, values: Floats) -> Floats:
        return -0.5 * (self.standardised(values) ** 2 + np.log(2 * np.pi * self.variance))

    def standardised(self, values: Floats) -> Floats:
        return (values - self.mean) / np.sqrt(self.variance)


def mixed(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The mean and the spread of an equal mixture of the draws, which lie along the first axis."""
    return mean.mean(axis=0), np.sqrt(variance.mean(axis=0) + mean.var(axis=0))
