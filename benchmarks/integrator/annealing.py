"""The evidence by sequential Monte Carlo, which anneals a known distribution into the posterior.

The first pass starts from the prior. Each later one starts from a mixture fitted to the pass
before, with any narrow peaks added, and so has less far to go. Only the last gives the estimate.
Its particles move on the way, so they reach the tails that the mixture describes badly.
"""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from benchmarks.integrator.mixture import Component, Mixture, fit

KEPT = 0.7  # the share of the particles that stay effective at each step of the annealing
PER_COMPONENT = 400  # particles for each component of a mixture
MOST_COMPONENTS = 24
WALKERS, CLIMB = 1200, 500  # of the search for peaks: walkers in all, and the steps of each
NEGLIGIBLE = 10  # nats below the heaviest peak

Density = Callable[[np.ndarray], np.ndarray]


class Distribution(Protocol):
    """Normalised. Each point is a row."""

    def draw(self, rng: Generator, count: int) -> np.ndarray: ...
    def log_density(self, points: np.ndarray) -> np.ndarray: ...


class Model(Distribution, Protocol):
    """A prior with a likelihood."""

    def log_likelihood(self, points: np.ndarray) -> np.ndarray: ...


@np.errstate(all="ignore")  # points outside the prior are proposed, and refused
def log_evidence(model: Model, rng: Generator, particles: int, search: bool = True) -> float:
    """One independent estimate. With `search`, it also looks for peaks that annealing misses."""
    target = partial(_log_posterior, model)
    peaks = find_peaks(rng, model, target) if search else []
    points, logZ = anneal(rng, model, target, particles // 8)
    for count in (particles // 4, particles // 2, particles):
        size = np.clip(len(points) // PER_COMPONENT, 1, min(points.shape[1] * 2, MOST_COMPONENTS))
        points, logZ = anneal(rng, Mixture([*fit(rng, points, size), *peaks]), target, count)
    return logZ


def anneal(
    rng: Generator, start: Distribution, target: Density, count: int
) -> tuple[np.ndarray, float]:
    """Draws from `target`, and its log integral, by way of start^(1 − β) × target^β."""
    points = start.draw(rng, count)
    base = start.log_density(points)
    ratio, remaining, logZ = target(points) - base, 1.0, 0.0
    while True:
        step = _longest_step(ratio[np.isfinite(ratio)], remaining)
        logZ += logsumexp(step * ratio) - np.log(count)
        chosen = (
            softmax(step * ratio).cumsum().searchsorted((rng.random() + np.arange(count)) / count)
        )
        points, base, ratio = points[chosen], base[chosen], ratio[chosen]
        remaining -= step
        if not remaining:
            return points, logZ
        for move in range(4 + points.shape[1]):
            fresh = move % 3 == 0  # a new draw from the start, which can cross to another mode
            proposed = start.draw(rng, count) if fresh else _nudged(rng, points)
            new_base = start.log_density(proposed)
            new_ratio = target(proposed) - new_base
            gain = (1 - remaining) * (new_ratio - ratio) + (0 if fresh else new_base - base)
            moved = -rng.exponential(size=count) < gain
            for old, new in ((points, proposed), (base, new_base), (ratio, new_ratio)):
                old[moved] = new[moved]


def find_peaks(rng: Generator, prior: Distribution, target: Density) -> list[Component]:
    """Small swarms climb from prior draws, each by itself. The heaviest few share a tenth."""
    starts = prior.draw(rng, WALKERS)
    dimension = starts.shape[1]
    size = 2 * dimension + 2
    swarms = starts[: WALKERS // size, None] + 1e-4 * rng.normal(
        size=(WALKERS // size, size, dimension)
    )
    heights, trail = np.full(swarms.shape[:2], -np.inf), []
    for step in range(CLIMB):
        proposed = _nudged(rng, swarms)
        new = target(proposed.reshape(-1, dimension)).reshape(heights.shape)
        moved = -rng.exponential(size=new.shape) < new - heights
        swarms[moved], heights[moved] = proposed[moved], new[moved]
        if step >= 0.9 * CLIMB:
            trail.append(swarms.copy())
    clouds = np.concatenate(trail, axis=1)
    covariances = np.array([np.cov(cloud.T) + 1e-12 * np.eye(dimension) for cloud in clouds])
    masses = heights.mean(axis=1) + 0.5 * np.linalg.slogdet(covariances)[1]
    best = [i for i in np.argsort(-masses)[:4] if masses[i] > masses.max() - NEGLIGIBLE]
    return [(0.1 / len(best), clouds[i].mean(axis=0), covariances[i]) for i in best]


def _log_posterior(model: Model, points: np.ndarray) -> np.ndarray:
    found = model.log_density(points)
    inside = np.isfinite(found)
    found[inside] += model.log_likelihood(points[inside])
    return found


def _longest_step(ratio: np.ndarray, remaining: float) -> float:
    def spare(log_step: float) -> float:
        return 1 / (softmax(np.exp(log_step) * ratio) ** 2).sum() - KEPT * len(ratio)

    longest = np.log(remaining)
    return remaining if spare(longest) >= 0 else np.exp(brentq(spare, -100, longest))


def _nudged(rng: Generator, swarm: np.ndarray) -> np.ndarray:
    """Differential evolution: each point moves along the line between two others of its swarm."""
    count, dimension = swarm.shape[-2:]
    first, second = (np.roll(np.arange(count), k + 1) for k in rng.choice(count - 1, 2, False))
    length = np.exp(rng.uniform(-1, 1, (*swarm.shape[:-1], 1))) / np.sqrt(dimension)
    return swarm + length * (swarm[..., first, :] - swarm[..., second, :])
