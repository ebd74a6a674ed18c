"""Whittle's likelihood on a few frequencies, for a series that a pilot model has whitened.

With R the pilot's spectrum over another model's, and J the periodogram of the pilot's innovations,
-2 log L is about Σ (J R - log R), up to a constant. R is smooth, so both terms are interpolated
between nodes, and the sum over the frequencies becomes one over the nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arrays import Array, namespace

MAX_NODES = 512
EVEN_NODES = (64, 160)  # for a short and for a long series, before any are added around features
CROWDING = 2.5  # nodes to a feature's width, and to each e-fold of the distance from it
LINES, LINE_GAIN = 6, 5.0  # the most lines that get nodes, and the nats that each must promise
SHRINKAGES = np.geomspace(1e-5, 1, 11)  # tried in turn, in correcting the weights


class Periodogram(NamedTuple):
    """That of a pilot's innovations, from 0 to π, each ordinate weighted by its degrees of freedom.

    The mean is fitted first, and its one degree of freedom is missing from `counts`.
    """

    frequency: Floats
    counts: Floats
    power: Floats
    length: int

    @classmethod
    def of(cls, innovations: Floats, trend: Floats, count: int) -> "Periodogram":
        """`trend` is the whitened response to the mean. Both are zero in all but `count` places."""
        size = 2 ** math.ceil(math.log2(2 * len(innovations)))  # so that the ends do not wrap round
        power, lost = np.abs(np.fft.rfft([innovations, trend / np.linalg.norm(trend)], size)) ** 2
        share = np.r_[1, np.full(size // 2 - 1, 2), 1] / size
        frequency = np.linspace(0, np.pi, len(share))
        return cls(frequency, share * np.maximum(count - lost, 0), share * power, len(innovations))

    def lines(self) -> list[tuple[float, float]]:
        """The frequencies and widths of the peaks that stand out most from their surroundings."""
        sums = np.pad(np.cumsum([self.power, self.counts], axis=1), ((0, 0), (1, 0)))
        found, size = [], len(self.power)
        for half in (1, 4, 16, 64):
            centres = np.arange(0, size, half)
            (power, count), (wide_power, wide_count) = (
                sums[:, np.minimum(centres + k, size)] - sums[:, np.maximum(centres - k, 0)] + 1e-9
                for k in (half, 8 * half + 64)
            )
            excess = np.maximum(power / count * wide_count / wide_power, 1)
            gain = count * (excess - 1 - np.log(excess)) / 2
            for k in np.argsort(-gain)[: 2 * LINES]:
                found.append((gain[k], self.frequency[centres[k]], half * self.frequency[1]))
        lines: list[tuple[float, float]] = []
        for promise, frequency, width in sorted(found, reverse=True):
            if promise > LINE_GAIN and all(abs(frequency - f) > 2 * w for f, w in lines):
                lines.append((frequency, width))
        return lines[:LINES]

    def nodes(self, features: list[tuple[float, float]]) -> Floats:
        """Evenly spread frequencies, with more around 0, π and each (frequency, width)."""
        finest = 2 / self.length
        density = np.full(len(self.frequency), np.clip(self.length / 25, *EVEN_NODES) / np.pi)
        for frequency, width in [(0, 0), (np.pi, 0), *features]:
            distance = np.abs(self.frequency - frequency) + max(width, 2 * finest)
            np.maximum(density, CROWDING / distance, out=density)
        total = np.cumsum(density) * self.frequency[1]
        first, last = np.interp([finest, np.pi - finest], self.frequency, total)
        count = min(math.ceil(last - first), MAX_NODES)
        return np.interp(np.linspace(first, last, count), total, self.frequency)

    def weights(self, nodes: Floats) -> Floats:
        """The counts and the power, each shared between the two nearest nodes."""
        place = np.interp(self.frequency, nodes, np.arange(len(nodes)))
        below = np.minimum(place.astype(int), len(nodes) - 2)
        return np.array(
            [
                np.bincount(below, part * (below + 1 - place), len(nodes))
                + np.bincount(below + 1, part * (place - below), len(nodes))
                for part in (self.counts, self.power)
            ]
        )


def corrected(weights: Floats, ratios: Floats, misfit: Floats, trust: Floats) -> Floats:
    """Weights that also explain `misfit`, the true log L less Whittle's, at some other models.

    Gaps and the series' ends bias Whittle's slope and curvature at each node. This fits both by
    ridge regression, with the shrinkage that best predicts each model from the others. `ratios`
    has the shape (node, model), and a model's `trust` is its inverse error, up to a factor.
    """
    size = weights[0][:, None]
    slope_scale, curvature_scale = np.sqrt(size), 0.5 * size
    slope, curvature = ratios - 1, ratios - 1 - np.log(ratios)
    design = np.vstack([slope_scale * slope, curvature_scale * curvature]).T / -2
    shares = trust**2 / (trust @ trust)
    design, misfit = (design - shares @ design) * trust[:, None], (misfit - shares @ misfit) * trust
    strengths, axes = np.linalg.eigh(design.T @ design)
    strengths, seen = np.maximum(strengths, 0), design @ axes
    gains = 1 / (strengths[:, None] + SHRINKAGES)
    fits = (seen.T @ misfit)[:, None] * gains
    leverage = np.minimum(seen**2 @ gains + shares[:, None], 1 - 1e-9)
    held_out = (misfit[:, None] - seen @ fits) / (1 - leverage)
    tilt, bend = (axes @ fits[:, np.abs(held_out).mean(axis=0).argmin()]).reshape(2, -1, 1)
    change = np.hstack([curvature_scale * bend, slope_scale * tilt + curvature_scale * bend]).T
    return np.maximum(weights + change, 0.05 * weights)  # positive weights bound the likelihood


def quick_log(x: Array) -> Array:
    """The logarithm to 1e-12, by arithmetic that XLA vectorises, as it does not its own."""
    mantissa, exponent = namespace(x).frexp(x * math.sqrt(0.5))
    z = (mantissa - math.sqrt(0.5)) / (mantissa + math.sqrt(0.5))
    series = 0.0
    for power in range(13, 0, -2):
        series = series * z * z + 2 / power
    return z * series + exponent * math.log(2)
