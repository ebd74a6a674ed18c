"""The stand-in for CARMA at regular times."""

from dataclasses import dataclass

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arrays import Array, namespace
from nestarima.models.carma.density import CarmaData, noise_floor
from nestarima.models.carma.modes import Modes
from nestarima.models.carma.posing import Units
from nestarima.models.carma.prior import Ranges, layout
from nestarima.models.carma.process import Process
from nestarima.models.integrand import Compile, Integrand
from nestarima.models.nodes import Ratio
from nestarima.models.problem import Problem
from nestarima.models.spectral import SpectralStandIn
from nestarima.models.statespace.pilot import Pilot


@dataclass(frozen=True)
class AliasedSpectrum:
    """A mode that turns by z at each cadence adds Re c (1 - z²) / ((1 - z)² + z w) to the spectrum.

    There c is its complex loading, and a node's wave w is 4 sin²(ω / 2).
    """

    p: int

    def __call__(self, position: Array, constants: tuple[Ranges, Array]) -> tuple[Array, Ratio]:
        xp, (ranges, cadence) = namespace(position), constants
        ar, ma, rms, white = ranges.parameters(self.p, position)
        modes, floor = Modes.of(self.p, ar, ma, rms), noise_floor(rms)
        x, y = modes.transition(cadence)
        above, below = modes.loading * (1 - 1j) * (1 - (x + 1j * y) ** 2), (1 - x - 1j * y) ** 2
        terms = list(zip(above.real, above.imag, below.real, below.imag, x, y, strict=True))

        def ratio(wave: Array, noise: Array, pilot: Array) -> Array:
            total = 0.0
            for a, b, c, d, x, y in terms:
                real, imaginary = c + x * wave, d + y * wave
                total += (a * real + b * imaginary) / (real**2 + imaginary**2)
            return pilot / (xp.maximum(total, 0.0) + xp.maximum(noise + white**2, floor))

        return ranges.log_density(self.p, position), ratio


class CarmaStandIn(SpectralStandIn):
    def __init__(self, exact: Integrand, problem: Problem, p: int, compiled: Compile) -> None:
        data: CarmaData = exact.data
        series, units = problem.series, Units.of(problem)
        values, noise = units.standardised(series, series.use_errors)
        self._p, self._ranges, self._cadence = p, data.ranges, series.cadence / units.step
        super().__init__(
            exact,
            problem,
            compiled,
            spectrum=AliasedSpectrum(p),
            constants=(data.ranges, self._cadence),
            columns=np.column_stack([values - data.mean, np.full(len(values), data.widths[0])]),
            noise=noise,
            d=0,
            size=p,
        )

    def pilot(self, position: Floats) -> Pilot:
        ar, ma, rms, white = self._ranges.parameters(self._p, position)
        process, identity = Process.of(self._p, ar, ma, rms), np.eye(self._p)
        T, variance = process.transition(self._cadence)[..., 0], (white**2 + noise_floor(rms))[0]
        none = np.zeros((self._p, len(self.series.paths)))
        spread = identity - T @ T.T
        return Pilot(T, process.loading[:, 0], variance, none[:, 0], spread, identity, none)

    def waves(self, frequency: Floats) -> Floats:
        return 4 * np.sin(frequency / 2) ** 2

    def weak_spots(self, rng: np.random.Generator, posterior: Floats) -> Floats:
        """With sharper resonances and notches, which the nodes may not resolve."""
        qualities = np.isin(self.slots, np.r_[*(rows.quality for rows in layout(self._p))])
        return posterior + qualities[:, None] * rng.exponential(0.5, posterior.shape)
