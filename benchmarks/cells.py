"""Cells at the default settings, for a worker process to run. Only the worker imports JAX."""

from typing import Any

import numpy as np

from nestarima.core.series import Series
from nestarima.core.settings import Sampler
from nestarima.inference import grid
from nestarima.inference.posing import common_problem
from nestarima.inference.verdict import settle
from nestarima.models.arima.spec import ArimaSpec
from nestarima.models.problem import Problem
from nestarima.models.spec import Spec
from nestarima.sampling.record import Cell


def evaluate(problem: Problem, spec: Spec, seed: int, thorough: bool = False) -> Cell:
    return grid.evaluate(problem, spec, Sampler(), seed, thorough)


def evaluate_contender(problem: Problem, spec: Spec, seed: int) -> tuple[Cell, Cell]:
    """A cell's first run, and what a grid in which it could win finally reports."""
    first = evaluate(problem, spec, seed)
    return first, settle([first], Sampler(), lambda _: evaluate(problem, spec, seed, True))[0]


def as_series(values: np.ndarray) -> Series:
    return Series(np.arange(len(values), dtype=float), values)


def arima(*order: int) -> ArimaSpec:
    return ArimaSpec.of(order)


def arima_problem(series: Series, max_d: int = 0, **options: Any) -> Problem:
    """The problem of an ARIMA grid whose largest d is `max_d`."""
    return common_problem(series, [arima(0, max_d, 0)], **options)
