"""Calendar dates as numbers: decimal years if monthly or sparser, and MJD otherwise."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.series import Floats

_MJD_ZERO = np.datetime64("1858-11-17", "us")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d{{1,4}}([-/.]) ?\d\d?\1 ?\d{{1,4}}(?!\d)|\d{{4}}[-/]\d\d?$|\d\d?/\d{{4}}$|\d{{8}}T\d"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d{{1,4}}(?:st|nd|rd|th)?[-/. ]*)?{_MONTH}[-/., ]*\d",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"\d\d?([-/.]) ?\d\d?\1 ?(\d{4}|\d\d)(?!\d)")


def looks_like_date(text: str) -> bool:
    return bool(_DATE.match(text))


def parse_dates(cells: Sequence[str], date_format: str | None) -> tuple[Any, str]:
    """The cells as datetime64 in UTC, NaT where empty, and how they were understood."""
    first = next(cell for cell in cells if cell)
    if date_format is not None:
        return _parse(cells, lambda cell: datetime.strptime(cell, date_format)), date_format
    with suppress(InputError):
        return _parse(cells, datetime.fromisoformat), "year-month-day"
    if not (match := _YEAR_LAST.match(first)):
        if not all(re.search(r"\d{4}", cell) for cell in cells if cell):
            raise _unclear(first, "has no four-digit year", "%d-%b-%y")
        return _parse(cells, partial(_parse_freely, day_first=False)), "written"
    mark, year = match.groups()
    if len(year) == 2:
        raise _unclear(first, "has no four-digit year", mark.join(["%d", "%m", "%y"]))
    numbers = [re.findall(r"\d+", cell)[:2] for cell in cells if _YEAR_LAST.match(cell)]
    day_first, month_first = (any(int(pair[i]) > 12 for pair in numbers) for i in (0, 1))
    if day_first == month_first:
        example = f"%d{mark}%m{mark}%Y or %m{mark}%d{mark}%Y"
        raise _unclear(first, "is ambiguous: the day or the month may come first", example)
    dates = _parse(cells, partial(_parse_freely, day_first=day_first))
    return dates, "day-month-year" if day_first else "month-day-year"


def dates_to_numbers(dates: Any) -> tuple[Floats, str]:
    """Times and their label. Months count as equal, so that monthly data are evenly spaced."""
    dates = np.asarray(dates).astype("datetime64[us]")
    known = ~np.isnat(dates)
    if _monthly(np.unique(dates[known])):
        months = dates.astype("datetime64[M]").astype(np.int64)
        return np.where(known, 1970 + months / 12, np.nan), "Year"
    return (dates - _MJD_ZERO) / np.timedelta64(1, "D"), "Time [MJD]"


def _monthly(dates: Any) -> bool:
    """Whether the dates keep to one part of the month, as steps of 30 days do not for long."""
    months = dates.astype("datetime64[M]")
    if len(dates) < 2 or len(np.unique(months)) < len(dates):
        return False
    return bool(np.ptp((dates - months) / np.timedelta64(1, "D")) <= 3)


def _parse(cells: Sequence[str], parser: Callable[[str], datetime]) -> Any:
    dates: list[datetime | None] = []
    for cell in cells:
        try:
            date = parser(cell) if cell else None
            dates.append(
                date.astimezone(UTC).replace(tzinfo=None) if date and date.tzinfo else date
            )
        except (ValueError, OverflowError, re.error):
            raise _unclear(cell, "cannot be read", "%Y-%m-%d") from None
    return np.array(dates, dtype="datetime64[us]")


def _parse_freely(cell: str, day_first: bool) -> datetime:
    from dateutil.parser import parse

    if not looks_like_date(cell):
        raise ValueError(cell)
    day_first = day_first and bool(_YEAR_LAST.match(cell))
    return parse(cell, dayfirst=day_first, default=datetime(2000, 1, 1), tzinfos=_zone)


def _zone(name: str | None, offset: int | None) -> int | None:
    if name and offset is None and name != "UT":
        raise ValueError(name)  # an abbreviation such as CST stands for several zones
    return offset


def _unclear(cell: str, why: str, example: str) -> InputError:
    return InputError(
        f"The date {cell!r} {why}. Say how dates are written with --date-format, such as {example}."
    )
