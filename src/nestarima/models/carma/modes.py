"""A CARMA process as a sum of exponentials, which is fast but cancels as two roots meet."""

import math
from typing import NamedTuple

from nestarima.models.arrays import Array, namespace
from nestarima.models.carma.factors import Factors

# Lambert's continued fraction for tan x / x, cut where it is exact for |x| ≤ π/4, as a ratio of
# polynomials in x².
_ABOVE, _BELOW = (-36, 6930, -270270, 2027025), (1, -630, 51975, -945945, 2027025)


class Modes(NamedTuple):
    """The autocovariance is Σ loading exp(-rate τ) (cos ωτ + sin ωτ), with a row for each root."""

    rate: Array
    omega: Array
    loading: Array
    cancellation: Array  # (batch,): the sizes of the terms together, over their sum

    @classmethod
    def of(cls, p: int, ar: Factors, ma: Factors, rms: Array) -> "Modes":
        xp, (rate, omega) = namespace(rms), ar.roots(p)
        root = 1j * omega - rate
        below = -root
        for k in range(1, p):
            other = xp.roll(root, k, axis=0)
            below = below * (other - root) * (other + root)
        residue = ma.power(-root * root) * below.conj() * (1 / (below.real**2 + below.imag**2))
        total, size = residue.real.sum(axis=0), (abs(residue.real) + abs(residue.imag)).sum(axis=0)
        loading = (residue.real - residue.imag) * (rms**2 / total)
        return cls(rate, omega, loading, size / abs(total))

    @property
    def cross(self) -> Array:
        return 1.0

    def transition(self, spacing: Array) -> tuple[Array, Array]:
        """How much each element keeps of itself, and how much it takes from its conjugate.

        XLA does not vectorise sines in double precision, so both come from one rational function.
        """
        xp = namespace(self.rate)
        decay = xp.exp(-self.rate * spacing)
        if len(decay) == 1:
            return decay, 0.0 * decay
        turns = self.omega * (spacing / (2 * math.pi))
        x = (turns - xp.rint(turns)) * (math.pi / 2)
        tangent = x * _horner(_ABOVE, x * x) / _horner(_BELOW, x * x)  # of a quarter of the angle
        square = tangent * tangent
        scale = decay / (1 + square) ** 2
        return scale * (1 + square * (square - 6)), scale * (4 * tangent * (1 - square))

    @staticmethod
    def move(transition: tuple[Array, Array], state: Array) -> Array:
        kept, taken = transition
        return kept[:, None] * state + taken[:, None] * state[::-1]


def _horner(coefficients: tuple[int, ...], x: Array) -> Array:
    total = float(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total
