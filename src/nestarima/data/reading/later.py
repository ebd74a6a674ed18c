"""Held-out or later data, placed by their own times on the clock of a series."""

from dataclasses import replace
from typing import Any

import numpy as np

from nestarima.core.clock import DAYS
from nestarima.core.errors import InputError
from nestarima.core.series import Floats, Series
from nestarima.data.preparing.cleaning import sort_by_time
from nestarima.data.preparing.grid import check_length, nearest, on_grid, spread
from nestarima.data.preparing.points import Integers, Points
from nestarima.data.preparing.recipe import finish
from nestarima.data.reading.objects import as_points, as_series


def continuation(
    series: Series, later: Any, *, time: Any = None, value: Any = None, errors: Any = None
) -> tuple[Series, int]:
    """`later` on the clock of `series`, and the number of cadences that it was padded with.

    After a regular series, the result starts in the very next cadence, with NaN up to the first
    row of `later`. Data without times follow directly. The keywords are those of `as_series`.
    """
    own = as_series(later, time=time, value=value, errors=errors)
    if _has_no_times(own, series, isinstance(later, Series)):
        if not series.regular:
            raise InputError("The series is irregular, so later data need their times. Pass time=.")
        if not own.regular:
            raise InputError(
                "The later data are irregular, but the series has no times. Pass values."
            )
        return _on_clock(replace(own, time=series.future(len(own))), series), 0
    points = Points(own.time.copy(), own.values, own.errors, clock=own.clock)
    if not isinstance(later, Series):  # their own grid may have moved their times a little
        given = sort_by_time(as_points(later, time, value, None)[0])
        if given.observed.sum() == points.observed.sum():
            points.time[points.observed] = given.time[given.observed]
    ends = np.isin(np.arange(len(points)), (0, len(points) - 1))
    points = points.take(points.observed | (ends & series.regular))
    points = replace(points, time=_convert(points, series))
    _refuse_overlap(points.time[0], series)
    padding = 0
    if series.regular and not series.clock.closed:
        index, grid = _place(points.time, series)
        points, padding = spread(points, index, grid), int(index[0])
    placed = finish(points, own.use_errors, series.regular)
    own = replace(own, time=placed.time, values=placed.values, errors=points.errors)
    return _on_clock(own, series), padding


def _on_clock(later: Series, series: Series) -> Series:
    kept = ("clock", "time_label", "regular", "binning")
    return replace(later, **{key: getattr(series, key) for key in kept})


def _has_no_times(later: Series, series: Series, ours: bool) -> bool:
    """Row numbers count as times only where they carry on from those of the series."""
    form, first = later.clock.form, later.time[0]
    if series.clock.form == "none":
        return not (ours and form == "none" and first > 0)
    if form == "label" and first > 0 and not series.clock.dated:
        return series.clock.form != "label" and later.time[-1] < series.time[0]
    if form == "number" and ours and first == 0:  # as when a Series is built by hand
        return np.array_equal(later.time, np.arange(len(later))) and series.time[0] != 0
    return form in ("none", "label") and not (first == 0 and series.time[-1] < 0)


def _convert(points: Points, series: Series) -> Floats:
    """The times in the system of the series. Numbers of no stated system are taken as in it."""
    theirs, ours = points.clock, series.clock
    if theirs.dated:
        return ours.numeric(replace(theirs, form="date").index(points.time))
    if (theirs.unit, theirs.zero) == (ours.unit, ours.zero) or not (theirs.unit and ours.unit):
        return points.time
    if theirs.zero is not None and (ours.zero is not None or ours.unit == "yr"):
        return ours.from_mjd(theirs.zero + points.time * DAYS[theirs.unit])
    if theirs.unit == ours.unit:
        return points.time
    if theirs.unit in DAYS and ours.unit in DAYS and theirs.zero is ours.zero is None:
        return points.time * DAYS[theirs.unit] / DAYS[ours.unit]
    raise InputError(
        f"The later times count in {theirs.unit}, and those of the series in {ours.unit}. "
        "Convert them."
    )


def _refuse_overlap(first: float, series: Series) -> None:
    last = series.time[-1]
    if first < last or (series.regular and first - last < 1e-3 * series.cadence):
        start, end = series.index(np.array([first, last]))
        raise InputError(
            f"The later data start at {start}, so they overlap the series, which ends at {end}. "
            "Pass only what follows it, or bare values if they follow it directly."
        )


def _place(time: Floats, series: Series) -> tuple[Integers, Floats]:
    """The cadence of each time, counted from the first after the series, and all their times."""
    last, clock = series.time[-1], series.clock
    cure = "The later data lie too far beyond the series. Check their times."
    if clock.freq:
        grid = clock.cadences(last, time[-1])
        steps = np.diff(np.r_[0, nearest(grid, time)]).astype(float)
        fits = np.abs(grid[nearest(grid, time)] - time) < 1e-8
    else:
        cadence = (last - series.time[0]) / (len(series) - 1) if len(series) > 1 else 1.0
        cadences = np.diff(np.r_[last, time]) / cadence
        steps = np.rint(cadences)
        fits = on_grid(cadences, steps) & on_grid((time - last) / cadence, np.cumsum(steps))
        if clock.dated and clock.unit == "yr":  # the end of one month is not the start of the next
            fits &= np.abs(cadences - steps) < 1e-4
    if len(off := np.flatnonzero(~fits | (steps < 1))):
        raise InputError(
            f"The later time {series.index(time[off[:1]])[0]} is off the grid of the series, whose "
            f"next cadences are {', '.join(map(str, series.index(series.future(2))))}, ... Bin or "
            "resample the later data onto it, or pass bare values if they follow it directly."
        )
    check_length(steps.sum(), cure)
    index = np.cumsum(steps).astype(np.int64) - 1
    grid = series.future(int(index[-1]) + 1)
    if not clock.freq:
        grid = np.interp(np.arange(len(grid)), np.r_[-1, index], np.r_[last, time])
    return index, grid
