"""One entry of the run-time table."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

from nestarima.core.settings import Sampler, grid_orders
from nestarima.inference.comparison import settle
from nestarima.models.problem import Problem
from nestarima.sampling.cell import evaluate_cell
from nestarima.sampling.devices import processor_name


def time_grid(
    problem: Problem, size: int, scale: float, sampler: Sampler, seed: int
) -> dict[str, Any]:
    """Time every cell with p and q up to `size`, and the further effort on those that could win."""
    problem = Problem.build(
        problem.series,
        likelihood=problem.likelihood,
        prior=replace(problem.prior, coefficient_scale=scale),
        max_d=problem.max_d,
    )
    evaluate = partial(evaluate_cell, problem, sampler=sampler, seed=seed)
    started = time.perf_counter()
    cells = [evaluate(order) for order in grid_orders((0, size), problem.max_d, (0, size))]
    settle(cells, sampler, partial(evaluate, thorough=True))
    return {
        "size": size,
        "scale": scale,
        "seconds": time.perf_counter() - started,
        "points": len(problem.series),
        "machine": f"{processor_name()} ({cells[0].device})",
    }
