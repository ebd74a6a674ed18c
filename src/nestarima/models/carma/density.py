"""The prior and the likelihood of every CARMA model of one p, with μ and β integrated out."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from nestarima.models.arrays import Array, loop, namespace
from nestarima.models.carma.kalman import Observations, whiten
from nestarima.models.carma.modes import Modes
from nestarima.models.carma.prior import Parameters, Ranges
from nestarima.models.carma.process import Process
from nestarima.models.linear import Whitened

# The sum of exponentials loses the square of its cancellation in precision. Beyond this, which
# about one draw in a thousand reaches, the slower form that needs no roots takes over.
MOST_CANCELLATION = 100.0
# Noise is never below a millionth of the scatter, or rounding could make a variance negative.
FLOOR = 1e-12


class CarmaData(NamedTuple):
    """All that tells one cell from another of the same p, in standard units."""

    observations: Observations
    ranges: Ranges
    scored: Array
    log_scale: Array
    mean: Array  # of the prior on μ
    widths: Array  # of the priors on μ and each β


@dataclass(frozen=True)
class CarmaDensity:
    """The log prior, the log-likelihood, and what is needed to draw μ and β."""

    p: int

    def __call__(self, position: Array, data: CarmaData) -> tuple[Array, Array, Array]:
        xp, log_prior = namespace(position), data.ranges.log_density(self.p, position)
        parameters = data.ranges.parameters(self.p, position)
        sums = Whitened(*whitened(self.p, parameters, data.observations, xp.isfinite(log_prior)))
        return log_prior, sums.log_marginal(data.scored) - data.scored * data.log_scale, sums.rows


def noise_floor(rms: Array) -> Array:
    return FLOOR * (1 + rms**2)


def whitened(
    p: int, parameters: Parameters, observations: Observations, wanted: Array
) -> tuple[Array, Array]:
    """`kalman.whiten` for a batch. Those that are `wanted` are exact however close their roots."""
    xp, (ar, ma, rms, white) = namespace(wanted), parameters
    modes = Modes.of(p, ar, ma, rms)
    results = whiten(modes, white**2, noise_floor(rms), observations)
    if p == 1:
        return results
    due = wanted & ~(modes.cancellation < MOST_CANCELLATION)
    rank = xp.cumsum(due)

    def redo(k: int, results: tuple[Array, Array]) -> tuple[Array, Array]:
        lane = xp.argmax(rank > k)
        ar, ma, rms, white = _lane(parameters, lane)
        log_det, gram = whiten(Process.of(p, ar, ma, rms), white**2, noise_floor(rms), observations)
        here = xp.arange(len(due)) == lane
        return xp.where(here, log_det, results[0]), xp.where(here, gram, results[1])

    return loop(xp, 0, rank[-1], redo, results)


def _lane(batch: Any, lane: Array) -> Any:
    """One member of a batch of nested named tuples, as a batch of one."""
    if isinstance(batch, tuple):
        return type(batch)(*(_lane(part, lane) for part in batch))
    return batch[..., lane, None]
