"""Reading a light curve from a file."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.series import Floats, Series
from nestarima.core.storage import PathLike
from nestarima.data.preparing.points import Points, count
from nestarima.data.preparing.recipe import prepare
from nestarima.data.reading import conversion, names, rows
from nestarima.data.reading.columns import Roles, choose_columns
from nestarima.data.reading.formats import MAX_BYTES, load_table
from nestarima.data.reading.options import check_options
from nestarima.data.reading.table import Column, Table, words


def read(path: PathLike, **options: Any) -> Series:
    """Read a FITS, ECSV or text file as an evenly spaced series, with NaN in its gaps.

    The keywords are the flags of `nestarima inspect`. Reading: time, value and error (columns, by
    name or by number from 1), use_errors, where, missing, date_format, decimal and quality.
    Preparing, in this order: window, mask, transit, clip, normalise, bin, before_gap, close_gaps
    and rows. The result's `notes` and `warnings` say what was done.
    """
    try:
        paths = [Path(path).expanduser()]
    except (TypeError, RuntimeError):
        raise InputError(f"read needs the path of a file, not {path!r:.80}.") from None
    return read_files(paths, check_options(options))


def read_files(paths: Sequence[Path], options: Mapping[str, Any]) -> Series:
    """Read and join the parts of one light curve, given checked options."""
    parts = []
    try:
        for path in paths:
            culprit = path.name
            parts.append(_read_points(path, options))
        culprit = ", ".join(path.name for path in paths)
        if len(objects := {part.source.get("object") for part in parts} - {None}) > 1:
            raise InputError(f"These hold different objects ({objects}). Analyse them separately.")
        return prepare(parts, options)
    except InputError as error:
        raise InputError(f"{culprit}: {error}") from None


def _read_points(path: Path, options: Mapping[str, Any]) -> Points:
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    table = load_table(content, options)
    if not len(table):
        raise InputError("The table has no rows. Check that it was saved or downloaded in full.")
    source = {"file": path.name, "sha256": hashlib.sha256(content).hexdigest()}
    target = str(table.header.get("OBJECT") or "").strip()
    facts = {"format": table.format, "rows": len(table)} | ({"object": target} if target else {})
    rows.select_rows(table, options.get("where", ()))
    roles = choose_columns(table, options)
    rows.refuse_mixtures(table, roles, options.get("where", ()))
    points = rows.drop_flagged(_as_points(table, roles, options), table, options)
    if "bin" in options and roles.time is not None:
        points = rows.drop_copies(_doubt_time(points, roles.time), table)
    used = {
        role: column and (column.name or column.number) for role, column in roles._asdict().items()
    }
    return replace(
        points,
        name=target or path.name.removesuffix(".gz").rsplit(".", 1)[0],
        notes=(*table.notes, *points.notes),
        warnings=(*table.warnings, *points.warnings),
        source=source | facts | used,
    )


def _doubt_time(points: Points, column: Column) -> Points:
    """Any column can be binned, so a wrong one would pass unless its disorder were pointed out."""
    steps = np.diff(points.time)
    named = column.kind == "date" or names.is_time(column.name)
    cyclic = words(column.name) in (["month"], ["day"])
    if (cyclic or not named) and min(np.sum(steps < 0), np.sum(steps > 0)) > 1:
        return points.warning(
            f"The numbers in {column} go up and down, so they may not be the times. "
            "Check --time; columns count from 1."
        )
    return points


def _as_points(table: Table, roles: Roles, options: Mapping[str, Any]) -> Points:
    values = conversion.to_values(table, roles.value, options)
    if blank := np.isnan(values).sum():
        table.notes.append(f"Found no usable value in {count(blank, 'row')} of {roles.value}.")
    if roles.time is not None:
        time, time_label = conversion.to_times(table, roles.time, options)
    else:
        time, time_label = np.arange(len(values), dtype=float), "Row"
        note = "With no time column, the rows are taken as evenly spaced, from 0."
        if "time" in options or all(column in roles for column in table.columns):
            table.notes.append(note)
        else:
            table.warnings.append(f"{note} If there is one, name it with --time.")
        if table.header.get("empty lines"):
            table.warnings.append("Empty lines are not gaps. Write nan for each missing value.")
    cadences = table.named("cadenceno")
    return Points(
        time=time,
        values=values,
        errors=_errors(table, roles, values, options),
        cadences=None if cadences is None or isinstance(cadences.cells, list) else cadences.cells,
        time_label=time_label,
        value_label=conversion.label(roles.value, "Value"),
    )


def _errors(
    table: Table, roles: Roles, values: Floats, options: Mapping[str, Any]
) -> Floats | None:
    if roles.error is None:
        return None
    warned = len(table.warnings)
    try:
        errors = conversion.to_errors(table, roles.error, options)
    except InputError as error:
        if "error" in options or "use_errors" in options:
            raise
        table.notes.append(f"Ignored the errors: {error}")
        return None
    if not np.any(errors > 0):
        table.notes.append(f"Ignored the errors in {roles.error}: none is positive and finite.")
        return None
    if lacking := np.sum(np.isnan(errors) & ~np.isnan(values)):
        table.notes.append(f"There is no usable error for {count(lacking, 'value')}.")
        if len(table.warnings) > warned and not {"error", "use_errors"} & set(options):
            table.warnings.append(
                f"Kept {count(lacking, 'value')} with no usable error. Surveys mark limits and "
                "failed measurements in this way; --use-errors leaves them out."
            )
    return errors
