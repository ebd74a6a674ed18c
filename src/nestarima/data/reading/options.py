"""The one table of reading and preparation options: keywords, flags and config keys alike.

Imports nothing heavy, so that `--help` and a Snakefile can afford it.
"""

import math
from collections.abc import Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any, NamedTuple

from nestarima.core.errors import InputError

QUALITY_PRESETS = ("default", "hard", "hardest", "none")


class Option(NamedTuple):
    """An option whose value is one item of type `kind`, or a list with an item for each of `parts`.

    The kinds are "switch", "text", "label" (text or a number), "positive", "number", and "bound"
    and "index": a number and a whole number, for which None leaves that end of a range open.
    A `repeated` option takes a list of such values.
    """

    name: str
    kind: str
    parts: tuple[str, ...]
    help: str
    repeated: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-").replace("regressors", "regressor")


READING = (
    Option("time", "label", ("COLUMN",), "time column, by name or number from 1; or 'none'"),
    Option("value", "label", ("COLUMN",), "column to model; RATE[2] is one band of several"),
    Option("error", "label", ("COLUMN",), "column of 1-sigma errors to model; or 'none'"),
    Option("use_errors", "switch", (), "use the error column that goes with the values"),
    Option("regressors", "label", ("COLUMN",), "column that may explain the values", True),
    Option("table", "label", ("NAME",), "sheet or FITS table, by name or number from 1"),
    Option("split", "label", ("COLUMN",), "analyse each band or object of this column apart"),
    Option("where", "text", ("COLUMN=VALUE",), "keep only these rows, such as band=g", True),
    Option("missing", "label", ("VALUE",), "what marks a missing value; or 'none'", True),
    Option("date_format", "text", ("FORMAT",), "how dates are written, such as %d/%m/%Y"),
    Option("decimal", "text", ("MARK",), "the decimal mark: 'point' or 'comma'"),
    Option("quality", "label", ("MASK",), "flags to drop: default, hard, hardest, none or bits"),
)

# In the order in which they are applied. Times are in the unit of the time column.
PREPARATION = (
    Option("window", "bound", ("START", "END"), "keep only the times from START to END"),
    Option("mask", "bound", ("START", "END"), "treat the times from START to END as missing", True),
    Option("transit", "number", ("PERIOD", "EPOCH", "DURATION"), "treat transits as missing", True),
    Option("clip", "positive", ("SIGMA",), "treat outliers beyond SIGMA deviations as missing"),
    Option("normalise", "switch", (), "divide by the median"),
    Option("bin", "positive", ("WIDTH",), "average in bins of this width, in the time's unit"),
    Option("bin_start", "number", ("EDGE",), "any one edge of the bins (default: the first time)"),
    Option("before_gap", "positive", ("LENGTH",), "stop at the first gap longer than LENGTH"),
    Option("close_gaps", "switch", (), "join the points across gaps, which distorts the model"),
    Option("rows", "index", ("START", "STOP"), "keep cadences [START:STOP], counted from 0"),
)

OPTIONS = {option.name: option for option in READING + PREPARATION}

_EXPECTED = {
    "switch": "true or false",
    "text": "text",
    "label": "a name or a number",
    "positive": "a positive number",
    "number": "finite numbers",
    "bound": "numbers",
    "index": "whole numbers",
}


def check_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are set, as plain values, with every repeated option as a list."""
    options = {}
    for name, value in given.items():
        if name not in OPTIONS:
            close = get_close_matches(str(name), OPTIONS, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(OPTIONS)}."
            raise InputError(
                f"There is no reading option {name!r}. {hint} A setting of the model goes to fit "
                "or select, or beside source in a config."
            )
        option = OPTIONS[name]
        value = value.tolist() if hasattr(value, "dtype") and not hasattr(value, "unit") else value
        if value is None or (value is False and option.kind == "switch" and name != "use_errors"):
            continue
        if not option.repeated:
            options[name] = _check_value(option, value)
        elif values := _as_repeats(option, value):
            options[name] = [_check_value(option, item) for item in values]
    _check_meaning(options)
    return options


def _as_repeats(option: Option, value: Any) -> list[Any]:
    if not isinstance(value, list | tuple):
        return [value]
    single = len(option.parts) > 1 and value and not isinstance(value[0], list | tuple)
    return [value] if single else list(value)


def _check_value(option: Option, value: Any) -> Any:
    several = len(option.parts) > 1
    items = list(value) if several and isinstance(value, list | tuple) else [value]
    if len(items) != max(len(option.parts), 1) or not all(_fits(option.kind, x) for x in items):
        shape = f"[{', '.join(option.parts)}] as " if several else ""
        raise InputError(f"{option.name} must be {shape}{_EXPECTED[option.kind]}, not {value!r}.")
    items = [item.item() if hasattr(item, "dtype") else item for item in items]
    return items if several else items[0]


def _fits(kind: str, item: Any) -> bool:
    if isinstance(item, bool):
        return kind == "switch"
    if isinstance(item, str):
        return kind in ("text", "label")
    if item is None:
        return kind in ("bound", "index")
    if not isinstance(item, Real):
        return False
    number = float(item)
    return {
        "label": True,
        "positive": 0 < number < math.inf,
        "number": math.isfinite(number),
        "bound": not math.isnan(number),
        "index": isinstance(item, Integral),
    }.get(kind, False)


def _check_meaning(options: Mapping[str, Any]) -> None:
    ranges = [("window", options.get("window", (None, None)))]
    for name, (start, end) in ranges + [("mask", ends) for ends in options.get("mask", ())]:
        if start is not None and end is not None and start > end:
            raise InputError(f"The {name} from {start} to {end} is empty. Put the start first.")
    for period, _, duration in options.get("transit", ()):
        if not 0 < duration < period:
            raise InputError(
                f"A transit's duration ({duration}) must be positive and less than its period "
                f"({period}). Give PERIOD EPOCH DURATION, all in the unit of the time column."
            )
    if "bin_start" in options and "bin" not in options:
        raise InputError("bin_start places the edges of bins. Give their width too, with bin.")
    if (
        str(options.get("error")).lower() == "none"
        and "error" in options
        and options.get("use_errors")
    ):
        raise InputError("error: none and use_errors contradict each other. Leave one out.")
    for condition in options.get("where", ()):
        if "=" not in condition:
            raise InputError(f"where must be COLUMN=VALUE, such as band=g, not {condition!r}.")
    if options.get("decimal", "point") not in ("point", "comma"):
        raise InputError(f"decimal must be 'point' or 'comma', not {options['decimal']!r}.")
    quality = str(options.get("quality", "default"))
    if quality not in QUALITY_PRESETS and not (quality.isdecimal() and int(quality) < 2**63):
        raise InputError(
            f"quality must be {', '.join(QUALITY_PRESETS)} or a whole number of bits, "
            f"not {quality!r}."
        )
