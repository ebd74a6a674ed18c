"""The functions that users call from Python."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from nestarima.api import Fit, Selection
from nestarima.core.errors import InputError
from nestarima.core.limits import MAX_ORDER
from nestarima.core.series import Series
from nestarima.core.settings import (
    DEFAULT_GRID,
    Prior,
    Sampler,
    as_order,
    check_integer,
    check_seed,
    grid_orders,
)
from nestarima.core.storage import PathLike, read_record
from nestarima.inference.comparison import settle
from nestarima.models.problem import Problem


def fit(
    y: Any,
    order: Sequence[int],
    *,
    likelihood: str = "exact",
    prior: Prior | None = None,
    errors: Any = None,
    sampler: Sampler | None = None,
    seed: int = 0,
) -> Fit:
    """The evidence and posterior of one ARIMA model.

    Args:
        y: an array, a list, a pandas Series, a LightCurve or what `read` returns. NaN is missing.
        order: (p, d, q).
        likelihood: "exact", or "conditional" for that of Naik & Handley.
        prior: scales that it leaves unset are taken from the data.
        errors: measurement errors to treat as observation noise: an array, one number, or True
            for those that `y` carries. By default they are used only if `read` was asked for them.
        sampler: how hard to sample.
        seed: the same seed gives the same result.
    """
    checked, settings, seed = as_order(order), _checked(sampler), check_seed(seed)
    problem = Problem.build(_series(y, errors), likelihood=likelihood, prior=prior, max_d=checked.d)
    problem.check_order(checked)
    return Fit.compute(problem, checked, settings, seed)


def select(
    y: Any,
    max_p: int = DEFAULT_GRID["p"][1],
    max_q: int = DEFAULT_GRID["q"][1],
    *,
    d: int | Sequence[int] | str = DEFAULT_GRID["d"],
    likelihood: str = "exact",
    prior: Prior | None = None,
    errors: Any = None,
    sampler: Sampler | None = None,
    seed: int = 0,
) -> Selection:
    """The probability of every ARIMA model with p up to `max_p` and q up to `max_q`.

    `d` is one order of differencing, an inclusive range (low, high) to select over, or "auto" to
    take it from the ADF and KPSS tests. The other arguments are those of `fit`.
    """
    if np.ndim(max_p):
        raise InputError("Give the values alone, or as a pandas Series indexed by the times.")
    p = (0, check_integer("max_p", max_p, 0, MAX_ORDER))
    q = (0, check_integer("max_q", max_q, 0, MAX_ORDER))
    series, settings, seed, notes = _series(y, errors), _checked(sampler), check_seed(seed), []
    build = partial(Problem.build, series, likelihood=likelihood, prior=prior)
    if isinstance(d, str):
        if d != "auto":
            raise InputError(f"d must be an order, a range (low, high) or 'auto', not {d!r}.")
        from nestarima.classical.stationarity import choose_d

        d, reason = choose_d(build().series.values)
        notes.append(reason)
    orders = grid_orders(p, d, q)
    problem = build(max_d=orders[-1].d)
    problem.check_order(orders[-1])

    from nestarima.sampling.cell import evaluate_cell  # bad input is refused before JAX loads

    evaluate = partial(evaluate_cell, problem, sampler=settings, seed=seed)
    cells = settle(
        [evaluate(order) for order in orders], settings, partial(evaluate, thorough=True)
    )
    return Selection(problem, cells, settings, seed, notes)


def load(path: PathLike) -> Fit | Selection:
    """Open what `Fit.save` or `Selection.save` wrote."""
    record = read_record(path, "fit", "selection")
    try:
        return Fit.from_record(record) if record["kind"] == "fit" else Selection.from_record(record)
    except (KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Make it again.") from error


def _series(y: Any, errors: Any) -> Series:
    from nestarima.data.reading import as_series

    series = as_series(y)
    if errors is None:
        return series
    if isinstance(errors, bool):
        return replace(series, use_errors=errors)
    try:
        errors = np.broadcast_to(np.asarray(errors, dtype=float), len(series)).copy()
    except (TypeError, ValueError):
        raise InputError(
            f"errors must be True, one number, or a number for each of the {len(series)} cadences, "
            "missing ones included."
        ) from None
    return replace(series, errors=errors, use_errors=True)


def _checked(sampler: Sampler | None) -> Sampler:
    if not isinstance(sampler, Sampler | None):
        raise InputError(f"sampler must be a nestarima.Sampler, not {type(sampler).__name__}.")
    return sampler or Sampler()
