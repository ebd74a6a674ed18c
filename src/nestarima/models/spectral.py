"""A stand-in for any model on a regular grid that has a spectrum and is a linear system."""

from abc import abstractmethod
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, Self

import numpy as np

from nestarima.core.series import Floats
from nestarima.models import whittle
from nestarima.models.arrays import Array
from nestarima.models.integrand import Compile, Integrand, StandIn
from nestarima.models.nodes import Nodes, Ratio
from nestarima.models.problem import Problem
from nestarima.models.statespace import layout
from nestarima.models.statespace.companion import Factor, arma
from nestarima.models.statespace.pilot import SIZE_STEP, Pilot, shocks

# Models with long memories disagree on how a series goes on, above all if it ends on a flare. So
# each may change the pilot's forecast over times that are these powers of the length.
TAILS = np.array([0.15, 0.3, 0.45, 0.6, 0.8])


class Spectrum(Protocol):
    """A pure function, as a `Density` is."""

    def __call__(self, position: Array, constants: Any, /) -> tuple[Array, Ratio]:
        """The log prior up to a constant, and the spectrum of the differenced series."""


@dataclass(frozen=True)
class SpectralDensity:
    spectrum: Spectrum

    def __call__(self, position: Array, data: tuple[Any, Nodes]) -> tuple[Array, Array, Array]:
        log_prior, ratio_at = self.spectrum(position, data[0])
        in_mu, correction = data[1].summed(position, ratio_at)
        return log_prior, in_mu.log_marginal(0, 0.0, 1.0) + correction, position[:0]


class SpectralStandIn(StandIn):
    """Whittle's likelihood around a pilot: first an autoregression, then the cell's best model.

    `columns` are the values less their prior mean, and the response to μ in units of its prior.
    `noise` holds the errors' variances. The model takes `d` differences, with a state of `size`.
    """

    density: SpectralDensity

    def __init__(
        self,
        exact: Integrand,
        problem: Problem,
        compiled: Compile,
        *,
        spectrum: Spectrum,
        constants: Any,
        columns: Floats,
        noise: Floats,
        d: int,
        size: int,
    ) -> None:
        super().__init__(exact, SpectralDensity(spectrum), exact.width, exact.slots)
        self.d, self._size = d, SIZE_STEP * -(-size // SIZE_STEP)
        scored, lags = problem.scored_places, max(min(len(self.slots) - 1, self._size - d), 1)
        columns = np.where(np.isnan(columns[:, :1]), np.nan, columns)
        self.series = layout.broken(problem, (1,) * d, columns, noise, self._size)
        self._span = slice(int(scored[0]), int(scored[-1]) + 1)
        self._noise = float(np.median(noise[scored]))
        dummies = whittle.dummies(len(self.series.columns))
        self._shocks = compiled("pilot", shocks, (self.series, dummies))

        phi, sigma = whittle.autoregression(columns[problem.observed, 0], problem.observed, d, lags)
        system, outlook = arma([Factor(-phi[:, None], 1)], [], np.array([sigma**2]), self._size)
        first = system.integrated(d, 1), system.covariance(outlook), np.zeros(1)
        self.data = constants, self._around(Pilot.of(*first, self.series))

    @abstractmethod
    def pilot(self, position: Floats) -> Pilot:
        """The model at one padded position."""

    @abstractmethod
    def waves(self, frequency: Floats) -> Floats:
        """What the spectrum needs to know of each angular frequency, along the first axis."""

    def calibrated(self, position: Floats, log_likelihood: Floats, trust: Floats) -> Self:
        padded, result = self.pad(position), copy(self)
        log_prior, ratio_at = self.density.spectrum(padded, self.data[0])
        nodes = self._around(self.pilot(padded[:, [np.argmax(log_likelihood + log_prior)]]))
        nodes = nodes.corrected(
            padded, ratio_at, lambda in_mu: log_likelihood - in_mu.log_marginal(0, 0.0, 1.0), trust
        )
        result.data = self.data[0], nodes
        return result

    def _around(self, pilot: Pilot) -> Nodes:
        pilot, length = pilot.padded(self._size), self._span.stop - self._span.start
        settled = pilot.settled(self._noise, length)
        *arrays, response = self._shocks(*pilot, *settled[2:])
        innovations, smoothed = (part[self._span].T for part in arrays)
        response = response[:length] * np.exp(-whittle.DAMPING * np.arange(length) / length)
        periodogram = whittle.Periodogram.of(
            whittle.Whitened(innovations, [smoothed]), partial(np.fft.rfft, response), length**TAILS
        )
        nodes = periodogram.nodes(settled.features() + periodogram.lines())
        differencing = (2 * np.sin(nodes / 2)) ** (2 * self.d)
        spectra = self._noise * differencing, settled.spectrum(nodes) * differencing
        return Nodes.of(self.waves(nodes), *spectra, periodogram.weights(nodes), self.width)
