"""The high-resolution fit of one model."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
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
    """`nested_hidden` holds draws of the hidden parameters for each point of the nested run."""

    problem: Problem
    sampler: Sampler
    seed: int
    cell: Cell
    run: NestedRun
    nested_hidden: np.ndarray

    @classmethod
    def compute(cls, problem: Problem, spec: Spec, sampler: Sampler, seed: int) -> "Posterior":
        from nestarima.sampling.cell import evaluate_fit  # loading a result needs no JAX

        cell, run, hidden = evaluate_fit(problem, spec, sampler, seed)
        if cell.status == "failed":
            raise InputError(f"{spec} cannot be fitted: {cell.note}.")
        return cls(problem, sampler, seed, cell, run, hidden)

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
        )
