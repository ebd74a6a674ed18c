"""From a table, whether of a file or in memory, to the points that it measures."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nestarima.core.clock import Clock
from nestarima.core.errors import InputError
from nestarima.core.series import Floats
from nestarima.core.words import counted
from nestarima.data.preparing.grid import find_cadence
from nestarima.data.preparing.points import Points, wants_errors
from nestarima.data.questions import Question
from nestarima.data.reading import conversion, names, rows
from nestarima.data.reading.columns import Roles, choose_columns
from nestarima.data.reading.table import Column, Table, listing, words
from nestarima.data.reading.times import to_times


def to_points(table: Table, options: Mapping[str, Any]) -> Points:
    """Choose the rows and columns, and convert them. The table is left as it was."""
    table, source = table.copy(), {"format": table.format, "rows": len(table)}
    rows.select_rows(table, options.get("where", ()))
    roles = choose_columns(table, options)
    rows.refuse_mixtures(table, roles, options.get("where", ()))
    points = rows.drop_limits(_convert(table, roles, options), table, roles.value)
    points = rows.drop_flagged(points, table, roles.export, str(options.get("quality", "default")))
    points = replace(points, errors=_errors(table, roles, points.values, options))
    rows.doubt_codes(table, roles, points)
    rows.doubt_exposures(table, roles.value, points)
    if roles.time is not None:
        points = _doubt_time(points, table, roles.time, options)
    if "bin" in options:
        points = rows.drop_copies(points, table)
    chosen = {"time": roles.time, "value": roles.value, "error": next(iter(roles.errors), None)}
    used = {role: column and (column.name or column.number) for role, column in chosen.items()}
    return replace(
        points,
        notes=(*table.notes, *points.notes),
        warnings=(*table.warnings, *points.warnings),
        source=source | used,
    )


def _convert(table: Table, roles: Roles, options: Mapping[str, Any]) -> Points:
    values = conversion.to_numbers(table, roles.value, options)
    if blank := np.isnan(values).sum():
        table.notes.append(f"Found no usable value in {counted(blank, 'row')} of {roles.value}.")
    if roles.time is not None:
        column = roles.time
        stated = column.clock or "jd" in column.unit.lower() or column.kind != "number"
        if roles.export.unit and column in table.every(roles.export.time) and not stated:
            column = replace(column, unit=roles.export.unit)
        time, clock, time_label = to_times(table, column, options)
    else:
        time, clock, time_label = np.arange(len(values), dtype=float), Clock("none"), "Row"
        note = "With no time column, the rows are taken as evenly spaced, from 0."
        if "time" in options or all(column in roles.columns for column in table.columns):
            table.notes.append(note)
        else:
            table.warnings.append(f"{note} If there is one, name it with --time.")
        if table.header.get("empty lines"):
            table.warnings.append("Empty lines are not gaps. Write nan for each missing value.")
    counters = table.every("cadenceno cadence_num cadn ffiindex")
    cadences = (
        c.entries for c in counters if c.kind == "number" and not isinstance(c.entries, list)
    )
    regressors = {c.name or f"column_{c.number}": c for c in roles.regressors}
    return Points(
        time=time,
        values=values,
        cadences=next(cadences, None),
        regressors={k: conversion.to_regressor(table, c, options) for k, c in regressors.items()},
        clock=clock,
        time_label=time_label,
        value_label=conversion.label(roles.value, "Value"),
    )


def _doubt_time(points: Points, table: Table, column: Column, options: Mapping[str, Any]) -> Points:
    """Any numbers can serve as irregular times, so only disorder betrays the wrong column."""
    time = points.time[np.isfinite(points.time)]
    steps = np.diff(time)
    if "time" not in options:
        _refuse_poor_guess(points, table, column, options)
    weak = words(column.name) in (["month"], ["day"], ["t"])
    named = points.clock.dated or (names.is_time(column.name) and not weak)
    if named or min(np.sum(steps < 0), np.sum(steps > 0)) <= 1:
        return points
    doubt = f"The numbers in {column} go up and down, so they may not be the times."
    if "bin" not in options and len(np.unique(time)) == len(time) and find_cadence(time):
        return points
    if "time" in options or "bin" in options:
        return points.warning(f"{doubt} Check --time; columns count from 1.")
    raise Question(
        f"{doubt} Confirm it, or name another column, with --time ('none' takes the rows as "
        "evenly spaced).",
        time=table.handle(column),
    )


def _refuse_poor_guess(
    points: Points, table: Table, column: Column, options: Mapping[str, Any]
) -> None:
    time = points.time[np.isfinite(points.time)]
    headed = any(other.name for other in table.columns)
    index = column.key in ("", "index", "unnamed0") and (headed or 0 in time)
    if index and not points.clock.dated and np.all(time % 1 == 0) and np.any(np.diff(time) < 0):
        raise Question(
            f"The whole numbers in {column} do not rise, so they may be row numbers left over from "
            "sorting. Name the times with --time ('none' takes the rows as evenly spaced).",
            time="none",
        )
    distinct = len(np.unique(np.c_[time, points.values[np.isfinite(points.time)]], axis=0))
    _, sizes = np.unique(time, return_counts=True)
    if len(sizes) < distinct / 2 and not {"bin", "regressors"} & set(options):
        even = np.mean(sizes == np.median(sizes)) > 0.75  # as the quarters of years are
        raise Question(
            f"Most rows share their time in {column} with others, so it may be only a part of the "
            "time, or the table may hold several series. Confirm it with --time, or take the rows "
            "as evenly spaced with --time none. --where chooses one series.",
            time="none" if even else table.handle(column),
        )


def _errors(
    table: Table, roles: Roles, values: Floats, options: Mapping[str, Any]
) -> Floats | None:
    if not roles.errors:
        return None
    warned = len(table.warnings)
    try:
        pair = len(roles.errors) == 2
        sides = [conversion.to_errors(table, c, options, signed=pair) for c in roles.errors]
    except InputError as error:
        if wants_errors(options):
            raise
        table.notes.append(f"Ignored the errors: {error}")
        return None
    errors = np.abs(sides).mean(axis=0) * _unit_ratio(table, roles.errors[0], roles.value)
    if pair:
        table.notes.append(f"The errors are the mean sizes of columns {listing(roles.errors)}.")
    if not np.any(errors > 0):
        table.notes.append(f"Ignored the errors in {roles.errors[0]}: none is positive and finite.")
        return None
    if lacking := np.sum(np.isnan(errors) & ~np.isnan(values)):
        table.notes.append(f"There is no usable error for {counted(lacking, 'value')}.")
        if len(table.warnings) > warned and not wants_errors(options):
            table.warnings.append(
                f"Kept {counted(lacking, 'value')} with no usable error. Surveys mark limits and "
                "failed measurements in this way; --use-errors leaves them out."
            )
    return errors


def _unit_ratio(table: Table, errors: Column, values: Column) -> float:
    """What puts the errors in the unit of the values."""
    theirs, ours = (
        c.unit
        or "".join(re.findall(r"[(\[]([^(\[\d][^(\[]*)[)\]]$", c.name))
        or table.header.get("units", {}).get(c.number)
        for c in (errors, values)
    )
    if not (theirs and ours) or theirs == ours:
        return 1.0
    from astropy.units import Unit

    try:
        ratio = float(Unit(theirs).to(ours))
    except (ValueError, TypeError):
        table.warnings.append(f"The errors are in {theirs}, but were taken to be in {ours}.")
        return 1.0
    table.notes.append(f"Converted the errors from {theirs} to {ours}.")
    return ratio
