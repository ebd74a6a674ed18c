"""A CARMA process as a state-space model whose stationary covariance is the identity.

The state obeys dx = A x dt + √(2α) e₁ dW, where A is in Schwarz's form: -α in its first corner, and
otherwise antisymmetric and tridiagonal. Its entries are smooth in the polynomial's coefficients and
no root is ever computed, so critical damping and equal roots are not special. The last element of
the state has the spectrum 1 / |a|², and b(Aᵀ) turns it into the process.
"""

from typing import NamedTuple

import numpy as np

from nestarima.models.arrays import Array, loop, namespace, product
from nestarima.models.carma.factors import Factors

TERMS, REACH = 10, 0.125  # a Taylor series this long is exact up to this norm of its argument
BISECTIONS = 24


class Process(NamedTuple):
    """The process is `loading` · x. `level` |b|² / |a|² is its one-sided spectrum."""

    drift: Array  # A: (p, p, batch)
    loading: Array  # (p, batch), whose length is the rms
    level: Array

    @classmethod
    def of(cls, p: int, ar: Factors, ma: Factors, rms: Array) -> "Process":
        xp, routh = namespace(rms), _routh_column(_coefficients(p, ar))
        drift = -routh[1] * _unit(p, 0, 0)
        for k in range(p - 1):
            coupling = xp.sqrt(routh[k + 2] / routh[k])
            drift = drift + coupling * (_unit(p, k + 1, k) - _unit(p, k, k + 1))

        def derivative(loading: Array) -> Array:
            return (loading[:, None] * drift).sum(axis=0)

        loading = np.eye(p)[-1][:, None] + xp.zeros_like(rms)
        if p > 1:
            loading = loading + ma.tau * derivative(loading)
        for timescale, quality in zip(ma.timescale, ma.quality, strict=True):
            slope = timescale * derivative(loading)
            loading = loading + slope / quality + timescale * derivative(slope)
        scale = rms / xp.sqrt((loading**2).sum(axis=0))
        # The squared couplings multiply to routh[p] routh[p - 1] / α, and a(0) is routh[p].
        return cls(drift, loading * scale, 4 * scale**2 * routh[p - 1] / routh[p])

    @property
    def cross(self) -> Array:
        return self.loading

    def transition(self, spacing: Array) -> Array:
        """exp(A Δt), by scaling and squaring. Without its 1, a slow decay keeps its digits."""
        xp, step = namespace(self.drift), self.drift * spacing
        norm = xp.max(xp.where(xp.isfinite(step), xp.abs(step), 0.0).sum(axis=1))
        squarings = xp.maximum(xp.frexp(norm / REACH)[1], 0)
        step = step * 0.5 ** squarings.astype(float)
        change = loop(xp, 1, TERMS, lambda k, x: step + product(step, x) / (TERMS + 1 - k), step)
        change = loop(xp, 0, squarings, lambda _, x: 2 * x + product(x, x), change)
        return change + np.eye(len(step))[..., None]

    @staticmethod
    def move(transition: Array, state: Array) -> Array:
        return product(transition, state)

    def median_frequency(self) -> np.ndarray:
        """The angular frequency below which half of the variance lies, to a few digits."""
        roots, vectors = np.linalg.eig(self.drift.T)
        loading = self.loading.T
        shares = np.vecmat(loading, vectors) * np.matvec(np.linalg.pinv(vectors), loading)
        low, high = np.abs(roots).min(axis=1) / 100, np.abs(roots).max(axis=1) * 100
        for _ in range(BISECTIONS):
            middle = np.sqrt(low * high)
            below = (shares * np.arctan(-middle[:, None] / roots)).sum(axis=1).real
            short = below < np.pi / 4 * shares.sum(axis=1).real
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return middle


def _unit(p: int, row: int, column: int) -> np.ndarray:
    matrix = np.zeros((p, p, 1))
    matrix[row, column] = 1
    return matrix


def _coefficients(p: int, ar: Factors) -> list[Array]:
    """Of the monic polynomial, from the highest power down."""
    terms = [1.0, 1 / ar.tau] if p % 2 else [1.0]
    for timescale, quality in zip(ar.timescale, ar.quality, strict=True):
        shifts = zip([*terms, 0, 0], [0, *terms, 0], [0, 0, *terms], strict=True)
        omega, width = 1 / timescale, 1 / (timescale * quality)
        terms = [x + y * width + z * omega**2 for x, y, z in shifts]
    return terms


def _routh_column(terms: list[Array]) -> list[Array]:
    """The first column of Routh's table, which is positive for a stable polynomial."""
    terms = list(terms)
    for k in range(len(terms) - 3):
        ratio = terms[k] / terms[k + 1]
        for j in range(k + 2, len(terms) - 1, 2):
            terms[j] = terms[j] - ratio * terms[j + 1]
    return terms
