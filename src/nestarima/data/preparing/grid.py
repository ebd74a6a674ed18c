"""Putting sorted points on an even grid: by finding the one they lie on, or by binning."""

from dataclasses import replace

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.limits import MAX_LENGTH
from nestarima.core.series import Floats
from nestarima.data.preparing.points import Flags, Integers, Points, count

JITTER = 0.15  # of a cadence: covers rounded times and months of unequal length
DRIFT = 2e-4  # a cadence: twice the Earth's v/c, which bounds the barycentric correction's rate
LONG_GAP = 20  # cadences, after which observing may resume at another phase
MIN_ADJACENT = 0.25  # the share of steps that must be one cadence, for it to be the cadence
FEW_CADENCES = 25  # in a bin, below which one more or fewer matters


def check_length(length: float, cure: str = "Use a wider --bin or a narrower --window.") -> None:
    if not length <= MAX_LENGTH:
        raise InputError(
            f"The series would have {length:,.0f} cadences, gaps included; the limit is "
            f"{MAX_LENGTH:,}. {cure}"
        )


def place_on_grid(points: Points) -> Points:
    """Give every cadence from the first point to the last a row, with NaN where none was seen."""
    if len(points) < 2:
        return points
    _refuse_repeats(points)
    spans = np.diff(points.time)
    steps = _steps_from_cadence_numbers(points)
    if steps is not None:
        points = points.noting("Cadence numbers give the grid.")
    elif (steps := _steps_from_times(spans)) is None:
        low, middle, high = np.percentile(spans, [5, 50, 95])
        how = f"range from {low:.3g} to {high:.3g} (5th to 95th percentile; median {middle:.3g})"
        if high - low < JITTER * middle:
            ratios = spans / middle
            misfit = np.abs(ratios - np.maximum(np.rint(ratios), 1)) * (ratios < LONG_GAP)
            odd = misfit.argmax()
            how = f"are mostly {middle:.3g}, but {spans[odd]:.3g} after {points.time[odd]:.12g}"
        raise InputError(
            f"The sampling is irregular: steps in {points.time_label} {how}, and ARIMA needs even "
            f"ones. Average in bins with --bin {suggest_width(points.time):g}, or name another "
            "column with --time ('none' takes the rows as evenly spaced)."
        )
    check_length(steps.sum() + 1, "Check for a stray time, or use --window or --bin.")
    if shifted := np.sum(~_on_grid(spans, steps)):
        points = points.noting(f"Rounded {count(shifted, 'long gap')} to whole cadences.")
    index = np.r_[0, np.cumsum(steps)].astype(np.int64)
    time = np.interp(np.arange(index[-1] + 1), index, points.time)
    if np.ptp(np.diff(time)) > 10 * DRIFT * _cadence(spans, steps):
        time = np.linspace(time[0], time[-1], len(time))  # the file's times were rounded
    errors = None if points.errors is None else _spread(points.errors, index)
    values = _spread(points.values, index)
    return replace(points, time=time, values=values, errors=errors, cadences=None)


def bin_points(points: Points, width: float) -> Points:
    """Average in bins that start at the first value, as lightkurve does. Empty bins are NaN."""
    points = points.take(points.observed)
    start = points.time[0] - _edge_shift(points.time, width)
    check_length(float(points.time[-1] - start) / width + 1)
    index = np.floor((points.time - start) / width + 1e-9).astype(np.int64)
    members = np.bincount(index)
    divisor = np.where(members > 0, members, np.nan)
    errors = points.errors
    return replace(
        points,
        time=start + width * (np.arange(len(members)) + 0.5),
        values=np.bincount(index, points.values) / divisor,
        errors=None if errors is None else np.sqrt(np.bincount(index, errors**2)) / divisor,
        cadences=None,
    ).noting(
        f"Averaged {count(len(points), 'value')} in {count(len(members), 'bin')} of width "
        f"{width:g}, of which {np.sum(members == 0)} are empty."
    )


def suggest_width(time: Floats) -> float:
    """The narrowest round width, from the median step up, that fills half of the bins."""
    spans = np.diff(np.unique(time))
    if not len(spans):
        return 1.0
    least = 0.9 * np.median(spans)
    width = decade = float(10 ** np.floor(np.log10(least)))
    for width in (decade * 10**power * digit for power in range(20) for digit in (1, 2, 3, 5)):
        index = np.floor((time - time[0]) / width)
        if width >= least and len(np.unique(index)) >= (index[-1] + 1) / 2:
            break
    return width


def _refuse_repeats(points: Points) -> None:
    repeats = points.time[1:][np.diff(points.time) == 0]
    if len(repeats):
        raise InputError(
            f"Times are repeated with different values in {count(len(repeats), 'row')}, first at "
            f"{points.time_label} = {repeats[0]:.12g}. Name a finer time column with --time, "
            "keep one filter or object with --where COLUMN=VALUE, or average them with "
            f"--bin {suggest_width(points.time):g}."
        )


def _steps_from_cadence_numbers(points: Points) -> Floats | None:
    """Cadences between points, unless binning or joining has made the numbers meaningless."""
    if points.cadences is None:
        return None
    steps = np.diff(points.cadences)
    usable = np.all((steps >= 1) & (steps == np.rint(steps))) and _mostly_adjacent(steps)
    return steps if usable and _on_grid(np.diff(points.time), steps).all() else None


def _steps_from_times(spans: Floats) -> Floats | None:
    """Cadences between points, or None if the sampling is irregular."""
    short = np.quantile(spans, MIN_ADJACENT / 2, method="lower")
    steps = np.rint(spans / np.mean(spans[(spans >= short / 1.5) & (spans <= 1.5 * short)]))
    if not _mostly_adjacent(steps):
        return None
    steps = np.rint(spans / _cadence(spans, steps))
    if steps.min() < 1 or not _mostly_adjacent(steps):
        return None
    return steps if np.all(_on_grid(spans, steps) | (steps >= LONG_GAP)) else None


def _mostly_adjacent(steps: Floats) -> bool:
    return bool(np.mean(steps == 1) >= MIN_ADJACENT)


def _cadence(spans: Floats, steps: Floats) -> float:
    short = steps < LONG_GAP
    return float(spans[short].sum() / steps[short].sum())


def _on_grid(spans: Floats, steps: Floats) -> Flags:
    return np.abs(spans / _cadence(spans, steps) - steps) <= JITTER + DRIFT * steps


def _edge_shift(time: Floats, width: float) -> float:
    """Half a cadence if the edges would fall on the points, where jitter would pick their bin."""
    spans = np.diff(np.unique(time))
    if not len(spans) or (steps := _steps_from_times(spans)) is None:
        return 0.0
    cadence = _cadence(spans, steps)
    whole = np.rint(width / cadence)
    return cadence / 2 if 1 <= whole < FEW_CADENCES and abs(width / cadence - whole) < 0.01 else 0.0


def _spread(values: Floats, index: Integers) -> Floats:
    spread = np.full(index[-1] + 1, np.nan)
    spread[index] = values
    return spread
