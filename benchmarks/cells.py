"""Cells at the default settings, for a worker process to run. Only the worker imports JAX."""

import numpy as np

from nestarima.core.series import Series
from nestarima.core.settings import Order, Sampler
from nestarima.inference.comparison import settle
from nestarima.models.problem import Problem
from nestarima.sampling.record import Cell


def evaluate(problem: Problem, order: Order, seed: int, thorough: bool = False) -> Cell:
    from nestarima.sampling.cell import evaluate_cell

    return evaluate_cell(problem, order, Sampler(), seed, thorough=thorough)


def evaluate_contender(problem: Problem, order: Order, seed: int) -> tuple[Cell, Cell]:
    """A cell's first run, and what a grid in which it could win finally reports."""
    first = evaluate(problem, order, seed)
    return first, settle([first], Sampler(), lambda _: evaluate(problem, order, seed, True))[0]


def as_series(values: np.ndarray) -> Series:
    return Series(np.arange(len(values), dtype=float), values)
