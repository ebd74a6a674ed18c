"""Steps that act on single points: sorting, windows, masks, clipping and normalising."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.words import counted
from nestarima.data.preparing.points import Entries, Flags, Points, filled
from nestarima.data.questions import Question

CLIP_ROUNDS = 5  # as astropy's sigma_clip, and so lightkurve's remove_outliers
STRAY_GAP = 20  # times the span of all the other points


def sort_by_time(points: Points, binning: bool = False) -> Points:
    """Put the points in order, dropping those with no time and exact copies.

    Where different values share a time, equal ones count as well, if they are to be averaged or
    their errors differ.
    """
    timed = np.isfinite(points.time)
    if not timed.all():
        note = f"Dropped {counted(np.sum(~timed), 'row')} with no time."
        lost = np.any(~timed & points.observed)
        points = (points.warning(note) if lost else points.noting(note)).take(timed)
    if np.any(np.diff(points.time) < 0):
        points = points.noting("Sorted the rows by time.")
    ties = [*points.regressors.values(), *([] if points.errors is None else [points.errors])]
    points = points.take(np.lexsort((*ties, points.values, points.time)))
    # Sorting puts NaN last, so an empty row that shares its time with another one goes too.
    tied = np.diff(points.time) == 0
    equal = _repeats([points.values, *points.regressors.values()])
    copies = tied & (equal | ~points.observed[1:])
    if np.any(tied & ~copies):
        copies &= ~points.observed[1:] | (not binning and _repeats([points.values, *ties]))
        fate = "which --bin averages" if binning else f"first at {points.time[1:][tied][0]:.12g}"
        points = points.warning(
            f"Times are repeated in {counted(np.sum(tied & ~copies), 'row')}, {fate}. "
            "If these are different filters or objects, choose one with --where COLUMN=VALUE."
        )
    if copies.any():
        note = f"Dropped {counted(copies.sum(), 'row')} that only repeated another."
        points = points.take(np.r_[True, ~copies]).noting(note)
    return points


def refuse_strays(points: Points) -> None:
    """One mistyped time would otherwise make a long series that is nearly all gap."""
    time = points.time[points.observed]
    few = min(1 + len(time) // 100, 5)
    if len(time) < 10 or not (span := time[-few - 1] - time[few]):
        return
    far = (time < time[few] - STRAY_GAP * span) | (time > time[-few - 1] + STRAY_GAP * span)
    if far.any():
        start, end = time[~far][[0, -1]]
        raise Question(
            f"There is a stray time, {time[far][0]:.12g}, far from the rest ({start:.12g} to "
            f"{end:.12g}). Correct it, or leave it out with --window {np.floor(start):.0f} "
            f"{np.ceil(end):.0f}.",
            window=[int(np.floor(start)), int(np.ceil(end))],
        )


def keep_window(points: Points, ends: Sequence[float | None]) -> Points:
    inside = _between(points, ends)
    if not np.any(inside & points.observed):
        raise InputError(
            f"No value lies in the window {_in_words(ends)}: {_extent(points)}. "
            "Give --window in that unit."
        )
    note = f"Kept the window {_in_words(ends)}, dropping {counted(np.sum(~inside), 'row')}."
    return points.take(inside).noting(note)


def mask_range(points: Points, ends: Sequence[float | None]) -> Points:
    inside = _between(points, ends)
    if not inside.any():
        return points.warning(f"The mask {_in_words(ends)} covers nothing: {_extent(points)}.")
    return points.without(inside, f"in the mask {_in_words(ends)}")


def mask_transits(points: Points, period: float, epoch: float, duration: float) -> Points:
    """Mask the times within half a duration of any mid-transit."""
    offset = (points.time - epoch + period / 2) % period - period / 2
    inside = np.abs(offset) <= duration / 2
    ephemeris = f"period {period:.10g}, epoch {epoch:.12g}, duration {duration:g}"
    if not inside.any():
        return points.warning(f"The transit mask ({ephemeris}) covers nothing.")
    if abs(epoch - points.time[0]) > max(40_000, 3 * np.ptp(points.time)) and (
        min(abs(epoch), abs(points.time[0])) < 100_000
    ):  # as far apart as a Julian date is from an MJD, or either from a mission's own date
        points = points.warning(
            f"The transit epoch {epoch:.12g} is far from the data: {_extent(points)}. "
            "Check that it has the same zero point."
        )
    return points.without(inside, f"in transit ({ephemeris})")


def clip_outliers(points: Points, sigma: float) -> Points:
    """Mask values more than `sigma` standard deviations from the median, iteratively."""
    kept = points.values[points.observed]
    for _ in range(CLIP_ROUNDS):
        centre, reach = np.median(kept), sigma * np.std(kept)
        kept = kept[np.abs(kept - centre) <= reach]
        if not len(kept):
            raise InputError(f"Clipping at {sigma:g} sigma leaves nothing. Raise --clip.")
    return points.without(np.abs(points.values - centre) > reach, f"beyond {sigma:g} sigma")


def normalise(points: Points) -> Points:
    median, scatter = np.nanmedian(points.values), np.nanstd(points.values)
    if median <= scatter / 2:
        raise InputError(
            f"Cannot normalise by a median of {median:.3g}, which is not clearly above zero (the "
            f"scatter is {scatter:.3g}). Leave out --normalise: the default priors need none."
        )
    return replace(
        points,
        values=points.values / median,
        errors=None if points.errors is None else points.errors / median,
        value_label=_normalised_label(points.value_label),
    ).noting(f"Divided by the median, {median:.8g}.")


def _repeats(columns: Sequence[Entries]) -> Flags:
    """Whether each row but the first equals the one before it."""
    same = [(x[1:] == x[:-1]) | ~(filled(x[1:]) | filled(x[:-1])) for x in columns]
    return np.logical_and.reduce(same)


def _normalised_label(label: str) -> str:
    return "Normalised flux" if "flux" in label.lower() else f"{label} / median"


def _between(points: Points, ends: Sequence[float | None]) -> Flags:
    start, end = _closed(ends)
    return (points.time >= start) & (points.time <= end)


def _closed(ends: Sequence[float | None]) -> tuple[float, float]:
    return -np.inf if ends[0] is None else ends[0], np.inf if ends[1] is None else ends[1]


def _in_words(ends: Sequence[float | None]) -> str:
    return "from {:.12g} to {:.12g}".format(*_closed(ends))


def _extent(points: Points) -> str:
    return f"{points.time_label} runs from {points.time[0]:.10g} to {points.time[-1]:.10g}"
