"""A mixture of Student-t distributions, fitted to weighted points.

Each component lives in one of two charts: 0, the model's unconstrained positions, which suit mass
piled against a boundary; or 1, its natural coordinates, which suit the rest. The fit finds how much
weight each deserves.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nestarima.models.integrand import Integrand

DEGREES = 6.0  # of freedom: tails heavier than the posterior's, at a small cost in the core
PRIOR_POINTS = 1.5  # a component's old shape counts as this many points a dimension when refitted
_CHUNK = 256  # points at a time, so that the work stays in the processor's cache


class Points(NamedTuple):
    """The same points in both charts."""

    coordinates: np.ndarray  # (chart, dimension, count)
    log_jacobian: np.ndarray  # of chart 1 with respect to chart 0

    @classmethod
    def at(cls, model: Integrand, position: np.ndarray) -> "Points":
        natural, log_jacobian = model.to_natural(position)
        return cls(np.stack([position, natural]), log_jacobian)

    @property
    def position(self) -> np.ndarray:
        return self.coordinates[0]

    def take(self, indices: np.ndarray) -> "Points":
        return Points(*(part.take(indices, axis=-1) for part in self))


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: np.ndarray  # (component,)
    charts: np.ndarray  # (component,)
    means: np.ndarray  # (component, dimension)
    scales: np.ndarray  # (component, dimension, dimension)

    def __len__(self) -> int:
        return len(self.weights)

    def joined(self, other: "Mixture", share: float) -> "Mixture":
        """This mixture, with `share` of the weight given to `other`."""
        return Mixture(
            np.append((1 - share) * self.weights, share * other.weights / other.weights.sum()),
            np.append(self.charts, other.charts),
            np.vstack([self.means, other.means]),
            np.vstack([self.scales, other.scales]),
        )

    def draw(self, rng: np.random.Generator, model: Integrand, count: int) -> Points:
        """Those of `count` independent draws that lie within the prior's support."""
        noise = rng.standard_normal((self.means.shape[1], count))
        noise /= np.sqrt(rng.chisquare(DEGREES, count) / DEGREES)
        counts = rng.multinomial(count, self.weights / self.weights.sum())
        parts = zip(self.means, self._factors, np.hsplit(noise, counts.cumsum()[:-1]), strict=True)
        position = np.hstack([mean[:, None] + factor @ part for mean, factor, part in parts])
        natural = np.repeat(self.charts, counts) == 1
        position[:, natural] = model.from_natural(position.compress(natural, axis=1))
        return Points.at(model, position.compress(np.isfinite(position).all(axis=0), axis=1))

    def log_density(self, points: Points) -> np.ndarray:
        """With respect to the positions."""
        terms = self.log_terms(points)[0]
        top = terms.max(axis=0)
        terms -= top
        return top + np.log(np.exp(terms, out=terms).sum(axis=0))

    def log_terms(self, points: Points) -> tuple[np.ndarray, np.ndarray]:
        """Each component's weighted log density, and DEGREES + its squared distance, by point."""
        _, dimension, count = points.coordinates.shape
        distance = np.empty((len(self), count))
        for chart in np.flatnonzero(np.bincount(self.charts)):
            own = self.charts == chart
            whitening = self._whitening[own].reshape(-1, dimension + 1)
            extended = np.vstack([points.coordinates[chart], np.ones(count)])
            for start in range(0, count, _CHUNK):
                z = (whitening @ extended[:, start : start + _CHUNK]).reshape(
                    own.sum(), dimension, -1
                )
                distance[own, start : start + _CHUNK] = np.einsum("kdn,kdn->kn", z, z)
        power = (DEGREES + dimension) / 2
        constant = math.lgamma(power) - math.lgamma(DEGREES / 2) + power * math.log(DEGREES)
        constant -= dimension / 2 * math.log(DEGREES * math.pi)
        log_peak = np.log(self.weights) - np.log(np.einsum("kii->ki", self._factors)).sum(axis=1)
        distance += DEGREES
        terms = np.log(distance)
        terms *= -power
        terms += (constant + log_peak)[:, None]
        terms[self.charts == 1] += points.log_jacobian
        return terms, distance

    def refitted(self, points: Points, weights: np.ndarray) -> "Mixture":
        """One step of expectation-maximisation, with this mixture as a weak prior.

        The prior keeps a component with few points from collapsing onto them. One with next to no
        weight is dropped.
        """
        terms, distance = self.log_terms(points)
        shares = np.exp(terms - terms.max(axis=0))
        shares *= weights / shares.sum(axis=0)
        kept = shares.sum(axis=1) > 1e-4 * weights.sum()
        shares, distance = shares[kept], distance[kept]
        charts, means, scales = self.charts[kept], self.means[kept], self.scales[kept]
        rows = np.ascontiguousarray(points.coordinates.mT)
        for k, share in enumerate(shares):
            near = np.flatnonzero(share > 2e-3 * share.max())
            pull, offsets = share[near] / distance[k, near], rows[charts[k], near] - means[k]
            pull /= pull.sum()
            size = share.sum() ** 2 / (share @ weights)  # effective number of points
            step = size / (size + 1) * (pull @ offsets)
            offsets = (offsets - step) * np.sqrt(pull)[:, None]
            trust = size / (size + PRIOR_POINTS * (len(step) + 1))
            means[k] += step
            scales[k] += trust * (offsets.T @ offsets - scales[k])
        return Mixture(shares.sum(axis=1) / shares.sum(), charts, means, scales)

    @cached_property
    def _factors(self) -> np.ndarray:
        jitter = 1e-13 * np.einsum("kii->k", self.scales)[:, None, None]
        return np.linalg.cholesky(self.scales + jitter * np.eye(self.means.shape[1]))

    @cached_property
    def _whitening(self) -> np.ndarray:
        inverse = np.linalg.inv(self._factors)
        return np.concatenate([inverse, -inverse @ self.means[..., None]], axis=2)
