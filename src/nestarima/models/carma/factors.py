"""A polynomial of a CARMA model, held as its factors. The batch is the last axis."""

from typing import NamedTuple

from nestarima.models.arrays import Array, namespace


class Factors(NamedTuple):
    """The product of 1 + s tau and of each 1 + s timescale / quality + (s timescale)².

    A factor whose time is zero is absent.
    """

    timescale: Array  # (factor, batch)
    quality: Array
    tau: Array  # (batch,)

    def power(self, square: Array) -> Array:
        """polynomial(s) polynomial(-s), given -s²: the squared modulus at s = iω, given ω²."""
        total = 1 + square * self.tau**2
        for timescale, quality in zip(self.timescale, self.quality, strict=True):
            x = square * timescale**2
            total = total * ((1 - x) ** 2 + x / quality**2)
        return total

    def roots(self, degree: int) -> tuple[Array, Array]:
        """Each root's decay rate and angular frequency. Rows k and -1 - k share a factor."""
        xp, damping = namespace(self.tau), 0.5 / self.quality
        excess = (damping - 1) * (damping + 1)
        fast = damping + xp.sqrt(xp.maximum(excess, 0.0))
        slow = xp.where(excess > 0, 1 / fast, fast)
        omega = xp.sqrt(xp.maximum(-excess, 0.0)) / self.timescale
        lone = 1 / self.tau[None][: degree % 2]
        rate = xp.concatenate([fast / self.timescale, lone, (slow / self.timescale)[::-1]])
        return rate, xp.concatenate([omega, xp.zeros_like(lone), -omega[::-1]])
