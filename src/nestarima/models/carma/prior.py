"""The coordinates of a CARMA model, and their prior.

Each timescale and quality factor is log-uniform, and its coordinate is the artanh of its place in
its range. The rms and the white noise are half-normal, and theirs is the log of their ratio to the
scale. Quadratic factors are held from the slowest to the fastest, so that each model has one name.
"""

import math
from typing import NamedTuple

import numpy as np

from nestarima.models.arrays import Array, log_sech2, namespace
from nestarima.models.carma.factors import Factors


class Rows(NamedTuple):
    """Where one polynomial's coordinates lie."""

    timescale: slice
    quality: slice
    tau: slice  # one row, or none

    @classmethod
    def after(cls, start: int, pairs: int, lone: int) -> "Rows":
        ends = np.cumsum([start, pairs, pairs, lone]).tolist()
        return cls(*map(slice, ends, ends[1:]))


def layout(p: int) -> tuple[Rows, Rows]:
    """The rows of the AR and MA polynomials, for any q. The rms and the white noise follow."""
    return Rows.after(0, p // 2, p % 2), Rows.after(p, (p - 1) // 2, int(p > 1))


class Parameters(NamedTuple):
    ar: Factors
    ma: Factors
    rms: Array
    white: Array  # a standard deviation


class Ranges(NamedTuple):
    """The prior of one model. Each array has a row for each coordinate of any model of its p."""

    centre: Array  # of the logarithm; for a half-normal, the log of its scale
    half_width: Array
    used: Array  # 1 or 0

    @classmethod
    def of(
        cls,
        order: tuple[int, int],
        white_noise: bool,
        timescales: Array,
        qualities: Array,
        scales: Array,
    ) -> "Ranges":
        """White noise alone takes the layout of p = 1, with no rms."""
        polynomials = layout(max(order[0], 1))
        ends = np.tile(np.log(timescales), (polynomials[1].tau.stop + 2, 1))
        ends[-2:], used = np.log(scales)[:, None], np.zeros(len(ends))
        for rows, degree in zip(polynomials, order, strict=True):
            ends[rows.quality] = np.log(qualities)
            used[rows.timescale][: degree // 2] = used[rows.quality][: degree // 2] = 1
            used[rows.tau] = degree % 2
        used[-2:] = bool(order[0]), white_noise
        return cls(ends.mean(axis=1)[:, None], np.diff(ends) / 2, used[:, None])

    def parameters(self, p: int, position: Array) -> Parameters:
        """An MA time, an rms or a white noise that the model lacks is zero."""
        xp = namespace(position)
        offsets = [self.half_width[:-2] * xp.tanh(position[:-2]), position[-2:]]
        values = xp.exp(self.centre + xp.concatenate(offsets))
        present = values * self.used
        ar, ma = (
            Factors(x[rows.timescale], values[rows.quality], x[rows.tau].sum(axis=0))
            for rows, x in zip(layout(p), (values, present), strict=True)
        )
        return Parameters(ar, ma, present[-2], present[-1])

    def log_density(self, p: int, position: Array) -> Array:
        """Up to `log_volume`."""
        xp = namespace(position)
        half_normal = position[-2:] - 0.5 * xp.exp(2 * position[-2:])
        total = (xp.concatenate([log_sech2(position[:-2]), half_normal]) * self.used).sum(axis=0)
        for rows in layout(p):
            for k in range(rows.timescale.start + 1, rows.timescale.stop):
                disordered = (position[k] >= position[k - 1]) & (self.used[k] > 0)
                total = xp.where(disordered, -xp.inf, total)
        return total

    def log_volume(self, p: int) -> float:
        orders = sum(math.lgamma(self.used[rows.timescale].sum() + 1) for rows in layout(p))
        bounded, scales = self.used[:-2].sum(), self.used[-2:].sum()
        return float(bounded * math.log(2) + scales * math.log(math.pi / 2) / 2 - orders)

    def draw(self, p: int, rng: np.random.Generator, count: int) -> np.ndarray:
        bounded = rng.logistic(0, 0.5, (len(self.used) - 2, count))
        position = np.vstack([bounded, np.log(np.abs(rng.normal(size=(2, count))))])
        return self.ordered(p, position * self.used)

    def ordered(self, p: int, position: np.ndarray, by_quality: bool = False) -> np.ndarray:
        """The same models, with their factors in descending order of timescale or of quality."""
        position = position.copy()
        for rows in layout(p):
            count = int(self.used[rows.timescale].sum())
            if count > 1:
                parts = position[rows.timescale][:count], position[rows.quality][:count]
                order = np.argsort(-parts[by_quality], axis=0)
                for part in parts:
                    part[:] = np.take_along_axis(part, order, axis=0)
        return position

    def coordinate(self, row: int, value: Array) -> Array:
        """That of a timescale or a quality factor, or of the nearest well inside its range."""
        place = (np.log(value) - self.centre[row, 0]) / self.half_width[row, 0]
        return np.arctanh(np.clip(place, -0.995, 0.995))
