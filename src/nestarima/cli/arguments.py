"""The flags of `nestarima select` and `nestarima inspect`. Imports nothing heavy, for --help."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from nestarima import __version__
from nestarima.core.settings import DEFAULT_GRID, LIKELIHOODS
from nestarima.data.reading.options import OPTIONS, PREPARATION, READING, check_options
from nestarima.pipeline.job import plain_errors

SELECT = """\
Find the most probable ARIMA model of each FILE, fit it, check it and forecast with it. Open
DIR/NAME/report.html afterwards. The same command resumes a run that was stopped or that failed."""

SELECT_EXAMPLES = """\
examples:
  nestarima select lightcurve.fits --out out
  nestarima select agn.csv --time mjd --value flux --bin 0.5 --max-p 5 --out out
  nestarima select *.fits --no-figures --out survey -- --workflow-profile slurm
  nestarima select --out out     (run out/config.yaml again, after editing it)

Anything after -- goes to Snakemake, which works in DIR."""

INSPECT = """\
Say how FILE is read: its columns, length, cadence and gaps, and what was dropped and why."""


def run(argv: Sequence[str] | None = None) -> int:
    """Carry out a command line and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    end = words.index("--") if words[:1] == ["select"] and "--" in words else len(words)
    args = _parse(words[:end])
    try:
        with plain_errors():
            reading = check_options({name: getattr(args, name) for name in OPTIONS})
            if args.command == "inspect":
                from nestarima.data.reading import describe, read

                print(describe(read(args.file, **reading)))
                return 0

            from nestarima.cli.select import select

            select(args.files, args.out, _settings(args, reading), args.cores, words[end + 1 :])
    except KeyboardInterrupt:
        return 130


def _parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="nestarima",
        description="Bayesian ARIMA model selection for astronomical time series.",
        epilog="Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"nestarima {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    style: dict[str, Any] = {
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    select = commands.add_parser(
        "select",
        help="choose, fit and check a model of each file",
        usage="nestarima select FILE... --out DIR [options] [-- SNAKEMAKE OPTIONS]",
        description=SELECT,
        epilog=SELECT_EXAMPLES,
        **style,
    )
    _add_select_flags(select)
    inspect = commands.add_parser(
        "inspect",
        help="say how a file is read",
        usage="nestarima inspect FILE [options]",
        description=INSPECT,
        **style,
    )
    inspect.add_argument("file", type=Path, metavar="FILE", help="FITS, ECSV or delimited text")
    for command in (select, inspect):
        _add_reading_flags(command)
    if words[:1] == ["select"]:  # so that files may stand before, between or after the flags
        return select.parse_intermixed_args(words[1:], argparse.Namespace(command="select"))
    return parser.parse_args(words)


def _add_select_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="FITS, ECSV or delimited text")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for everything written")
    add("--cores", type=int, metavar="N", help="jobs to run at once (default: all cores)")
    add("--no-figures", action="store_true", help="skip each file's figures and page")

    add = parser.add_argument_group("the model").add_argument
    (_, p), (low, high), (_, q) = (DEFAULT_GRID[key] for key in "pdq")
    add("--max-p", type=int, metavar="P", help=f"the highest autoregressive order (default: {p})")
    add("--max-q", type=int, metavar="Q", help=f"the highest moving-average order (default: {q})")
    add(
        "--d",
        type=_differences,
        help="how often to difference: a number, a range to compare, or auto to follow the ADF and "
        f"KPSS tests (default: {low}-{high})",
    )
    add("--likelihood", choices=LIKELIHOODS, help="default: exact")
    add("--train", type=int, metavar="N", help="fit the first N cadences; score on the rest")
    add("--forecast", type=int, metavar="N", help="cadences ahead (default: those held out, or 20)")
    add("--seed", type=int, metavar="N", help="default: 0")


def _add_reading_flags(parser: argparse.ArgumentParser) -> None:
    types: dict[str, Callable[[str], Any]] = {
        "positive": float,
        "number": float,
        "bound": number_or_none,
        "index": integer_or_none,
    }
    titles = {
        "reading": READING,
        "preparing, in this order (none leaves a range open)": PREPARATION,
    }
    for title, options in titles.items():
        group = parser.add_argument_group(title)
        for option in options:
            text = option.help.replace("%", "%%") + ("; may be repeated" if option.repeated else "")
            if option.kind == "switch":
                group.add_argument(option.flag, action="store_true", help=text)
                continue
            several = len(option.parts) > 1
            group.add_argument(
                option.flag,
                action="append" if option.repeated else "store",
                nargs=len(option.parts) if several else None,
                type=types.get(option.kind, str),
                metavar=option.parts if several else option.parts[0],
                help=text,
            )


def number_or_none(text: str) -> float | None:
    return None if text.lower() == "none" else float(text)


def integer_or_none(text: str) -> int | None:
    return None if text.lower() == "none" else int(text)


def _differences(text: str) -> str | list[int]:
    if text == "auto":
        return text
    ends = text.replace(",", "-").replace(":", "-").split("-")
    if len(ends) > 2 or not all(end.isdecimal() for end in ends):
        raise argparse.ArgumentTypeError(
            f"give a number, a range such as 0-2, or auto, not {text!r}"
        )
    return [int(ends[0]), int(ends[-1])]


def _settings(args: argparse.Namespace, reading: dict[str, Any]) -> dict[str, Any]:
    """The flags that were given, as a dataset's settings."""
    grid = {
        "p": None if args.max_p is None else [0, args.max_p],
        "d": args.d,
        "q": None if args.max_q is None else [0, args.max_q],
    }
    settings = {
        "source": reading or None,
        "grid": {key: ends for key, ends in grid.items() if ends is not None} or None,
        **{key: getattr(args, key) for key in ("likelihood", "train", "forecast", "seed")},
        "figures": False if args.no_figures else None,
    }
    return {key: value for key, value in settings.items() if value is not None}
