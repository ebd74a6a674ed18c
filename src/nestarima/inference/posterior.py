"""The high-resolution fit of one model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.settings import Sampler
from nestarima.core.storage import PathLike, read_record, write_record
from nestarima.models.families import build
from nestarima.models.interface import Model
from nestarima.models.problem import Problem
from nestarima.models.spec import Spec
from nestarima.sampling.record import Cell
from nestarima.sampling.run import NestedRun


@dataclass(frozen=True, eq=False)
class Posterior:
    """`nested_hidden` holds draws of the hidden parameters for each point of the nested run.

    `groups` holds the log Bayes factor for each group of regressors, and its error.
    """

    problem: Problem
    sampler: Sampler
    seed: int
    cell: Cell
    run: NestedRun
    nested_hidden: np.ndarray
    groups: Mapping[str, Sequence[float]] = field(default_factory=dict)

    @classmethod
    def compute(cls, problem: Problem, spec: Spec, sampler: Sampler, seed: int) -> "Posterior":
        from nestarima.sampling.cell import evaluate_cell, evaluate_fit  # loading needs no JAX

        own, shift = problem.under(spec.transform), problem.log_jacobian(spec.transform)
        cell, run, hidden = evaluate_fit(own, spec, sampler, seed)
        if cell.status == "failed":
            raise InputError(f"{spec} cannot be fitted: {cell.note}.")
        groups = {}
        for group in own.design.groups:
            muted = replace(own, design=own.design.without(group))
            other = evaluate_cell(muted, spec, sampler, seed, thorough=True)
            groups[group] = cell.logZ - other.logZ, math.hypot(cell.logZ_err, other.logZ_err)
        run = replace(run, log_likelihood=run.log_likelihood + shift, birth=run.birth + shift)
        return cls(problem, sampler, seed, in_the_datas_unit(cell, problem), run, hidden, groups)

    @property
    def spec(self) -> Spec:
        return self.cell.spec

    @cached_property
    def model(self) -> Model:
        return build(self.problem, self.spec)

    def prior_draws(self, count: int) -> np.ndarray:
        rng = np.random.default_rng(self.seed)
        hidden = self.model.draw_prior_hidden(rng, count)
        return np.vstack([self.model.draw_prior(rng, count), hidden])

    def save(self, path: PathLike) -> None:
        write_record(path, "fit", self.to_record())

    @classmethod
    def load(cls, path: PathLike) -> "Posterior":
        return cls.from_record(read_record(path, "fit"))

    def to_record(self) -> dict[str, Any]:
        return {
            "problem": self.problem.to_record(),
            "sampler": self.sampler.to_record(),
            "seed": self.seed,
            "cell": self.cell.to_record(),
            "run": asdict(self.run),
            "nested_hidden": self.nested_hidden,
            "groups": self.groups,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Posterior":
        run = NestedRun.from_record(record["run"])
        return cls(
            Problem.from_record(record["problem"]),
            Sampler(**record["sampler"]),
            record["seed"],
            Cell.from_record(record["cell"]),
            run,
            np.array(record["nested_hidden"], dtype=float).reshape(-1, len(run.birth)),
            {name: np.array(x, dtype=float).tolist() for name, x in record["groups"].items()},
        )


def in_the_datas_unit(cell: Cell, problem: Problem) -> Cell:
    """A cell of the transformed values, with the Jacobian that makes it one of the data."""
    shift, trail = problem.log_jacobian(cell.spec.transform), cell.trail.copy()
    trail[-1:] += shift
    return replace(cell, logZ=cell.logZ + shift, logZ_ns=cell.logZ_ns + shift, trail=trail)
