"""The prior and the likelihood of every CARMA model of one p, with μ and β integrated out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from nestarima.models.arrays import Array, loop, namespace
from nestarima.models.carma import walk
from nestarima.models.carma.kalman import Dynamics, Observations, whiten
from nestarima.models.carma.modes import Modes
from nestarima.models.carma.prior import Parameters, Ranges
from nestarima.models.carma.process import Process
from nestarima.models.linear import Whitened
from nestarima.models.walk import Weigh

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

    def walked(
        self, position: Array, linear: Array, own: Array, data: CarmaData, weigh: Weigh
    ) -> tuple[Array, Array]:
        """As `Walker` describes it."""
        xp, log_prior = namespace(position), data.ranges.log_density(self.p, position)

        def run(dynamics: Dynamics, white: Array, floor: Array, *rows: Array) -> tuple[Array]:
            scan = partial(walk.scan, dynamics, white, floor, rows[0], data.mean, data.observations)
            return (weigh(scan, rows[1]),)

        parameters = data.ranges.parameters(self.p, position)
        return log_prior, *_exactly(self.p, parameters, xp.isfinite(log_prior), run, linear, own)


def noise_floor(rms: Array) -> Array:
    return FLOOR * (1 + rms**2)


def whitened(
    p: int, parameters: Parameters, observations: Observations, wanted: Array
) -> tuple[Array, ...]:
    """`kalman.whiten` for a batch."""
    return _exactly(p, parameters, wanted, partial(whiten, data=observations))


def _exactly(
    p: int, parameters: Parameters, wanted: Array, run: Callable[..., Any], *rows: Array
) -> tuple[Array, ...]:
    """run(dynamics, white, floor, *rows). Those `wanted` are exact however close their roots."""
    xp, (ar, ma, rms, white) = namespace(wanted), parameters
    modes = Modes.of(p, ar, ma, rms)
    results = run(modes, white**2, noise_floor(rms), *rows)
    if p == 1:
        return results
    due = wanted & ~(modes.cancellation < MOST_CANCELLATION)
    rank = xp.cumsum(due)

    def redo(k: int, results: tuple[Array, ...]) -> tuple[Array, ...]:
        lane = xp.argmax(rank > k)
        (ar, ma, rms, white), own = _lane(parameters, lane), [_lane(x, lane) for x in rows]
        exact = run(Process.of(p, ar, ma, rms), white**2, noise_floor(rms), *own)
        return tuple(map(partial(xp.where, xp.arange(len(due)) == lane), exact, results))

    return loop(xp, 0, rank[-1], redo, results)


def _lane(batch: Any, lane: Array) -> Any:
    """One member of a batch of nested named tuples, as a batch of one."""
    if isinstance(batch, tuple):
        return type(batch)(*(_lane(part, lane) for part in batch))
    return batch[..., lane, None]
