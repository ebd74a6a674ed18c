"""Hidden parameters whose prior and posterior are both Gaussian, such as a mean."""

import numpy as np


def draw_gaussian(
    rng: np.random.Generator, mean: np.ndarray, root: np.ndarray
) -> tuple[np.ndarray, float]:
    """Draws from N(mean, root rootᵀ), one for each row of `mean`, as columns.

    They must be in units of their prior. Also returns their average gain in information over it.
    """
    z = mean + np.matvec(root, rng.normal(size=mean.shape))
    spread = (root**2).sum(axis=(1, 2)) + (mean**2 - 1).sum(axis=1)
    return z.T, float(np.mean(spread / 2 - np.linalg.slogdet(root).logabsdet))


def draw_from_moments(rng: np.random.Generator, moments: np.ndarray) -> np.ndarray:
    """One row of draws from rows of means and variances, either of which may have overflowed."""
    mean, variance = np.nan_to_num(moments, neginf=0.0)
    return rng.normal(mean, np.sqrt(np.abs(variance)))[None]
