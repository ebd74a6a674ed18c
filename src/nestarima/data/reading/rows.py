"""Which rows count: one filter of one object, of good quality, and not mere limits."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.words import counted
from nestarima.data.preparing.points import Points
from nestarima.data.reading import fits, names
from nestarima.data.reading.cells import is_blank
from nestarima.data.reading.columns import Roles
from nestarima.data.reading.conversion import as_text, to_errors
from nestarima.data.reading.table import Column, Table, words

SHOWN = 8  # of a column's distinct values, in a message


def select_rows(table: Table, conditions: Sequence[str]) -> None:
    """Keep the rows that meet a condition on each of the columns named."""
    wanted: dict[int, list[str]] = {}
    for condition in conditions:
        name, _, value = condition.partition("=")
        wanted.setdefault(table.find(name, "--where").number, []).append(value.strip())
    for number, values in wanted.items():
        column = table.columns[number - 1]
        cells = as_text(column)
        present, accepted = set(cells), set()
        for value in values:  # r and R may be different filters, so the exact case comes first
            matches = {value} & present or {c for c in present if c.casefold() == value.casefold()}
            if not matches:
                raise InputError(
                    f"No row has {value!r} in {column}. Give --where one of {_some(present)}."
                )
            accepted |= matches
        rows = [row for row, cell in enumerate(cells) if cell in accepted]
        table.notes.append(
            f"Kept the {len(rows)} of {len(table)} rows with {' or '.join(values)} in {column}."
        )
        table.keep(rows)


def refuse_mixtures(table: Table, roles: Roles, conditions: Sequence[str]) -> None:
    """Ask which filter or object is meant, unless the user has said."""
    settled = [table.find(condition.partition("=")[0], "--where") for condition in conditions]
    for column in table.columns:
        certain = names.is_group(column.name)
        if column in (*roles.columns, *settled) or not (certain or column.kind == "text"):
            continue
        groups = {cell for cell in as_text(column) if not is_blank(cell)}
        if not 1 < len(groups) <= len(table) / 2 or names.is_limit_flag(column.name):
            continue
        example = "--where " + shlex.quote(f"{column.name or column.number}={min(groups)}")
        if certain:
            raise InputError(
                f"The file mixes {len(groups)} filters or objects in {column}: {_some(groups)}. "
                f"Choose one with {example}, or repeat --where to pool several."
            )
        if len(groups) <= SHOWN:
            table.warnings.append(
                f"Pooled the rows with {_some(groups)} in {column}. If these are different "
                f"filters or objects, choose one with {example}."
            )


def drop_flagged(points: Points, table: Table, options: Mapping[str, Any]) -> Points:
    """Make missing what is flagged as a limit or as bad."""
    for flag in table.columns:
        if names.is_limit_flag(flag.name):
            flagged = np.isin(np.char.lower(as_text(flag)), ("1", "true", "t", "yes", "y", "<"))
            if lost := np.sum(flagged & points.observed):
                points = points.without(flagged, f"flagged in {flag}").warning(
                    f"Left out {counted(lost, 'upper limit')}: the model cannot use limits."
                )
    quality = str(options.get("quality", "default"))
    column = _quality_column(table)
    if column is None:
        asked = quality not in ("default", "none")
        return (
            points.warning("There is no quality column to apply --quality to.") if asked else points
        )
    flags = np.nan_to_num(to_errors(table, column, {"missing": ["none"]})).astype(np.int64)
    if (bits := fits.quality_bits(table, quality)) is not None:
        return points.without(
            flags & bits != 0, f"flagged in {column.name} (quality mask {quality}, bits {bits})"
        )
    if flagged_values := np.sum((flags != 0) & points.observed):
        return points.warning(
            f"Kept {counted(flagged_values, 'value')} flagged in {column}, of an unknown mission. "
            f"Drop them with --where {column.name}=0, or give --quality the bits to drop."
        )
    return points


def drop_copies(points: Points, table: Table) -> Points:
    """Drop the rows that equal an earlier one in every column."""
    _, which, sizes = np.unique(points.time, return_inverse=True, return_counts=True)
    keep, seen = np.ones(len(points), dtype=bool), set()
    for row in np.flatnonzero((sizes[which] > 1) & np.isfinite(points.time)):
        cells = tuple(str(column.cells[row]) for column in table.columns)
        keep[row] = cells not in seen
        seen.add(cells)
    if keep.all():
        return points
    note = f"Dropped {counted(np.sum(~keep), 'row')} that only repeated another."
    return points.take(keep).noting(note)


def _quality_column(table: Table) -> Column | None:
    known = (["quality"], ["sap", "quality"], ["catflags"])
    found = (column for column in table.columns if words(column.name) in known)
    return next((column for column in found if column.kind == "number"), None)


def _some(values: set[str]) -> str:
    return ", ".join(sorted(values)[:SHOWN]) + (", ..." if len(values) > SHOWN else "")
