"""The stand-in for ARIMA with white noise, and for ARFIMA."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arima.general import GeneralData, GeneralDensity
from nestarima.models.arima.guesses import sharpened
from nestarima.models.arima.parameters import Parameters
from nestarima.models.arima.stand_in import spectral_ratio, waves_at
from nestarima.models.arrays import Array, namespace
from nestarima.models.integrand import Compile
from nestarima.models.nodes import Ratio
from nestarima.models.spectral import SpectralStandIn
from nestarima.models.statespace.model import RegularModel
from nestarima.models.statespace.pilot import Pilot

Rivals = Callable[[np.random.Generator, Floats], Floats]  # as in `GeneralIntegrand.rivals`


@dataclass(frozen=True)
class GeneralSpectrum:
    """The last of a node's waves are |1 - B|^2d and log |1 - B|."""

    density: GeneralDensity

    def __call__(self, position: Array, data: GeneralData) -> tuple[Array, Ratio]:
        xp, (phi, theta, *_) = namespace(position), self.density.coefficients(position)
        delta, white = self.density.memory(position), self.density.white_variance(position, data)

        def ratio(waves: Array, noise: Array, pilot: Array) -> Array:
            short = Parameters(None, phi, theta, xp.exp(position[-2] - delta * waves[1, -1]))
            return spectral_ratio(short, waves, noise + white * waves[0, -1], pilot)

        return self.density.log_prior(position, data), ratio


class GeneralStandIn(SpectralStandIn):
    def __init__(
        self,
        model: RegularModel,
        density: GeneralDensity,
        mean_width: float,
        rivals: Rivals,
        compiled: Compile,
    ) -> None:
        series, d = model.problem.series, len(model.spec.lags)
        trend = model.columns(np.arange(len(series)), None) * mean_width
        self._general, self._order, self._rivals = density, model.spec.order, rivals
        super().__init__(
            model,
            model.problem,
            compiled,
            spectrum=GeneralSpectrum(density),
            constants=model.data._replace(series=None, constants=()),
            columns=np.column_stack([(series.values - model.centre) / model.scale, trend]),
            noise=model.noise(series),
            d=d,
            size=model.size,
        )

    def pilot(self, position: Floats) -> Pilot:
        system, covariance, white = self._general.integrated(position, self.exact.data)
        return Pilot.of(system, covariance, white, self.series)

    def waves(self, frequency: Floats) -> Floats:
        distance = 2 * np.sin(frequency / 2)
        last = np.column_stack([distance ** (2 * self.d), np.log(distance)])
        return np.dstack([waves_at(frequency, self._general.plain), last])

    def weak_spots(self, rng: np.random.Generator, posterior: Floats) -> Floats:
        rows, spots = self._order.p + self._order.q + 1, posterior.copy()
        spots[:rows] = sharpened(rng, self._order, posterior[:rows])
        return np.hstack([spots, self._rivals(rng, posterior)])
