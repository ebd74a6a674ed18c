"""A mixture of normal distributions, from which the annealing can start."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

Component = tuple[float, np.ndarray, np.ndarray]  # a weight, a mean and a covariance


class Mixture:
    def __init__(self, components: Sequence[Component]) -> None:
        weights, self.means, covariances = map(np.array, zip(*components, strict=True))
        self.weights = weights / weights.sum()
        self.roots = np.linalg.cholesky(covariances)
        self.whiteners = np.linalg.inv(self.roots)
        self.heights = np.log(self.weights) - 0.5 * np.linalg.slogdet(2 * np.pi * covariances)[1]

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        parts = zip(rng.multinomial(count, self.weights), self.means, self.roots, strict=True)
        drawn = [mean + rng.normal(size=(n, len(mean))) @ root.T for n, mean, root in parts]
        return rng.permutation(np.vstack(drawn))

    def log_density(self, points: np.ndarray) -> np.ndarray:
        whitened = ((points - m) @ w.T for m, w in zip(self.means, self.whiteners, strict=True))
        distances = np.array([np.einsum("ij,ij->i", z, z) for z in whitened])
        return logsumexp(self.heights[:, None] - 0.5 * distances, axis=0)


def fit(rng: np.random.Generator, points: np.ndarray, size: int) -> list[Component]:
    """`size` components whose weights add up to one. A rough fit costs precision, not accuracy."""
    centre, root = points.mean(axis=0), np.linalg.cholesky(np.atleast_2d(np.cov(points.T)))
    found = GaussianMixture(size, reg_covar=1e-4, max_iter=20, random_state=rng.integers(2**31))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        found.fit(np.linalg.solve(root, (points - centre).T).T)
    means, covariances = centre + found.means_ @ root.T, root @ found.covariances_ @ root.T
    return list(zip(found.weights_, means, covariances, strict=True))
