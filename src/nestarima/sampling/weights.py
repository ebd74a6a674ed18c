"""Arithmetic on weights that are given by their logarithms."""

import numpy as np


def log_sum(log_values: np.ndarray, axis: int = -1) -> np.ndarray:
    top = np.max(log_values, axis=axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0.0)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(log_values - top).sum(axis=axis)) + top.squeeze(axis)


def normalised(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def weighted_mean(values: np.ndarray, shares: np.ndarray) -> float:
    """For `shares` that sum to one. A value without a share may be infinite."""
    return float(shares[shares > 0] @ values[shares > 0])


def effective_size(log_weights: np.ndarray) -> float:
    """Kish's effective sample size."""
    return float(1 / np.sum(normalised(log_weights) ** 2))


def resample(rng: np.random.Generator, log_weights: np.ndarray, count: int) -> np.ndarray:
    """Indices of `count` equally weighted draws, by systematic resampling, in random order."""
    edges = np.cumsum(normalised(log_weights))
    points = (rng.random() + np.arange(count)) / count * edges[-1]
    return rng.permutation(np.searchsorted(edges, points))


def pareto_shape(log_weights: np.ndarray) -> float:
    """The shape k of the largest weights' tail. Above 0.5 their variance may not exist.

    A generalised Pareto distribution is fitted to the top 3 √n by Zhang and Stephens's method.
    """
    size = int(min(3 * np.sqrt(len(log_weights)), len(log_weights) / 5))
    top = np.exp(np.sort(log_weights)[-size - 1 :] - log_weights.max())
    excess = top[1:] - top[0]
    quartile = excess[size // 4]
    if quartile <= 0:
        return 0.0 if excess[-1] <= 0 else np.inf
    points = 30 + int(np.sqrt(size))
    rate = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-rate[:, None] * excess).mean(axis=1)
    profile = size * (np.log(-rate / shapes) - shapes - 1)
    return float(np.log1p(-(normalised(profile) @ rate) * excess).mean())
