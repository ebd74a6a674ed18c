"""Local maxima of the posterior, by BFGS from many starts at once.

Derivatives are finite differences, which the batched likelihood makes cheap and which need no
further compilation.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

LogDensity = Callable[[np.ndarray], np.ndarray]

STAGES = 6
MAX_ITERATIONS = 120
STEP_LENGTHS = np.array([2.5, 1.0, 0.3, 0.05])  # tried together, in place of a line search
GRADIENT_STEP = 1e-7
CONVERGED = 3e-3  # nats gained over the last few iterations
PATIENCE = 4
DISTINCT = 4.0  # squared distance between two peaks, in units of the higher one's width
MAX_WIDTH = 1.0  # the prior has about this width, so no peak is wider
NEGLIGIBLE = 15.0  # nats below the highest peak, beyond which a peak is not measured


class Peak(NamedTuple):
    """A maximum and its Laplace approximation."""

    position: np.ndarray
    covariance: np.ndarray
    log_height: float
    log_mass: float


def find_peaks(
    log_density: LogDensity, starts: np.ndarray, most: int
) -> tuple[list[Peak], np.ndarray]:
    """The `most` highest distinct peaks that `starts` lead to, and where every climb ended."""
    with np.errstate(all="ignore"):
        positions, heights, inverse_hessians = _climb(log_density, starts.T.copy())
    peaks: list[Peak] = []
    for i in np.argsort(-heights):
        if len(peaks) == most or not heights[i] > heights.max() - NEGLIGIBLE:
            break
        offsets = [(positions[i] - peak.position, peak.covariance) for peak in peaks]
        if all(
            offset @ np.linalg.solve(covariance, offset) > DISTINCT
            for offset, covariance in offsets
        ):
            peaks += _measure(log_density, positions[i], heights[i], inverse_hessians[i])
    return peaks, positions.T


def local_leaders(points: np.ndarray, count: int) -> np.ndarray:
    """From each stage of a run, the `count` points that lie farthest from any better one.

    `points` are in order of likelihood. The last survivor of a mode that died out stands out so.
    """
    points, leaders = points[:, :: 1 + points.shape[1] // 3000], []
    for stage in np.array_split(np.arange(points.shape[1] - 1), STAGES):
        later = points[:, stage[0] :] - points[:, stage].mean(axis=1, keepdims=True)
        later /= later[:, : len(stage)].std(axis=1, keepdims=True) + 1e-12
        squares = (later**2).sum(axis=0)
        distance = squares[: len(stage), None] + squares - 2 * later[:, : len(stage)].T @ later
        distance[np.tri(*distance.shape, dtype=np.bool_)] = np.inf
        leaders.append(stage[np.argsort(-distance.min(axis=1))[:count]])
    return points[:, np.concatenate(leaders)]


def _climb(log_density: LogDensity, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row of `x` climbs until it stops gaining, or can no longer catch up."""
    count, dimension = x.shape
    identity = np.eye(dimension)

    def around(centres: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        points = centres[:, None] + offsets
        return log_density(points.reshape(-1, dimension).T).reshape(len(centres), -1)

    def slope(centres: np.ndarray, heights: np.ndarray) -> np.ndarray:
        rise = around(centres, GRADIENT_STEP * identity) - heights[:, None]
        return np.nan_to_num(rise / GRADIENT_STEP, posinf=0, neginf=0)

    height = log_density(x.T)
    gradient, history = slope(x, height), [height.copy()]
    curvature = -(around(x, 1e-4 * identity) + around(x, -1e-4 * identity) - 2 * height[:, None])
    H = identity / np.clip(np.nan_to_num(np.abs(curvature) / 1e-8), 1, 1e12)[:, None]
    going = np.flatnonzero(np.isfinite(height))
    for iteration in range(MAX_ITERATIONS):
        if not len(going):
            break
        direction = np.matvec(H[going], gradient[going])
        direction /= np.maximum(1, np.abs(direction).max(axis=1))[:, None]
        trials = around(x[going], STEP_LENGTHS[:, None] * direction[:, None])
        better = trials.max(axis=1) > height[going]
        H[going[~better]] /= 30
        if better.any():
            moved, s = (
                going[better],
                (STEP_LENGTHS[trials.argmax(axis=1), None] * direction)[better],
            )
            x[moved], height[moved] = x[moved] + s, trials.max(axis=1)[better]
            new_gradient = slope(x[moved], height[moved])
            y, gradient[moved] = gradient[moved] - new_gradient, new_gradient
            sy = np.vecdot(s, y)[:, None, None]
            V = identity - s[:, :, None] * y[:, None] / sy
            updated = V @ H[moved] @ V.mT + s[:, :, None] * s[:, None] / sy
            H[moved] = np.where(sy > 1e-12, updated, 2 * H[moved])
        history.append(height.copy())
        if iteration >= PATIENCE:
            gain = (height - history[-1 - PATIENCE])[going]
            reach = height[going] + gain / PATIENCE * (MAX_ITERATIONS - iteration)
            going = going[(gain > CONVERGED) & (reach > height.max() - NEGLIGIBLE)]
    return x, height, H


def _measure(log_density: LogDensity, x: np.ndarray, height: float, H: np.ndarray) -> list[Peak]:
    """The curvature at `x`, by central differences along the axes that the climb has learnt."""
    dimension = len(x)
    variances, axes = np.linalg.eigh(np.nan_to_num(H))
    widths = np.sqrt(np.clip(variances, 1e-14, MAX_WIDTH**2))
    steps, (i, j) = 0.02 * axes * widths, np.triu_indices(dimension)
    offsets = steps[:, i] + steps[:, j]
    values = log_density(x[:, None] + np.hstack([offsets, -offsets])).reshape(2, -1)
    if not np.isfinite(values).all():
        return []
    bend = np.zeros((dimension, dimension))
    bend[i, j] = bend[j, i] = 2 * height - values.sum(axis=0)
    own = np.diag(bend) / 4
    inverse = np.linalg.inv(steps)
    curvatures, axes = np.linalg.eigh(inverse.T @ ((bend - own - own[:, None]) / 2) @ inverse)
    variances = 1 / np.clip(np.abs(curvatures), MAX_WIDTH**-2, 1e13)
    log_mass = height + 0.5 * np.log(2 * np.pi * variances).sum()
    return [Peak(x, (axes * variances) @ axes.T, float(height), float(log_mass))]
