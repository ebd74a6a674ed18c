"""Coefficients that enter the data linearly, such as a mean, and so are integrated out exactly.

A filter whitens one column for each coefficient, and then the data. Each column is scaled so that
its coefficient's prior is N(0, 1). The batch is the last axis.
"""

import math
from typing import NamedTuple

import numpy as np

from nestarima.models.arrays import Array, loop, namespace
from nestarima.models.gaussian import draw_gaussian


class Whitened(NamedTuple):
    """-2 log L(z) = n log 2π + log_det + vᵀ gram v, where v is z followed by -1."""

    log_det: Array
    gram: Array  # (column, column, batch)

    def log_marginal(self, n: Array) -> Array:
        """log ∫ L(z) N(z; 0, 1) dz, by symmetric Gaussian elimination."""
        xp, count = namespace(self.gram), len(self.gram) - 1

        def step(k: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
            gram, log_det = state
            row = gram[k]
            return gram - row[:, None] * (row / (row[k] + 1)), log_det + xp.log1p(row[k])

        gram, log_det = loop(xp, 0, count, step, (self.gram, self.log_det))
        misfit = xp.where(gram[-1, -1] >= 0, gram[-1, -1], xp.nan)
        return -0.5 * (n * math.log(2 * math.pi) + log_det + misfit)

    @property
    def rows(self) -> Array:
        """What `draw_coefficients` needs, as the derived rows of a density."""
        return self.gram[:-1].reshape(-1, self.gram.shape[-1])


def draw_coefficients(rng: np.random.Generator, rows: np.ndarray) -> tuple[np.ndarray, float]:
    """Posterior draws from `Whitened.rows`, which may have overflowed, and their share of D_KL."""
    count = math.isqrt(len(rows))
    gram = np.nan_to_num(rows.T, neginf=0.0, posinf=0.0).reshape(-1, count, count + 1)
    curvatures, axes = np.linalg.eigh(gram[..., :-1])
    root = axes / np.sqrt(1 + curvatures.clip(0))[:, None]
    return draw_gaussian(rng, np.matvec(root, np.matvec(root.mT, gram[..., -1])), root)
