"""The paper's conditional ARMA model, with μ and the initial values D0 integrated out.

A point is a row: φ, then θ, then log σ. Inside the functions, the batch is on the last axis.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special, stats

BATCH = 1500  # the most points at a time, which bounds the memory


@dataclass(frozen=True)
class Arma:
    """`scale` is that of the coefficients' normal prior; None is the `pacf` prior."""

    values: np.ndarray
    p: int
    q: int
    scale: float | None
    mean: float
    mean_scale: float
    sigma_scale: float

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        phi, theta = (_draw_stable(rng, k, self.scale, count) for k in (self.p, self.q))
        sigma = self.sigma_scale * np.abs(rng.normal(size=count))
        return np.vstack([phi, -theta, np.log(sigma)]).T

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """The prior's."""
        phi, theta, log_sigma = np.split(points.T.copy(), [self.p, -1])
        x = log_sigma[0] - np.log(self.sigma_scale)
        half_normal = 0.5 * np.log(2 / np.pi) + x - 0.5 * np.exp(2 * x)
        return half_normal + _log_stable(phi, self.scale) + _log_stable(-theta, self.scale)

    def log_likelihood(self, points: np.ndarray) -> np.ndarray:
        batches = np.array_split(points, len(points) // BATCH + 1)
        return np.concatenate([self._log_likelihood(x.T.copy()) for x in batches])

    def _log_likelihood(self, x: np.ndarray) -> np.ndarray:
        """The errors are e − A u, where u holds μ and D0 as standard normals. So e is normal, with
        covariance σ² I + A Aᵀ, and eliminating A's rows from the Gram matrix gives its density."""
        variance, n = np.exp(2 * x[-1]), len(self.values)
        gram = self._gram(x[: self.p], x[self.p : -1])
        log_determinant = n * np.log(2 * np.pi * variance)
        while len(gram) > 1:
            pivot = gram[0, 0] + variance
            log_determinant += np.log(pivot / variance)
            gram = gram[1:, 1:] - gram[1:, :1] * (gram[:1, 1:] / pivot)
        found = -0.5 * (log_determinant + gram[0, 0] / variance)
        return np.where(np.isfinite(found) & (gram[0, 0] > 0), found, -np.inf)

    def _gram(self, phi: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The inner products of the columns of A (D0, then μ) and e."""
        p, q, n, count = self.p, self.q, len(self.values), phi.shape[1]
        lagged = sliding_window_view(np.r_[np.zeros(p), self.values - self.mean], p + 1)[:, ::-1]
        # Pass an impulse and the AR residuals through 1 / θ(B), after zeros for the past.
        past = max(p, q)
        filtered = np.zeros((past + n, 2, count))
        filtered[past, 0] = 1
        filtered[past:, 1] = lagged @ np.vstack([np.ones(count), -phi])
        for t in range(past, past + n if q else 0):
            filtered[t] -= np.einsum("kb,kcb->cb", theta[::-1], filtered[t - q : t])
        impulse, errors = filtered[past:, 0], filtered[past:, 1]
        level = self.mean_scale * (1 - phi.sum(axis=0)) * impulse.cumsum(axis=0)
        delayed = [filtered[past - k : past + n - k, 0] for k in range(p)]

        columns = [*delayed, level, errors]
        gram = np.empty((p + 2, p + 2, count))
        for i, j in zip(*np.triu_indices(p + 2), strict=True):
            if i > 0 and j < p:  # the same sum as one step earlier, less its last term
                gram[i, j] = gram[i - 1, j - 1] - impulse[-i] * impulse[-j]
            else:
                gram[i, j] = np.einsum("tb,tb->b", columns[i], columns[j])
            gram[j, i] = gram[i, j]
        # The kth initial value enters the residual of step t with the factor φ[t + k].
        factors = self.mean_scale * np.vstack([phi, 0 * phi])[np.add.outer(*[np.arange(p)] * 2)]
        gram[:p] = np.einsum("ktb,tjb->kjb", factors, gram[:p])
        gram[:, :p] = np.einsum("ktb,itb->ikb", factors, gram[:, :p])
        return gram


def _log_stable(coefficients: np.ndarray, scale: float | None) -> np.ndarray:
    """The prior density of c, which is zero unless 1 − Σ c_k z^k has no root in the unit disc."""
    order, stable = len(coefficients), np.ones(coefficients.shape[1], bool)
    rest, log_jacobian = coefficients, np.zeros(len(stable))
    for k in range(order, 0, -1):  # Levinson's recursion, downwards
        r = rest[-1]
        stable &= np.abs(r) < 1
        rest = (rest[:-1] + r * rest[-2::-1][: k - 1]) / (1 - r**2)
        if scale is None:
            log_jacobian += k // 2 * np.log1p(-r) + (k - 1) // 2 * np.log1p(r)
    if scale is None:
        return np.where(stable, -order * np.log(2) - log_jacobian, -np.inf)
    gaussian = -0.5 * (coefficients**2).sum(axis=0) / scale**2
    return np.where(stable, gaussian - _log_mass(order, scale), -np.inf)


def _from_partials(partials: np.ndarray) -> np.ndarray:
    """Levinson's recursion, upwards."""
    coefficients = partials[:0]
    for r in partials:
        coefficients = np.vstack([coefficients - r * coefficients[::-1], r])
    return coefficients


def _shapes(order: int) -> tuple[np.ndarray, np.ndarray]:
    """With (1 + r_k) / 2 drawn from these beta distributions, stable coefficients are uniform."""
    k = np.arange(1, order + 1)[:, None]
    return (k + 1) // 2, k // 2 + 1


def _draw_stable(
    rng: np.random.Generator, order: int, scale: float | None, count: int
) -> np.ndarray:
    if scale is None:
        return _from_partials(rng.uniform(-1, 1, (order, count)))
    kept = np.empty((order, 0))
    while kept.shape[1] < count:
        drawn = _from_partials(2 * rng.beta(*_shapes(order), (order, 10 * count)) - 1)
        accepted = (drawn**2).sum(axis=0) <= 2 * scale**2 * rng.exponential(size=10 * count)
        kept = np.hstack([kept, drawn[:, accepted]])
    return kept[:, :count]


@cache
def _log_mass(order: int, scale: float) -> float:
    """The integral of the Gaussian over the stable region: its volume times a quasi-random mean."""
    if not order:
        return 0.0
    a, b = _shapes(order)
    log_volume = ((a + b - 1) * np.log(2) + special.betaln(a, b)).sum()
    cube, grid = stats.qmc.Sobol(order, seed=0).random_base2(19).T, np.linspace(0, 1, 4001)
    fractions = [
        np.interp(u, cdf, grid) for u, cdf in zip(cube, special.betainc(a, b, grid), strict=True)
    ]
    drawn = _from_partials(2 * np.array(fractions) - 1)
    return log_volume + np.log(np.exp(-0.5 * (drawn**2).sum(axis=0) / scale**2).mean())
