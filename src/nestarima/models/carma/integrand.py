"""A CARMA model as the sampler sees it."""

from functools import cached_property

import numpy as np

from nestarima.core.series import Floats, Series
from nestarima.models.arrays import log_sech2
from nestarima.models.carma import guesses, posing
from nestarima.models.carma.density import CarmaData, CarmaDensity, noise_floor
from nestarima.models.carma.prior import Parameters
from nestarima.models.carma.process import Process
from nestarima.models.carma.spectral import CarmaStandIn
from nestarima.models.carma.tracking import Timeline, Tracker
from nestarima.models.integrand import STAND_IN_FROM, Compile, Integrand, Remember, StandIn
from nestarima.models.linear import draw_coefficients
from nestarima.models.problem import Problem
from nestarima.models.spec import Spec


class CarmaIntegrand(Integrand):
    """A draw is a position, with μ and each β below it in standard units."""

    data: CarmaData

    def __init__(self, problem: Problem, spec: Spec) -> None:
        posing.check_noise(problem, spec)
        self.problem, self.order, self.units = problem, spec.order, posing.Units.of(problem)
        self.size = max(spec.order.p, 1)
        self.density, self.data = CarmaDensity(self.size), posing.laid_out(problem, spec)
        self.ranges = self.data.ranges
        self.width, self.slots = len(self.ranges.used), np.flatnonzero(self.ranges.used)
        self.parameter_count = len(self.slots) + len(self.data.widths)

    def unpack(self, draws: np.ndarray) -> Parameters:
        """In standard units."""
        return self.ranges.parameters(self.size, self.pad(draws))

    def tracker(self, draws: np.ndarray) -> Tracker:
        ar, ma, rms, white = self.unpack(draws)
        process = Process.of(self.size, ar, ma, rms)
        return Tracker(process, white**2, noise_floor(rms), draws[len(self.slots) :])

    def timeline(self, *parts: Series) -> tuple[Timeline, np.ndarray]:
        """The entries of several series in order of time, and the place that each has gone to."""
        use_errors, time = self.problem.series.use_errors, np.concatenate([x.time for x in parts])
        values, noise = np.hstack([self.units.standardised(x, use_errors) for x in parts])
        order = np.argsort(time, kind="stable")
        spacing = posing.spacings(time[order], self.units.step)
        design = posing.with_the_mean(np.vstack([self.problem.design.of(x) for x in parts]))
        line = Timeline(spacing, values[order], noise[order], design[order])
        return line, np.argsort(order)

    def draw_prior(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.ranges.draw(self.size, rng, count)[self.slots]

    def prior_normalisation(self, remember: Remember) -> tuple[float, float]:
        return self.ranges.log_volume(self.size), 0.0

    def guesses(self, rng: np.random.Generator, posterior: np.ndarray, count: int) -> np.ndarray:
        """Half have an oscillator at a line; the rest deal the roots anew or are from the prior.

        From p = 3 there are half as many again, along the ridge of the fastest root.
        """
        starts = self.ranges.draw(self.size, rng, count)
        known = self.pad(posterior[:, rng.integers(posterior.shape[1], size=count)])
        ridge = known[:, :0]
        if self.order.p > 2:
            starts[:, 1::4] = guesses.dealt_anew(rng, self.order, self.ranges, known[:, 1::4])
            ridge = guesses.dealt_anew(rng, self.order, self.ranges, known[:, ::2], hurried=True)
        if self.order.p > 1 and len(lines := self._lines(posterior[:, :1])):
            known = known[:, ::2]
            frequency, baseline = np.resize(lines, known.shape[1]), self._time[-1]
            starts[:, ::2] = guesses.with_lines(
                rng, self.size, self.ranges, known, frequency, baseline
            )
        return np.hstack([starts, ridge])[self.slots]

    def stand_in(self, compiled: Compile) -> StandIn | None:
        problem, p = self.problem, self.order.p
        plain = problem.series.regular and not problem.design.terms
        long = len(problem.observed) >= STAND_IN_FROM
        return CarmaStandIn(self, problem, p, compiled) if p and plain and long else None

    def to_natural(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logarithms of the timescales, qualities and rms, and the white noise itself.

        The factors are in order of quality. That joins up the two halves of a peak in which one
        factor's timescale passes another's.
        """
        wide, used = self.pad(position), self.ranges.used
        log_jacobian = (log_sech2(wide[:-2]) * used[:-2]).sum(axis=0) + wide[-1]
        natural = self.ranges.ordered(self.size, wide, by_quality=True)
        with np.errstate(over="ignore"):
            natural[:-2], natural[-1] = np.tanh(natural[:-2]), np.exp(natural[-1])
        return natural[self.slots], log_jacobian

    def from_natural(self, natural: np.ndarray) -> np.ndarray:
        wide = self.pad(natural)
        inside = (wide == self.ranges.ordered(self.size, wide, by_quality=True)).all(axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            wide[:-2], wide[-1] = np.arctanh(wide[:-2]), np.log(wide[-1])
        return np.where(inside, self.ranges.ordered(self.size, wide)[self.slots], np.nan)

    def draw_hidden(
        self, rng: np.random.Generator, posterior: np.ndarray, derived: np.ndarray
    ) -> tuple[np.ndarray, float]:
        z, information = draw_coefficients(rng, derived)
        return self.hidden_from(z), information

    def draw_chain_hidden(self, rng: np.random.Generator, derived: np.ndarray) -> np.ndarray:
        return self.draw_hidden(rng, derived, derived)[0]

    def draw_prior_hidden(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.hidden_from(rng.normal(size=(len(self.data.widths), count)))

    def hidden_from(self, z: np.ndarray) -> np.ndarray:
        return z * self.data.widths[:, None] + self.data.mean * np.eye(len(z), 1)

    @cached_property
    def _time(self) -> Floats:
        time = self.problem.series.time[self.problem.observed]
        return (time - time[0]) / self.units.step

    def _lines(self, position: np.ndarray) -> Floats:
        """Those of the data, of one draw's residuals and of its own resonances, best first."""
        seen, (line, _) = self.problem.observed, self.timeline(self.problem.series)
        highest = np.exp(self.ranges.half_width - self.ranges.centre)[0, 0] / (2 * np.pi)
        steps = self.tracker(np.pad(position, ((0, len(self.data.widths)), (0, 0)))).follow(line)
        residuals = np.array([step.surprise[0] * np.sqrt(step.precision[0]) for step in steps])
        found = [
            guesses.strongest_lines(self._time, values[seen], highest)
            for values in (line.values, np.nan_to_num(residuals))
        ]
        ar = self.unpack(position).ar
        for timescale in ar.timescale[ar.quality > guesses.LEAST_QUALITY]:
            found.append(guesses.aliases(self._time, 1 / (2 * np.pi * timescale), highest))
        return np.array([x[k] for k in range(guesses.LINES) for x in found if k < len(x)])
