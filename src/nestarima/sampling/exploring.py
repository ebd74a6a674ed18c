"""Explore a model's cheap stand-in, checking it against the exact likelihood all the way."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from nestarima.core.settings import Sampler
from nestarima.models.integrand import Integrand, StandIn
from nestarima.sampling.nested import run_nested
from nestarima.sampling.program import Program
from nestarima.sampling.refinement import Refinement, refine
from nestarima.sampling.reweighting import reweighted
from nestarima.sampling.run import NestedRun
from nestarima.sampling.target import Target
from nestarima.sampling.weights import log_sum, resample

ROUNDS = 5  # of calibration, after which the cell falls back on the exact likelihood
POSTERIOR_PROBES, OUTER_PROBES = 144, 48  # points of a nested run that are evaluated exactly
TEMPERING = 0.15  # the power of their weights by which the outer ones are drawn
MAX_MISFIT = 1.0  # nats, RMS over the posterior, beyond which a stand-in is not used
DEEPEST = 20.0  # nats below the posterior, beyond which a place holds no mass
TOLERATED = 2.0  # nats by which the stand-in may be too low within the posterior
SURPLUS = 1.4  # times the usual number of draws, which makes up for the error of reweighting


class Explorer:
    """Calibrates a stand-in on probes: positions at which the exact likelihood is known."""

    def __init__(self, model: Integrand, sampler: Sampler) -> None:
        self.model, self.sampler = model, sampler
        self._probes = np.empty((len(model.slots), 0))
        self._log_likelihood, self._log_density = np.empty((2, 0))
        self._targets: list[Target] = []

    @property
    def exact(self) -> Target:
        """The exact likelihood, as compiled for the exploration."""
        return self._targets[0]

    @property
    def evaluations(self) -> int:
        """Of both likelihoods."""
        return sum(target.evaluations for target in self._targets)

    def explore(self, rng: np.random.Generator, live_points: int) -> Refinement | None:
        """The exact likelihood's evidence and posterior, or None if no stand-in will do."""
        if self.sampler.refine and self.sampler.stand_in:
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                if stand_in := self.model.stand_in(partial(Program, quick=True)):
                    return self._rounds(stand_in, rng, live_points)
        return None

    def _rounds(
        self, stand_in: StandIn, rng: np.random.Generator, live_points: int
    ) -> Refinement | None:
        self._target(stand_in.exact)
        cheap, run = self._target(stand_in), None
        for _ in range(ROUNDS):
            if run is None:
                run = run_nested(cheap, rng, self.sampler, live_points)
                if run.ending != "converged":
                    return None
                run = self._checked(rng, run)
            stand_in, cheap, misfit = self._calibrated(stand_in)
            if not misfit < 10 * MAX_MISFIT:
                return None
            if run is None or misfit > MAX_MISFIT:
                continue
            best = self._probes[:, [self._log_density.argmax()]]
            refined = refine(cheap, rng, self.sampler, run, surplus=SURPLUS, starts=best)
            draws = reweighted(self.exact, rng, refined.draws)
            self._probe(refined.summits)
            typical = draws.points.position[:, resample(rng, draws.log_weights, POSTERIOR_PROBES)]
            if draws.covers and self._hides_nothing(cheap, typical):
                return replace(refined, draws=draws)
            self._probe(typical)
        return None

    def _target(self, model: Integrand) -> Target:
        self._targets.append(Target(model, self.sampler.batch, quick=True))
        return self._targets[-1]

    def _probe(self, position: np.ndarray) -> None:
        log_prior, log_likelihood = self.exact(position)
        self._probes = np.hstack([self._probes, position])
        self._log_likelihood = np.append(self._log_likelihood, log_likelihood)
        self._log_density = np.append(self._log_density, log_prior + log_likelihood)

    def _checked(self, rng: np.random.Generator, run: NestedRun) -> NestedRun | None:
        """The run with its likelihoods raised by the mean ratio, or None if they are far off."""
        inner = resample(rng, run.log_weights, POSTERIOR_PROBES)
        outer = resample(rng, TEMPERING * run.log_weights, OUTER_PROBES)
        self._probe(run.position[:, np.append(outer, inner)])
        misfit = self._log_likelihood[-len(inner) :] - run.log_likelihood[inner]
        if not misfit.std() < MAX_MISFIT:
            return None
        shift = float(log_sum(misfit)) - math.log(len(inner))
        return replace(run, log_likelihood=run.log_likelihood + shift, birth=run.birth + shift)

    def _calibrated(self, stand_in: StandIn) -> tuple[StandIn, Target, float]:
        """The stand-in fitted to the probes, its target, and its remaining misfit at them."""
        depth = self._log_density.max() - self._log_density
        near = depth < 50 * DEEPEST
        if not near.any():
            return stand_in, self._targets[-1], math.inf
        trust = 1 / (1 + (depth[near] / (2 * self.exact.dimension + 4)) ** 2)
        probes, log_likelihood = self._probes[:, near], self._log_likelihood[near]
        stand_in = stand_in.calibrated(probes, log_likelihood, trust)
        cheap = self._target(stand_in)
        misfit = trust * (log_likelihood - cheap(probes)[1])
        return stand_in, cheap, math.sqrt(misfit @ misfit / (trust @ trust))

    def _hides_nothing(self, cheap: Target, posterior: np.ndarray) -> bool:
        """Whether the stand-in is much too low at no probe that could hold mass.

        The further a probe truly lies below the posterior, the more the stand-in may err there.
        """
        depth = np.maximum(np.median(cheap.log_density(posterior)) - self._log_density, 0)
        near = depth < DEEPEST
        shortfall = self._log_density[near] - cheap.log_density(self._probes[:, near])
        return bool(np.all(shortfall < TOLERATED + depth[near] / 2))
