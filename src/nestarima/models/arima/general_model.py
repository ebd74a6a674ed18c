"""All that is computed from ARIMA with seasons, regressors or white noise."""

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arima import spectrum
from nestarima.models.arima.general_integrand import GeneralIntegrand
from nestarima.models.interface import Oscillators, Parameter, subscript
from nestarima.models.statespace.tracking import Process

COEFFICIENTS = (("phi", "φ"), ("theta", "θ"), ("Phi", "Φ"), ("Theta", "Θ"))


class GeneralArima(GeneralIntegrand):
    @property
    def parameters(self) -> list[Parameter]:
        coefficients = [
            subscript(Parameter(name, rf"\{name}", symbol), k + 1)
            for (name, symbol), prior in zip(COEFFICIENTS, self.priors, strict=False)
            for k in range(prior.order)
        ]
        noises = [
            Parameter("sigma", r"\sigma", "σ", "value"),
            Parameter("white_noise", r"\sigma_\mathrm{white}", "white noise", "value"),
        ]
        mean = Parameter("mu", r"\mu", "μ", "value")
        return [*coefficients, *noises[: self.noises], mean, *self.regression_parameters]

    def physical(self, draws: np.ndarray) -> dict[str, Floats]:
        position, linear = self.pad(draws), self._linear(draws) * self.scale
        blocks = zip(self.density.coefficients(position), self.priors, strict=False)
        rows = [row for block, prior in blocks for row in block[: prior.order]]
        rows += self.further_rows(position)
        rows += list(np.exp(position[-2:][: self.noises]) * self.scale)
        rows += [linear[0] + self.centre * (not self.spec.lags)]
        rows += [
            x / term.spread for x, term in zip(linear[1:], self.problem.design.terms, strict=True)
        ]
        return {parameter.name: row for parameter, row in zip(self.parameters, rows, strict=True)}

    def further_rows(self, position: np.ndarray) -> list[Floats]:
        """A subclass's own parameters, at padded positions."""
        return []

    def process(self, draws: np.ndarray) -> Process:
        return Process(*self.density.integrated(self.pad(draws), self.data), self._linear(draws))

    def spectrum(self, draws: np.ndarray, frequency: Floats) -> Floats:
        cadence, position = self.problem.series.cadence, self.pad(draws)
        gain = spectrum.gain(*self.density.factors(position), self.spec.lags, frequency * cadence)
        return 2 * cadence * (self.scale * np.exp(position[-2, :, None])) ** 2 * gain

    def oscillators(self, draws: np.ndarray) -> Oscillators:
        """Those of φ. The lines of a season were asked for, and so are not discoveries."""
        phi = self.density.coefficients(self.pad(draws))[0][: self.spec.order.p]
        frequency, quality = spectrum.resonances(phi)
        return Oscillators(frequency / self.problem.series.cadence, quality)

    def white_variance(self, draws: np.ndarray) -> Floats:
        return self.density.white_variance(self.pad(draws), self.data) * self.scale**2

    def residual_scale(self, draws: np.ndarray) -> float | None:
        return None if self.spec.white_noise else float(self.physical(draws)["sigma"].mean())

    def _linear(self, draws: np.ndarray) -> Floats:
        return draws[len(self.slots) :] * self.widths[:, None]
