"""All that is computed from an ARIMA(p,d,q) model."""

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.series import Floats, Series
from nestarima.models.arima import kalman, posing, smoothing, spectrum
from nestarima.models.arima.integrand import ArimaIntegrand
from nestarima.models.arima.tracking import Tracker
from nestarima.models.interface import Model, Oscillators, Parameter, subscript
from nestarima.models.predictive import Gaussian, mixed
from nestarima.models.problem import Problem
from nestarima.models.spec import Spec

WORK = 2e8  # cadences × state² × draws that one pass may cost: about two seconds
MIN_DRAWS = 200
SMOOTHED_DRAWS, SMOOTHED_VALUES = (20, 200), 10**6  # the smoother takes one draw at a time


class Arima(ArimaIntegrand, Model):
    def __init__(self, problem: Problem, spec: Spec, padded: bool = False) -> None:
        Model.__init__(self, problem, spec)
        ArimaIntegrand.__init__(self, problem, spec.order, padded)

    @classmethod
    def complete(cls, problem: Problem) -> Problem:
        return posing.complete(problem)

    @classmethod
    def choose_differences(cls, problem: Problem) -> tuple[int, str]:
        from nestarima.classical.stationarity import choose_d  # statsmodels is slow to import

        return choose_d(problem.series.values)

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

    def affordable(self, wanted: int) -> int:
        """Long series get fewer draws, and pin their parameters down."""
        cost = len(self.problem.series) * (self.size + 1) ** 2
        return min(wanted, max(MIN_DRAWS, int(WORK / cost)))

    def predict(self, draws: np.ndarray) -> Gaussian:
        tracker = Tracker(self, draws)
        moments = np.full((2, len(self.problem.series), draws.shape[1]), np.nan)
        for t in tracker.times():
            moments[:, t] = tracker.predict(t, tracker.belief)
        return Gaussian(moments[0].T, moments[1].T)

    def simulate(
        self, rng: np.random.Generator, draws: np.ndarray, time: Floats, count: int
    ) -> Floats:
        series = self.problem.series
        steps = smoothing.cadence_numbers(series, time) - len(series)
        if steps.min() < 0:
            raise InputError("Ask for times at least one cadence after the series.")
        return Tracker(self, draws).simulate(rng, steps.max() + 1, count)[:, steps]

    def rolling(self, draws: np.ndarray, later: Series, horizon: int) -> tuple[Floats, Floats]:
        errors = later.errors if self.problem.series.use_errors else np.zeros(len(later))
        tracker = Tracker(self, draws, np.array([later.values, errors]))
        start, moments = len(self.problem.series), np.full((2, horizon, len(later)), np.nan)
        for t in tracker.times():
            belief = tracker.belief
            for h in range(min(horizon, tracker.data.length - t) if t >= start else 0):
                moments[:, h, t + h - start] = mixed(*tracker.predict(t + h, belief))
                belief = kalman.advance(tracker.dynamics, belief, 0.0, 0.0)
        return moments[0], moments[1]

    def smooth(self, draws: np.ndarray, time: Floats) -> tuple[Floats, Floats]:
        (p, d, q), series, units = self.order, self.problem.series, self.units
        draws = draws[:, : np.clip(SMOOTHED_VALUES // len(series), *SMOOTHED_DRAWS)]
        _, phi, theta, sigma = self.unpack(draws[: p + q + 1])
        mu = draws[p + q + 1] + (units.offset / units.scale if d else 0.0)
        errors = series.errors if series.use_errors else None
        noise = (
            np.zeros(len(series)) if errors is None else np.nan_to_num(errors / units.scale) ** 2
        )
        moments = smoothing.smoothed(
            (series.values - units.level) / units.scale,
            noise,
            self.order,
            np.vstack([phi[:p], theta[:q], sigma**2, mu]),
            smoothing.cadence_numbers(series, time),
        )
        mean, spread = mixed(*np.swapaxes(list(moments), 0, 1))
        return mean * units.scale + units.level, spread * units.scale

    def spectrum(self, draws: np.ndarray, frequency: Floats) -> Floats:
        cadence, parameters = self.problem.series.cadence, self.unpack(draws[: len(self.slots)])
        power = spectrum.power(parameters, self.order.d, frequency * cadence)
        return power * cadence * self.units.scale**2

    def oscillators(self, draws: np.ndarray) -> Oscillators:
        phi = self.unpack(draws[: len(self.slots)]).phi[: self.order.p]
        frequency, quality = spectrum.resonances(phi)
        return Oscillators(frequency / self.problem.series.cadence, quality)

    def residual_scale(self, draws: np.ndarray) -> float:
        return float(self.physical(draws)["sigma"].mean())


MODEL = Arima
