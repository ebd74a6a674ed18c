"""The preparation steps, in their fixed order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.series import Series
from nestarima.data.preparing import cleaning
from nestarima.data.preparing.binning import bin_points, suggest_bins
from nestarima.data.preparing.grid import check_length, place_on_grid, why_irregular
from nestarima.data.preparing.points import Points, count, wants_errors


def prepare(parts: Sequence[Points], options: Mapping[str, Any], trim: bool = True) -> Series:
    """Join the parts of a light curve and apply checked options.

    Irregular times keep only their observed rows. With `trim`, a regular series starts at its first
    value and ends at its last.
    """
    points = cleaning.sort_by_time(_join(parts, "normalise" in options), "bin" in options)
    points = _clean(_require_values(points), options)
    if not {"window", "before_gap"} & set(options):
        cleaning.refuse_strays(points)
    if "before_gap" in options and "bin" not in options:
        points = _before_gap(points, options["before_gap"])  # what follows need not be regular
    regular = True
    if "bin" in options:
        points = bin_points(points, options["bin"], options.get("bin_start"))
        if "before_gap" in options:
            points = _before_gap(points, options["before_gap"])
    elif (placed := _on_a_grid(points)) is not None:
        points = placed
    else:
        points, regular = _irregular(points, wants_errors(options)), False
    if trim:
        points = _trim(points)
    if "close_gaps" in options and (closed := np.sum(~points.observed)):
        points = replace(points, clock=replace(points.clock, closed=True))
        points = points.take(points.observed).warning(
            f"Closed up {count(closed, 'missing cadence')}: the points on either side of a gap "
            "are modelled as neighbours."
        )
    if "rows" in options:
        points = _keep_rows(points, *options["rows"])
    if (missing := np.mean(~points.observed)) > 0.5:
        points = points.warning(
            f"{missing:.0%} of the cadences are missing; a wider --bin or a --window may suit."
        )
    return finish(points, wants_errors(options), regular)


def _on_a_grid(points: Points) -> Points | None:
    """Empty rows help to show the grid, but do not make the observed ones irregular."""
    placed = place_on_grid(points)
    if placed is None and 2 < points.observed.sum() < len(points):
        return place_on_grid(points.take(points.observed))
    return placed


def _irregular(points: Points, use_errors: bool | None) -> Points:
    """Such a series' errors are used by default, so either every value has one or none does."""
    if use_errors is None and points.errors is not None:
        lacking = np.isnan(points.errors[points.observed])
        if lacking.mean() > 0.5:
            points = replace(points, errors=None).warning(
                f"Ignored the errors, since {lacking.mean():.0%} of the values have none. "
                "--use-errors keeps only the values that have one."
            )
        elif lacking.any():
            points = _require_errors(points)
    points = replace(points.take(points.observed), clock=replace(points.clock, freq=""))
    check_length(len(points))
    return points.noting(why_irregular(points))


def _join(parts: Sequence[Points], normalise: bool) -> Points:
    if len(parts) == 1:
        return parts[0]
    if len({(part.time_label, part.value_label) for part in parts}) > 1:
        raise InputError("The files differ in their columns or units. Analyse them separately.")
    if normalise:
        parts = [cleaning.normalise(_require_values(part)) for part in parts]

    def joined(arrays: list[Any]) -> Any:
        return None if any(array is None for array in arrays) else np.concatenate(arrays)

    def remarks(name: str) -> tuple[str, ...]:
        return tuple(
            f"{part.source['file']}: {text}" for part in parts for text in getattr(part, name)
        )

    shared = [name for name in parts[0].extras if all(name in part.extras for part in parts)]
    clocks = {part.clock for part in parts}
    points = replace(
        parts[0],
        **{key: joined([getattr(p, key) for p in parts]) for key in ("time", "values", "errors")},
        extras={name: joined([part.extras[name] for part in parts]) for name in shared},
        clock=clocks.pop() if len(clocks) == 1 else replace(parts[0].clock, freq=""),
        notes=remarks("notes"),
        warnings=remarks("warnings"),
        source=parts[0].source
        | {key: ", ".join(part.source[key] for part in parts) for key in ("file", "sha256")}
        | {"rows": sum(map(len, parts))},
    )
    if normalise:
        return points
    return points.warning(
        f"Joined {len(parts)} files whose levels may differ; --normalise puts each at 1."
    )


