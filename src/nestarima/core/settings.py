"""Orders, priors and sampler settings. Imports nothing heavy, so a Snakefile can afford it."""

import math
import reprlib
from dataclasses import dataclass
from itertools import product
from numbers import Integral, Real
from typing import Any, NamedTuple

from nestarima.core.errors import InputError
from nestarima.core.limits import MAX_CELLS, MAX_D, MAX_LIVE_POINTS, MAX_ORDER

LIKELIHOODS = ("exact", "conditional")
DEFAULT_GRID = {"p": (0, 3), "d": (0, 1), "q": (0, 3)}
STEPS = 2  # slices a sampled dimension, when refinement follows
PAPER_STEPS = 6  # slices a parameter, integrated out or not, when it does not
TOLERANCE, PAPER_TOLERANCE = 0.05, 1e-3  # likewise; the last live points still count in log Z


class Order(NamedTuple):
    """The orders of an ARIMA(p,d,q) model."""

    p: int
    d: int
    q: int

    def __str__(self) -> str:
        return f"ARIMA({self.p},{self.d},{self.q})"


@dataclass(frozen=True)
class Prior:
    """The prior on a model's parameters. A scale left as None is taken from the data.

    Attributes:
        coefficients: "normal" for N(0, coefficient_scale²) cut to the stationary, invertible
            region; "pacf" for partial autocorrelations uniform on (-1, 1).
        mean, mean_scale: the normal prior on μ when d = 0. Default: the data's mean and scatter.
        drift_scale: the width of the zero-centred prior on μ when d ≥ 1. Default: the slope of a
            line with the data's scatter.
        sigma_scale: the scale of the half-normal prior on σ. Default: the data's scatter.
    """

    coefficients: str = "normal"
    coefficient_scale: float = 1.0
    mean: float | None = None
    mean_scale: float | None = None
    drift_scale: float | None = None
    sigma_scale: float | None = None

    def __post_init__(self) -> None:
        if self.coefficients not in ("normal", "pacf"):
            raise InputError(f"coefficients must be 'normal' or 'pacf', not {self.coefficients!r}.")
        _check_number("coefficient_scale", self.coefficient_scale, positive=True)
        for name in ("mean", "mean_scale", "drift_scale", "sigma_scale"):
            if getattr(self, name) is not None:
                _check_number(name, getattr(self, name), positive=name != "mean")


@dataclass(frozen=True)
class Sampler:
    """How hard to sample. `Sampler(refine=False)` gives the settings of Naik & Handley.

    Attributes:
        live_points: nested sampling's live points for a cell of a grid.
        fit_live_points: the same for the high-resolution fit.
        deleted: points replaced at each iteration.
        steps_per_dimension: slice steps a new point. Default: 2 with refinement, 6 without.
        tolerance: stop once the live points hold less than this share of the evidence. Default:
            0.05 with refinement, 0.001 without.
        max_iterations: the cap on iterations. Default: enough for 1000 nats of compression.
        refine: search for missed peaks, and refine the evidence by importance sampling.
        effort: multiplies the refinement's budget.
    """

    live_points: int = 100
    fit_live_points: int = 500
    deleted: int = 50
    steps_per_dimension: int | None = None
    tolerance: float | None = None
    max_iterations: int | None = None
    refine: bool = True
    effort: float = 1.0

    def __post_init__(self) -> None:
        check_integer("deleted", self.deleted, 1, MAX_LIVE_POINTS // 2)
        for name in ("live_points", "fit_live_points"):
            check_integer(name, getattr(self, name), 10, MAX_LIVE_POINTS)
            if getattr(self, name) < 2 * self.deleted:
                raise InputError(
                    f"{name} ({getattr(self, name)}) must be at least twice deleted "
                    f"({self.deleted}). Raise {name} or lower deleted."
                )
        for name in ("steps_per_dimension", "max_iterations"):
            if getattr(self, name) is not None:
                check_integer(name, getattr(self, name), 1, 10**7)
        if self.tolerance is not None:
            _check_number("tolerance", self.tolerance, positive=True)
        _check_number("effort", self.effort, positive=True)
        if not isinstance(self.refine, bool):
            raise InputError(f"refine must be true or false, not {self.refine!r}.")


def check_integer(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int, or say why it is not a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        shown = reprlib.repr(value)
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {shown}.")
    return int(value)


def check_seed(seed: Any) -> int:
    return check_integer("seed", seed, 0, 2**63 - 1)


def as_order(order: Any) -> Order:
    """Check a user's (p, d, q)."""
    try:
        p, d, q = order
    except (TypeError, ValueError):
        raise InputError(f"order must be (p, d, q), such as (2, 0, 1), not {order!r}.") from None
    return Order(
        check_integer("p", p, 0, MAX_ORDER),
        check_integer("d", d, 0, MAX_D),
        check_integer("q", q, 0, MAX_ORDER),
    )


def as_range(name: str, bounds: Any) -> range:
    """The orders `name` ("p", "d" or "q") in an inclusive [low, high], or a single one."""
    pair = tuple(bounds) if isinstance(bounds, list | tuple) else (bounds, bounds)
    if len(pair) != 2:
        raise InputError(f"{name} must be one order or a range [low, high], not {bounds!r}.")
    low, high = (check_integer(name, end, 0, MAX_D if name == "d" else MAX_ORDER) for end in pair)
    if low > high:
        raise InputError(
            f"The range of {name}, [{low}, {high}], is empty. Put the lower end first."
        )
    return range(low, high + 1)


def grid_orders(p: Any, d: Any, q: Any) -> list[Order]:
    """Every order within three inclusive ranges."""
    ranges = as_range("p", p), as_range("d", d), as_range("q", q)
    count = math.prod(map(len, ranges))
    if count > MAX_CELLS:
        raise InputError(f"The grid has {count} cells; the limit is {MAX_CELLS}. Narrow a range.")
    return [Order(*order) for order in product(*ranges)]


def _check_number(name: str, value: Any, positive: bool) -> None:
    usable = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not usable or (positive and value <= 0):
        kind = "a positive" if positive else "a finite"
        raise InputError(f"{name} must be {kind} number, not {value!r}.")
