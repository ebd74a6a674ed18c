"""Any model of transformed values, seen in the data's own unit."""

from typing import Any, NamedTuple

import numpy as np

from nestarima.core.series import Floats, Series
from nestarima.models.interface import Model
from nestarima.models.predictive import Predictive
from nestarima.models.problem import Problem
from nestarima.models.transforms import Transform


class Untransformed(NamedTuple):
    """Implements `Predictive`."""

    inner: Predictive
    transform: Transform

    @property
    def mean(self) -> Floats:
        return self.transform.moments(self.inner.mean, self.inner.variance)[0]

    @property
    def variance(self) -> Floats:
        return self.transform.moments(self.inner.mean, self.inner.variance)[1]

    def log_density(self, values: Floats) -> Floats:
        inner = self.inner.log_density(self.transform.forward(values))
        return inner + np.log(self.transform.slope(values))

    def standardised(self, values: Floats) -> Floats:
        return self.inner.standardised(self.transform.forward(values))


class Transformed:
    """Stands in for a `Model`. What it does not define, such as the parameters, is the inner's.

    Power is scaled by the ratio of the two variances, so that it compares with the data's.
    """

    def __init__(self, inner: Model, problem: Problem) -> None:
        self.inner, self.problem = inner, problem
        self.transform = problem.transformer(inner.spec.transform)
        self._ratio = np.nanvar(problem.series.values) / np.nanvar(inner.problem.series.values)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.inner, name)

    def predict(self, draws: np.ndarray) -> Predictive:
        return Untransformed(self.inner.predict(draws), self.transform)

    def simulate(self, *arguments: Any) -> Floats:
        return self.transform.inverse(self.inner.simulate(*arguments))

    def rolling(self, draws: np.ndarray, later: Series, horizon: int) -> tuple[Floats, Floats]:
        return self._restored(*self.inner.rolling(draws, self.transform.series(later), horizon))

    def log_scores(self, draws: np.ndarray, later: Series, horizon: int | None) -> Floats:
        inner = self.inner.log_scores(draws, self.transform.series(later), horizon)
        return inner + np.log(self.transform.slope(later.values))

    def smooth(self, *arguments: Any) -> tuple[Floats, Floats]:
        return self._restored(*self.inner.smooth(*arguments))

    def spectrum(self, draws: np.ndarray, frequency: Floats) -> Floats:
        return self._ratio * self.inner.spectrum(draws, frequency)

    def white_variance(self, draws: np.ndarray) -> Floats:
        return self._ratio * self.inner.white_variance(draws)

    def residual_scale(self, draws: np.ndarray) -> None:
        return None

    def findings(self, draws: np.ndarray) -> list[str]:
        scale = f"On the {self.transform.name} scale: "
        return [scale + text[0].lower() + text[1:] for text in self.inner.findings(draws)]

    def _restored(self, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
        mean, variance = self.transform.moments(mean, spread**2)
        return mean, np.sqrt(variance)
