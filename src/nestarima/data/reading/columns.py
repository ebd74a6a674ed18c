"""Which columns hold the times, values and errors. Where it is unclear, the user is asked."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nestarima.core.errors import InputError
from nestarima.data.reading import fits, names
from nestarima.data.reading.cells import SENTINELS
from nestarima.data.reading.conversion import as_text, rough_numbers
from nestarima.data.reading.table import Column, Table, listing, words


class Roles(NamedTuple):
    time: Column | None
    value: Column
    error: Column | None
    regressors: Sequence[Column] = ()

    @property
    def columns(self) -> list[Column]:
        return [c for c in (self.time, self.value, self.error, *self.regressors) if c is not None]


def choose_columns(table: Table, options: Mapping[str, Any]) -> Roles:
    unwanted = {role for role in ("time", "error") if str(options.get(role, "")).lower() == "none"}
    untimed = "time" in unwanted
    given = {
        role: table.find(options[role], f"--{role}")
        for role in ("time", "value", "error")
        if role in options and role not in unwanted
    }
    if len(set(given.values())) < len(given):
        raise InputError("--time, --value and --error must name different columns.")
    grouping = [table.find(item.partition("=")[0], "--where") for item in options.get("where", ())]
    regressors = [table.find(name, "--regressor") for name in options.get("regressors", ())]
    if given.get("value") in regressors:
        raise InputError(f"The values, {given['value']}, cannot be their own regressor. Omit it.")
    free = [c for c in table.columns if c not in (*given.values(), *grouping, *regressors)]
    time = given.get("time")
    if time is None and not untimed:  # the time may be a regressor too, for a trend
        shared = [] if any(map(_is_time, free)) else list(filter(_is_time, regressors))
        time = _choose_time(table, free + shared, given.get("value"))
    free = [column for column in free if column is not time]
    value = given.get("value") or _choose_value(table, free, time)
    free = [column for column in free if column is not value]
    error = given.get("error")
    if error is None and "error" not in unwanted:
        error = _choose_error(table, free, time, value)
    return Roles(time, value, error, regressors)


def _is_time(column: Column) -> bool:
    return column.kind == "date" or (column.kind == "number" and names.is_time(column.name))


def _choose_time(table: Table, free: Sequence[Column], value: Column | None) -> Column | None:
    usable = [column for column in free if column.kind in ("number", "date")]
    found = list(filter(_is_time, usable))
    if (dates := _join_calendar(table, found)) is not None:
        return dates
    if found:
        return _only(table, found, "time", "--time")
    for column in free:
        if names.is_time(column.name) and column.kind == "text":
            return column  # converting it will say what is wrong
    unknown = [c for c in usable if not names.is_known(c.name)]
    if not unknown or (value is None and len(usable) == 1):
        return None
    named_value = value or next((c for c in usable if names.is_value(c.name)), None)
    first = unknown[0]
    if named_value is None and len(unknown) == 1:
        return None
    leads = named_value is None or first.number < named_value.number
    rival = any(_increasing(c) for c in unknown[1:]) and len(unknown) > (2 if value is None else 1)
    if leads and not rival:
        return first
    raise InputError(
        f"It is not clear which column holds the time: {listing(unknown)}. Name one with --time "
        "(numbers count from 1), or give --time none to take the rows as evenly spaced."
    )


def _join_calendar(table: Table, found: Sequence[Column]) -> Column | None:
    """Dates from columns called year, month and perhaps day, if there are no other times."""
    named = {"".join(words(column.name)): column for column in found if column.kind == "number"}
    units = ("year", "month", "day")[: len(found)]
    if len(found) < 2 or len(named) < len(found) or set(named) != set(units):
        return None
    parts = [as_text(named[unit]) for unit in units] + [["1"] * len(table)]
    cells = [f"{y}-{m:0>2}-{d:0>2}" for y, m, d in zip(*parts[:3], strict=True)]
    if not all(cell.replace("-", "").isdecimal() for cell in cells):
        return None
    table.notes.append(f"Joined columns {listing(found)} into dates.")
    return Column(named["year"].number, named["year"].name, cells)


def _choose_value(table: Table, free: Sequence[Column], time: Column | None) -> Column:
    if (flux := fits.default_flux(table)) in free and flux is not None:
        others = [c.name for c in free if names.is_value(c.name) and c is not flux]
        choice = f"; --value chooses another ({', '.join(others)})" if others else ""
        table.notes.append(f"Took {flux.name}, the usual flux of this product{choice}.")
        return flux
    named = [column for column in free if names.is_value(column.name)]
    if found := [column for column in named if column.kind == "number"] or named:
        return _only(table, found, "values", "--value")
    numeric = [c for c in free if c.kind == "number" and not names.is_known(c.name)]
    if not numeric:
        raise InputError(
            f"No column holds numbers to model, among {listing(table.columns)}. Name one with "
            "--value (numbers count from 1)."
        )
    if len(numeric) == 2 and time is not None and _could_be_errors(numeric[1], numeric[0]):
        (table.warnings if numeric[1].name else table.notes).append(
            f"Took {numeric[0]} as the values, since {numeric[1]} looks like their errors; "
            "--value chooses another."
        )
        return numeric[0]
    return _only(table, numeric, "values", "--value")


def _choose_error(
    table: Table, free: Sequence[Column], time: Column | None, value: Column
) -> Column | None:
    key = "".join(words(value.name))
    subjects = {column: names.error_of(column.name) for column in free}
    found = [column for column, subject in subjects.items() if subject == key]
    if not found and fits.mission(table):
        return fits.default_error(table)
    found = found or [
        c for c, subject in subjects.items() if subject is not None and subject in key
    ]
    if len(found) == 1:
        return found[0]
    rest = [column for column in free if column.kind in ("number", "empty")]
    if time is not None and len(rest) == 1 and rest[0].number == value.number + 1:
        unnamed = not names.is_known(value.name) and not names.is_known(rest[0].name)
        if unnamed and _could_be_errors(rest[0], value):
            return rest[0]
    return None


def _only(table: Table, found: Sequence[Column], role: str, flag: str) -> Column:
    if len(found) == 1:
        return found[0]
    plain = [column for column in found if names.is_plain(column.name)]
    if len(plain) != 1:
        raise InputError(
            f"Several columns could hold the {role}: {listing(found)}. Choose one with {flag}, "
            "by its name or its number (counted from 1)."
        )
    others = listing([column for column in found if column is not plain[0]])
    table.notes.append(f"Took {plain[0]} as the {role}; {flag} chooses another: {others}.")
    return plain[0]


def _increasing(column: Column) -> bool:
    return bool(np.all(np.diff(rough_numbers(column)) > 0))


def _could_be_errors(column: Column, value: Column) -> bool:
    """Whether a column is never negative, and small beside the values."""
    errors, values = (rough_numbers(c) for c in (column, value))
    errors = errors[np.isfinite(errors) & ~np.isin(errors, SENTINELS)]
    values = values[np.isfinite(values)]
    if not len(errors) or not len(values):
        return True
    reach = max(abs(np.median(values)) / 2, 2 * np.std(values))
    return bool(errors.min() >= 0 and np.median(errors) <= reach and not _increasing(value))
