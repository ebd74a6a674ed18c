"""The prior and the likelihood of ARIMA with seasons, regressors or white noise.

Plain ARIMA has a faster density of its own, in `density.py`.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from nestarima.models.arima.pacf import log_powers, to_coefficients
from nestarima.models.arrays import Array, namespace
from nestarima.models.linear import Whitened
from nestarima.models.statespace import filters
from nestarima.models.statespace.companion import Companion, Factor, arma
from nestarima.models.statespace.layout import Broken, Unbroken
from nestarima.models.statespace.system import Outlook, System
from nestarima.models.statespace.tracking import Process
from nestarima.models.statespace.walk import RegularWalk
from nestarima.models.walk import Weigh


class GeneralData(NamedTuple):
    """All that tells one cell from another of the same shape."""

    series: Unbroken | Broken
    scored: Array
    log_scale: Array
    differences: Array  # d and D
    scales: Array  # of the priors on σ and the white noise, in standard units
    present: Array  # 1 for each of those two that the model has
    powers: Array  # of 1 - tanh and of 1 + tanh, for each of the other coordinates
    precision: Array
    constants: Any = ()  # whatever else a subclass needs


@dataclass(frozen=True)
class GeneralDensity:
    """A position holds atanh of the partial autocorrelations of φ, θ, Φ and Θ, then any
    coordinates of a subclass, and last log σ and the log of the white noise."""

    plain: int  # places for each of φ and θ
    seasonal: int  # and for each of Φ and Θ
    period: int
    size: int  # of the ARMA state

    def __call__(self, position: Array, data: GeneralData) -> tuple[Array, Array, Array]:
        whitened = self.whitened(position, data)
        log_likelihood = whitened.log_marginal(data.scored) - data.scored * data.log_scale
        return self.log_prior(position, data), log_likelihood, whitened.rows

    def whitened(self, position: Array, data: GeneralData) -> Whitened:
        if isinstance(data.series, Unbroken):
            return filters.chandrasekhar(*self.stationary(position, data), data.series)
        return filters.kalman(*self.integrated(position, data), data.series)

    def walked(
        self, position: Array, linear: Array, own: Array, data: GeneralData, weigh: Weigh
    ) -> tuple[Array, Array]:
        """As `Walker` describes it."""
        assert isinstance(series := data.series, Broken)
        process = Process(*self.integrated(position, data), linear)
        scan = RegularWalk(process, series, series.columns).scan
        return self.log_prior(position, data), weigh(scan, own)

    def log_prior(self, position: Array, data: GeneralData) -> Array:
        """Up to a constant."""
        xp = namespace(position)
        squares = sum((part**2).sum(axis=0) for part in self.coefficients(position))
        half_normal = position[-2:] - 0.5 * (xp.exp(position[-2:]) / data.scales[:, None]) ** 2
        log_prior = log_powers(position[:-2], data.powers).sum(axis=0)
        log_prior += (half_normal * data.present[:, None]).sum(axis=0)
        return log_prior - 0.5 * data.precision * squares

    def coefficients(self, position: Array) -> list[Array]:
        """φ, θ, Φ and Θ, padded with zeros."""
        pacf, start, found = namespace(position).tanh(position), 0, []
        for sign, count in zip((1, -1, 1, -1), [self.plain] * 2 + [self.seasonal] * 2, strict=True):
            part, start = pacf[start : start + count], start + count
            found.append(sign * (to_coefficients(part) if count > 1 else part))
        return found

    def factors(self, position: Array) -> tuple[list[Factor], list[Factor]]:
        """Those of the AR polynomial, and those of the MA."""
        phi, theta, Phi, Theta = self.coefficients(position)
        ar = [Factor(-phi, 1), Factor(-Phi, self.period)]
        return ar, [Factor(theta, 1), Factor(Theta, self.period)]

    def memory(self, position: Array) -> Array:
        """δ, which only a subclass has."""
        return 0.0

    def white_variance(self, position: Array, data: GeneralData) -> Array:
        return data.present[1] * namespace(position).exp(2 * position[-1])

    def short_memory(self, position: Array) -> tuple[Companion, Outlook]:
        return arma(*self.factors(position), namespace(position).exp(2 * position[-2]), self.size)

    def stationary(self, position: Array, data: GeneralData) -> tuple[System, Outlook]:
        """The differenced process."""
        return self.short_memory(position)

    def integrated(self, position: Array, data: GeneralData) -> tuple[System, Array, Array]:
        """The process itself, its starting covariance, and the white noise's variance."""
        system, outlook = self.short_memory(position)
        whole = system.integrated(data.differences[0], 1)
        if self.seasonal:
            whole = whole.integrated(data.differences[1], self.period)
        return whole, system.covariance(outlook), self.white_variance(position, data)