def _clean(points: Points, options: Mapping[str, Any]) -> Points:
    if "window" in options:
        points = cleaning.keep_window(points, options["window"])
    for ends in options.get("mask", ()):
        points = cleaning.mask_range(points, ends)
    for ephemeris in options.get("transit", ()):
        points = cleaning.mask_transits(points, *ephemeris)
    if wants_errors(options):
        points = _require_errors(_require_values(points))
    _require_values(points)
    if "clip" in options:
        points = cleaning.clip_outliers(points, options["clip"])
    return cleaning.normalise(points) if "normalise" in options else points


def _require_values(points: Points) -> Points:
    if not points.observed.any():
        account = [text for text in points.notes + points.warnings if "missing" in text]
        cure = "Check --value and any masks."
        raise InputError(" ".join(["Every value is missing.", *account, cure]))
    return points


def _require_errors(points: Points) -> Points:
    if points.errors is None or not np.any(points.errors[points.observed] > 0):
        raise InputError(
            "Errors were asked for, but there are none that are positive and finite. Name their "
            "column with --error, or leave out --error and --use-errors."
        )
    lacking = points.observed & np.isnan(points.errors)
    if not lacking.any():
        return points
    return replace(points, values=np.where(lacking, np.nan, points.values)).warning(
        f"Treated as missing: {count(lacking.sum(), 'value')} with no usable error. "
        "To keep them and ignore the errors, give --error none."
    )


def _before_gap(points: Points, length: float) -> Points:
    seen = np.flatnonzero(points.observed)
    gaps = np.flatnonzero(np.diff(points.time[seen]) > length)
    if not len(gaps):
        return points.noting(f"No gap is longer than {length:g}.")
    last = seen[gaps[0]]
    return points.take(slice(last + 1)).noting(
        f"Stopped at {points.time[last]:.10g}, before the first gap longer than {length:g}, "
        f"dropping {count(len(seen) - gaps[0] - 1, 'value')}."
    )


def _trim(points: Points) -> Points:
    first, last = np.flatnonzero(points.observed)[[0, -1]]
    if empty := len(points) - (last + 1 - first):
        points = points.noting(f"Dropped {count(empty, 'empty cadence')} at the ends.")
    return points.take(slice(first, last + 1))


def _keep_rows(points: Points, start: int | None, stop: int | None) -> Points:
    kept = points.take(slice(start, stop))
    rows = f"[{start or 0}:{'' if stop is None else stop}]"
    if not kept.observed.any():
        raise InputError(f"No value lies in rows {rows} of {len(points)}. Change --rows.")
    if stop is not None and stop > len(points):
        return kept.warning(f"Rows {rows} were asked for, but there are only {len(points)}.")
    return kept.noting(f"Kept cadences {rows} of {len(points)}.")


def finish(points: Points, use_errors: bool | None, regular: bool) -> Series:
    """Points that are already in order, and on their grid if they have one, as a Series."""
    errors = None if points.errors is None else np.where(points.observed, points.errors, np.nan)
    return Series(
        time=points.time,
        values=points.values,
        errors=errors if errors is not None and np.any(errors > 0) else None,
        use_errors=use_errors,
        name=points.name,
        time_label=points.time_label,
        value_label=points.value_label,
        notes=points.notes,
        warnings=points.warnings,
        source=points.source,
        regular=regular,
        clock=points.clock,
        binning="" if regular else suggest_bins(points.time),
    )
