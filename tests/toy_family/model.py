from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nestarima.models.arrays import namespace
from nestarima.models.interface import Model, Parameter, subscript
from nestarima.models.predictive import mixed


@dataclass(frozen=True)
class ToyDensity:
    """Three coefficients and log b, all standard normal in units of the data's scatter."""

    def __call__(self, position, data):
        xp, (design, values, scale) = namespace(position), data
        distance = xp.abs(values[:, None] - design @ position[:3]).sum(axis=0)
        log_likelihood = -distance * xp.exp(-position[3])
        log_likelihood -= len(values) * (position[3] + xp.log(2 * scale))
        return -0.5 * (position**2).sum(axis=0), log_likelihood, position[:0]


class Laplace(NamedTuple):
    mean: np.ndarray
    variance: np.ndarray

    def log_density(self, values):
        b = np.sqrt(self.variance / 2)
        return -np.abs(values - self.mean) / b - np.log(2 * b)

    def standardised(self, values):
        from scipy.stats import laplace, norm

        return norm.ppf(laplace.cdf(values, self.mean, np.sqrt(self.variance / 2)))


class Toy(Model):
    density, width = ToyDensity(), 4

    def __init__(self, problem, spec, padded=False):
        super().__init__(problem, spec)
        self.slots = np.array([*range(spec.order.k + 1), 3])
        self.parameter_count = len(self.slots)
        self.level, self.scale = problem.prior.mean, problem.prior.mean_scale
        time, values = (x[problem.observed] for x in (problem.series.time, problem.series.values))
        self.data = self._design(time), (values - self.level) / self.scale, self.scale

    @classmethod
    def complete(cls, problem):
        values = problem.series.values
        return problem.with_defaults(mean=np.nanmean(values), mean_scale=np.nanstd(values))

    def draw_prior(self, rng, count):
        return rng.normal(size=(len(self.slots), count))

    def prior_normalisation(self, remember):
        return len(self.slots) * np.log(2 * np.pi) / 2, 0.0

    @property
    def parameters(self):
        terms = [subscript(Parameter("c", "c", "c"), k) for k in range(len(self.slots) - 1)]
        return [*terms, Parameter("b", "b", "b", "value", logarithmic=True)]

    def physical(self, draws):
        rows = [*draws[:-1], self.scale * np.exp(draws[-1])]
        return {x.name: row for x, row in zip(self.parameters, rows, strict=True)}

    def predict(self, draws):
        return self._at(draws, self.problem.series.time)

    def simulate(self, rng, draws, time, count, design=None):
        mean, variance = self._at(draws[:, np.arange(count) % draws.shape[1]], time)
        return rng.laplace(mean, np.sqrt(variance / 2))

    def rolling(self, draws, later, horizon):
        known = np.arange(len(later)) >= np.arange(horizon)[:, None]
        return [np.where(known, x, np.nan) for x in mixed(*self._at(draws, later.time))]

    def smooth(self, draws, time, design=None):
        mean = self._at(draws, time).mean
        return mixed(mean, 0 * mean)

    def spectrum(self, draws, frequency):
        return np.zeros((draws.shape[1], 1)) * frequency

    def white_variance(self, draws):
        return 2 * self.physical(draws)["b"] ** 2

    def _design(self, time):
        known = self.problem.series.time
        return ((time[:, None] - known.mean()) / known.std()) ** np.arange(3)

    def _at(self, draws, time):
        mean = self.level + self.scale * (self._design(time)[:, : len(draws) - 1] @ draws[:-1]).T
        return Laplace(mean, self.white_variance(draws)[:, None] + 0 * mean)


MODEL = Toy
