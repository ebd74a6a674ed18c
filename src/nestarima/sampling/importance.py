"""Adaptive importance sampling, from a mixture that starts at known samples and peaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nestarima.sampling.mixture import Mixture, Points
from nestarima.sampling.peaks import Peak
from nestarima.sampling.target import Target
from nestarima.sampling.weights import (
    effective_size,
    log_sum,
    normalised,
    pareto_shape,
    resample,
    weighted_mean,
)

MAX_COMPONENTS = 32
BIRTHS = 5  # components added a round, where the mixture falls shortest
FIT_POINTS = 8000
MEMORY = 0.8  # older rounds explored less, so their weight in the fit decays by this a round
DEFENCE = 0.05  # weight kept on the broad starting components, which bounds the largest weights
_BATCH = 8192


@dataclass(frozen=True, eq=False)
class Draws:
    """Weighted points. `count` includes the draws that fell outside the prior, with weight zero."""

    points: Points
    log_likelihood: np.ndarray
    log_weights: np.ndarray
    count: int

    @property
    def log_evidence(self) -> float:
        return float(log_sum(self.log_weights)) - math.log(self.count)

    @property
    def ess(self) -> float:
        return effective_size(self.log_weights)

    @property
    def error(self) -> float:
        """The standard error of `log_evidence`."""
        return math.sqrt(max(1 / self.ess - 1 / self.count, 0))

    @property
    def pareto_k(self) -> float:
        return pareto_shape(self.log_weights)

    @property
    def mean_log_likelihood(self) -> float:
        return weighted_mean(self.log_likelihood, normalised(self.log_weights))


class ImportanceSampler:
    def __init__(self, target: Target, rng: np.random.Generator, posterior: np.ndarray) -> None:
        """`posterior` holds rough, equally weighted draws."""
        self.target, self.rng = target, rng
        self._pool: list[tuple[Points, np.ndarray]] = []
        both = Points.at(target.model, posterior).coordinates
        scales = [np.atleast_2d(np.cov(part)) + 1e-12 * np.eye(len(part)) for part in both]
        self._broad = Mixture(np.full(2, 0.5), np.arange(2), both.mean(axis=2), np.array(scales))
        self.mixture = self._broad

    def add_peaks(self, peaks: list[Peak], share: float) -> None:
        if peaks:
            weights = normalised(np.array([peak.log_mass for peak in peaks]) / 2)
            positions = np.array([peak.position for peak in peaks]).T
            scales = np.array([peak.covariance for peak in peaks])
            found = Mixture(weights + 1e-3, np.zeros(len(peaks), int), positions.T, scales)
            found = self._in_charts(found, positions, np.ones(len(peaks), int))
            self.mixture = self.mixture.joined(found, share)

    def draw(self, count: int) -> Draws:
        proposal, parts = self.mixture.joined(self._broad, DEFENCE), []
        for start in range(0, count, _BATCH):
            points = proposal.draw(self.rng, self.target.model, min(_BATCH, count - start))
            log_prior, log_likelihood = self.target(points.position)
            log_weights = log_prior + log_likelihood - proposal.log_density(points)
            parts.append((*points, log_likelihood, log_weights))
        *where, log_likelihood, log_weights = _concatenated(parts)
        return Draws(Points(*where), log_likelihood, log_weights, count)

    def learn(self, draws: Draws) -> None:
        """Refit the mixture to these and the earlier draws."""
        order = np.argsort(-draws.log_weights)
        # Clipping the largest weights keeps a few lucky points from taking over the fit.
        clipped = np.minimum(draws.log_weights, draws.log_weights[order[math.isqrt(len(order))]])
        self._pool = [(points, weights * MEMORY) for points, weights in self._pool]
        self._pool.append(_thinned(self.rng, draws.points, clipped, effective_size(clipped)))
        *where, weights = _concatenated([(*points, weights) for points, weights in self._pool])

        if (births := min(BIRTHS, MAX_COMPONENTS - len(self.mixture))) > 0:
            self.mixture = self.mixture.joined(
                self._born_at(draws.points.take(order[:births])), 0.2
            )
        self.mixture = self.mixture.refitted(
            *_thinned(self.rng, Points(*where), np.log(weights), 1.0)
        )

    def _born_at(self, points: Points) -> Mixture:
        """New components, shaped like the nearest old ones. One in three changes chart."""
        old = self.mixture
        parents = old.log_terms(points)[0].argmax(axis=0)
        copies = Mixture(
            np.ones(len(parents)),
            old.charts[parents],
            old.means[parents],
            0.7 * old.scales[parents],
        )
        charts = copies.charts ^ (self.rng.random(len(parents)) < 1 / 3)
        return self._in_charts(copies, points.position, charts)

    def _in_charts(self, mixture: Mixture, positions: np.ndarray, charts: np.ndarray) -> Mixture:
        """The components moved to `positions` and into `charts`, keeping their local shapes."""
        means, scales = [], []
        steps = 1e-6 * np.eye(len(positions), len(positions) + 1, 1)
        for position, old, new, scale in zip(
            positions.T, mixture.charts, charts, mixture.scales, strict=True
        ):
            near = Points.at(self.target.model, position[:, None] + steps).coordinates
            jacobian = (near[1, :, 1:] - near[1, :, :1]) / 1e-6
            if new > old:
                scale = jacobian @ scale @ jacobian.T
            elif new < old:
                # No direction may be wider than the prior, which has about unit width.
                precision = jacobian.T @ np.linalg.pinv(scale, hermitian=True) @ jacobian
                curvatures, axes = np.linalg.eigh(precision)
                scale = (axes / (np.abs(curvatures) + 2)) @ axes.T
            means.append(near[new, :, 0])
            scales.append(scale)
        return Mixture(mixture.weights, charts, np.array(means), np.array(scales))


def _concatenated(parts: Sequence[tuple[np.ndarray, ...]]) -> list[np.ndarray]:
    return [np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)]


def _thinned(
    rng: np.random.Generator, points: Points, log_weights: np.ndarray, total: float
) -> tuple[Points, np.ndarray]:
    """At most FIT_POINTS of the points, with weights that sum to `total`."""
    counts = np.bincount(resample(rng, log_weights, FIT_POINTS))
    indices = np.flatnonzero(counts)
    return points.take(indices), counts[indices] * total / FIT_POINTS
