"""All that is computed from a plain ARIMA(p,d,q) model."""

import math

import numpy as np

from nestarima.core.series import Floats, Series
from nestarima.models.arima import kalman, spectrum
from nestarima.models.arima.family import ArimaFamily
from nestarima.models.arima.general_model import GeneralArima
from nestarima.models.arima.integrand import ArimaIntegrand
from nestarima.models.arima.recursion import start_weights
from nestarima.models.interface import Model, Oscillators, Parameter, subscript
from nestarima.models.problem import Problem
from nestarima.models.spec import Spec
from nestarima.models.statespace.companion import Companion, Factor
from nestarima.models.statespace.system import Belief
from nestarima.models.statespace.tracking import Process, Tracker


class Arima(ArimaIntegrand, ArimaFamily):
    def __init__(self, problem: Problem, spec: Spec, padded: bool = False) -> None:
        Model.__init__(self, problem, spec)
        ArimaIntegrand.__init__(self, problem, spec.order, padded)
        self.centre, self.scale = self.units.level, self.units.scale

    @classmethod
    def of(cls, problem: Problem, spec: Spec, padded: bool = False) -> Model:
        general = spec.period or spec.white_noise or problem.lags or problem.design.terms
        return (GeneralArima if general or not spec.gaussian else cls)(problem, spec, padded)

    @property
    def parameters(self) -> list[Parameter]:
        p, _, q = self.order
        starts = self.parameter_count - len(self.slots) - 1
        return [
            *(subscript(Parameter("phi", r"\phi", "φ"), k + 1) for k in range(p)),
            *(subscript(Parameter("theta", r"\theta", "θ"), k + 1) for k in range(q)),
            Parameter("sigma", r"\sigma", "σ", "value"),
            Parameter("mu", r"\mu", "μ", "value"),
            *(
                Parameter(f"D0_{k}", f"D_{{0,{k}}}", f"D0,{k}", "value", nuisance=True)
                for k in range(1, starts + 1)
            ),
        ]

    def physical(self, draws: np.ndarray) -> dict[str, Floats]:
        (p, d, q), units = self.order, self.units
        _, phi, theta, sigma = self.unpack(draws[: p + q + 1])
        hidden = draws[p + q + 1 :] * units.scale + (units.offset if d else units.level)
        rows = [*phi[:p], *theta[:q], sigma * units.scale, *hidden]
        return {parameter.name: row for parameter, row in zip(self.parameters, rows, strict=False)}

    def prior_scores(self, draws: np.ndarray) -> Floats:
        dimension, data = len(self.slots), self.data
        sigma = np.exp(draws[dimension - 1]) / data.sigma_scale
        return np.vstack([sigma, (draws[dimension:] - data.mean) / data.mean_scale])

    def log_prior_ratio(self, draws: np.ndarray, factor: float) -> Floats:
        blocks = np.split(np.tanh(draws[: len(self.slots) - 1]), [self.order.p])
        ratios = (x.log_ratio(block, factor) for x, block in zip(self.priors, blocks, strict=True))
        return super().log_prior_ratio(draws, factor) + sum(ratios)

    def process(self, draws: np.ndarray) -> Process:
        dimension, d = len(self.slots), self.order.d
        parameters = self.unpack(draws[:dimension])
        return Process(
            Companion(*kalman.Dynamics.of(parameters, d)),
            kalman.stationary_belief(parameters, 1).covariance,
            np.zeros(draws.shape[1]),
            draws[dimension : dimension + 1] + self.units.offset / self.scale,
        )

    def tracker(self, draws: np.ndarray, later: Series | None = None) -> Tracker:
        tracker = super().tracker(draws, later)
        if self.problem.likelihood == "conditional":
            self._start_at(tracker, draws[len(self.slots) + 1 :] - draws[len(self.slots)])
        return tracker

    def spectrum(self, draws: np.ndarray, frequency: Floats) -> Floats:
        _, phi, theta, sigma = self.unpack(draws[: len(self.slots)])
        cadence, ar, ma = self.problem.series.cadence, [Factor(-phi, 1)], [Factor(theta, 1)]
        gain = spectrum.gain(ar, ma, self.spec.lags, frequency * cadence)
        return 2 * cadence * (self.scale * sigma[:, None]) ** 2 * gain

    def oscillators(self, draws: np.ndarray) -> Oscillators:
        phi = self.unpack(draws[: len(self.slots)]).phi[: self.order.p]
        frequency, quality = spectrum.resonances(phi)
        return Oscillators(frequency / self.problem.series.cadence, quality)

    def residual_scale(self, draws: np.ndarray) -> float:
        return float(self.physical(draws)["sigma"].mean())

    def _start_at(self, tracker: Tracker, start: np.ndarray) -> None:
        """Set the state that D0 - μ and the given values imply, by undoing the differences."""
        d, first = self.order.d, int(self.problem.observed[self.problem.given])
        times = range(first - 1, first - 1 - d, -1)
        past = [tracker.data.columns[t, -1] - tracker.expected(t) for t in times]
        for k, difference in enumerate(start):
            known = sum((-1) ** j * math.comb(d, j) * past[k + j] for j in range(d))
            past.append((-1) ** d * (difference - known))
        past += [np.zeros(start.shape[1])] * (self.size - len(past))
        assert isinstance(system := tracker.process.system, Companion)
        state = (start_weights(system.ar) * np.array(past)).sum(axis=1, keepdims=True)
        tracker.time, tracker.belief = first, Belief(state, 0 * tracker.belief.covariance)


MODEL = Arima
