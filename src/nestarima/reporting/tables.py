"""Tables: a .csv with every digit for programs, and a rounded .tex for papers."""

import string
import textwrap
from collections.abc import Sequence
from itertools import zip_longest

import pandas as pd

from nestarima.core.storage import PathLike, write_text
from nestarima.reporting.formats import MISSING, inert, is_numeral, latex, plain

Line = Sequence[str]  # an entry for each column

# The page is that of LaTeX's article class, and widths are in digits of its type.
PAGE_LINES = 40
WIDE, WIDEST = 60, 80  # what fits across it in normal type, and in smaller type
GUTTER = 1.4  # between two columns
WIDTHS = dict.fromkeys(" .,:()fijlrt", 0.6) | dict.fromkeys(string.ascii_uppercase + "mw±+-−", 1.5)
WRAPS = (36, 30, 24, 18, 12)  # the lengths, in characters, at which wrapping is tried in turn


def write_table(
    frame: pd.DataFrame,
    stem: PathLike,
    *,
    caption: str | None = None,
    maths: bool = False,
    printed: pd.DataFrame | None = None,
) -> None:
    """Write `stem`.csv and `stem`.tex.

    Text is escaped, except for $...$ in the first column if `maths` is set, which is not for
    users' text. The .tex shows `printed`, if given, in place of `frame`.
    """
    write_csv(frame, f"{stem}.csv")
    write_text(f"{stem}.tex", latex_table(frame if printed is None else printed, caption, maths))


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    safe = frame.rename(columns=inert)
    for column in safe.select_dtypes(exclude="number"):
        safe[column] = safe[column].map(inert)
    write_text(path, safe.to_csv(index=False, lineterminator="\n"))


def rounded(frame: pd.DataFrame, digits: int = 4) -> pd.DataFrame:
    """Every entry as text."""
    return frame.astype(object).map(plain, digits=digits)


def numeric_columns(printed: pd.DataFrame) -> list[bool]:
    """Which columns of a table of text hold numbers, and so are aligned to the right."""
    return [all(map(_is_numeric, entries)) for _, entries in printed.items()]


def latex_table(
    frame: pd.DataFrame, caption: str | None, maths: bool = False, notes: Sequence[str] = ()
) -> str:
    """One float, or one for each page of a long table, with `notes` below. It needs no package.

    A wide table is set in smaller type. If that is not enough, its longest texts are wrapped.
    """
    printed = rounded(frame, digits=7)
    alignment = "".join("r" if numeric else "l" for numeric in numeric_columns(printed))
    entries = [list(map(str, row)) for row in [printed.columns, *printed.itertuples(index=False)]]
    size = [r"\footnotesize\setlength{\tabcolsep}{3pt}"] if _width(entries) > WIDE else []
    header, *rows = (
        [_latex_line(line, maths) for line in row] for row in _narrowed(entries, maths)
    )
    pages: list[list[str]] = [[]]
    for row in rows:
        if pages[-1] and len(pages[-1]) + len(row) > PAGE_LINES:
            pages.append([])
        pages[-1] += row
    lines = []
    for number, page in enumerate(pages):
        lines += [r"\clearpage"] if number else []
        lines += [r"\begin{table}", r"\centering"]
        if caption and number:
            lines += [r"\addtocounter{table}{-1}", r"\caption[]{Continued.}\smallskip"]
        elif caption:
            lines += [rf"\caption{{{latex(caption)}}}\smallskip"]
        lines += [*size, rf"\begin{{tabular}}{{{alignment}}}", r"\hline", *header, r"\hline"]
        lines += [*page, r"\hline", r"\end{tabular}"]
        if page is pages[-1]:
            lines += [rf"\par\smallskip\parbox{{\linewidth}}{{{latex(note)}}}" for note in notes]
        lines += [r"\end{table}"]
    return "\n".join([*lines, ""])


def _is_numeric(entry: str) -> bool:
    """Whether it is a number, a number with its error, or missing."""
    return entry == MISSING or all(map(is_numeral, entry.replace("−", "-").split(" ± ")))


def _latex_line(line: Line, maths: bool) -> str:
    return " & ".join(latex(entry, maths and k == 0) for k, entry in enumerate(line)) + r" \\"


def _narrowed(rows: Sequence[Line], maths: bool) -> list[list[Line]]:
    """Each row as one or more lines, with no more wrapping than the page needs."""

    def pieces(entry: str, longest: int) -> list[str]:
        if len(entry) <= longest or _is_numeric(entry) or (maths and "$" in entry):
            return [entry]
        return textwrap.wrap(entry, longest, break_long_words=False, break_on_hyphens=False)

    wrapped = [[row] for row in rows]
    for longest in WRAPS:
        if _width([line for row in wrapped for line in row]) <= WIDEST:
            break
        wrapped = [
            list(zip_longest(*(pieces(entry, longest) for entry in row), fillvalue=""))
            for row in rows
        ]
    return wrapped


def _width(lines: Sequence[Line]) -> float:
    """An estimate of a table's printed width, in digits."""

    def of(entry: str) -> float:
        power = 2 if "e" in entry and _is_numeric(entry) else 0  # it is printed as ×10ⁿ
        return power + sum(WIDTHS.get(character, 1) for character in entry)

    return sum(GUTTER + max(map(of, set(column))) for column in zip(*lines, strict=True))
