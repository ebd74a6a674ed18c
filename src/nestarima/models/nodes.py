"""Whittle's sum over a pilot's nodes, with its correction, for any family's spectrum."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from nestarima.core.series import Floats
from nestarima.models import whittle
from nestarima.models.arrays import Array, loop, namespace
from nestarima.models.correction import Correction
from nestarima.models.quadratic import Quadratic

# From a node's `waves`, `noise` and `pilot`: the pilot's spectrum over that of each of some models.
Ratio = Callable[[Array, Array, Array], Array]


class Nodes(NamedTuple):
    """The first axis of each array runs over the frequencies, and is padded beyond `used`."""

    waves: Array  # whatever a family's spectrum needs to know of a frequency
    noise: Array  # the spectrum of the differenced measurement errors
    pilot: Array  # the pilot's spectrum
    counts: Array
    cross: Array
    used: Array
    correction: Correction

    @classmethod
    def of(cls, waves: Floats, noise: Floats, pilot: Floats, weights: Floats, width: int) -> Self:
        """Uncorrected, from a periodogram's `weights`, for positions of this `width`."""
        zeros = np.zeros(whittle.MAX_NODES)
        none = Correction(zeros, zeros, np.zeros(width), 0.0, 0.0, 0.0)
        arrays = map(_padded, (waves, noise, pilot, weights[0], weights[1:].T))
        return cls._make([*arrays, len(waves), none])

    def summed(self, position: Array, ratio_at: Ratio) -> tuple[Quadratic, Array]:
        """Whittle's likelihood as a function of the mean, and the correction to its logarithm."""
        xp, correction = namespace(position), self.correction

        def add_node(k: int, state: tuple[Array, ...]) -> tuple[Array, ...]:
            ratio = ratio_at(self.waves[k], self.noise[k], self.pilot[k])
            log_ratio = whittle.quick_log(ratio)
            logs, distance, products, shift = state
            return (
                logs + self.counts[k] * log_ratio,
                distance + self.counts[k] * log_ratio**2,
                products + self.cross[k][:, None] * ratio,
                shift + correction.of_ratio[k] * ratio + correction.of_log_ratio[k] * log_ratio,
            )

        shift = sum(map(xp.multiply, correction.of_position, position))
        zeros = xp.zeros((self.cross.shape[1], position.shape[1]))
        start: tuple[Array, ...] = (zeros[0], zeros[0], zeros, shift)
        logs, distance, products, shift = loop(xp, 0, self.used, add_node, start)
        return whittle.quadratic(logs, products), correction.bounded(shift, distance)

    def corrected(
        self,
        position: Floats,
        ratio_at: Ratio,
        misfit: Callable[[Quadratic], Floats],
        trust: Floats,
    ) -> "Nodes":
        """`misfit` gives the exact log-likelihood at these positions, less Whittle's."""
        waves, noise, pilot, counts, cross = (part[: self.used] for part in self[:5])
        ratios = ratio_at(np.moveaxis(waves, 0, -1)[..., None], noise[:, None], pilot[:, None])
        in_mu = whittle.quadratic(counts @ np.log(ratios), cross.T @ ratios)
        fit = Correction.fitted(counts, ratios, position, misfit(in_mu), trust)
        fit = fit._replace(of_ratio=_padded(fit.of_ratio), of_log_ratio=_padded(fit.of_log_ratio))
        return self._replace(correction=fit)


def _padded(array: Floats) -> Floats:
    return np.concatenate([array, np.zeros((whittle.MAX_NODES - len(array), *array.shape[1:]))])
