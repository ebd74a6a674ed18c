"""Tables: a .csv with every digit for programs, and a rounded .tex for papers."""

from collections.abc import Sequence

import pandas as pd

from nestarima.core.storage import PathLike, write_text
from nestarima.reporting.formats import MISSING, inert, is_numeral, latex, plain

PAGE_ROWS = 40  # fill a page of LaTeX's article class
WIDE = 62  # characters in a row; a wider table is set in smaller type


def write_table(
    frame: pd.DataFrame,
    stem: PathLike,
    *,
    caption: str | None = None,
    math: bool = False,
    printed: pd.DataFrame | None = None,
) -> None:
    """Write `stem`.csv and `stem`.tex.

    Text is escaped, except for $...$ in the first column if `math` is set, which is not for users'
    text. The .tex shows `printed`, if given, in place of `frame`.
    """
    write_csv(frame, f"{stem}.csv")
    write_text(f"{stem}.tex", latex_table(frame if printed is None else printed, caption, math))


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
    return [
        all(entry == MISSING or "±" in entry[:16] or is_numeral(entry) for entry in entries)
        for _, entries in printed.items()
    ]


def latex_table(
    frame: pd.DataFrame, caption: str | None, math: bool = False, notes: Sequence[str] = ()
) -> str:
    """One float, or one for each page of a long table, with `notes` below. It needs no package."""
    printed = rounded(frame, digits=7)
    alignment = "".join("r" if numeric else "l" for numeric in numeric_columns(printed))
    entries = [list(map(str, row)) for row in [printed.columns, *printed.itertuples(index=False)]]
    header, *rows = (
        " & ".join(latex(entry, math and not k) for k, entry in enumerate(row)) + r" \\"
        for row in entries
    )
    width = sum(max(map(len, column)) + 2 for column in zip(*entries, strict=True))
    size = [r"\footnotesize\setlength{\tabcolsep}{3pt}"] if width > WIDE else []
    lines = []
    for start in range(0, max(len(rows), 1), PAGE_ROWS):
        lines += [r"\clearpage"] if start else []
        lines += [r"\begin{table}", r"\centering"]
        if caption and start:
            lines += [r"\addtocounter{table}{-1}", r"\caption[]{Continued.}\smallskip"]
        elif caption:
            lines += [rf"\caption{{{latex(caption)}}}\smallskip"]
        lines += [*size, rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header, r"\hline"]
        lines += [*rows[start : start + PAGE_ROWS], r"\hline", r"\end{tabular}"]
        if start + PAGE_ROWS >= len(rows):
            lines += [rf"\par\smallskip\parbox{{\linewidth}}{{{latex(note)}}}" for note in notes]
        lines += [r"\end{table}"]
    return "\n".join([*lines, ""])
