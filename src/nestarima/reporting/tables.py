"""Tables: a .csv with every digit for programs, and a rounded .tex for papers."""

import pandas as pd

from nestarima.core.storage import PathLike, write_text
from nestarima.reporting.formats import MISSING, inert, is_numeral, latex, plain


def write_table(
    frame: pd.DataFrame,
    stem: PathLike,
    *,
    caption: str | None = None,
    math: bool = False,
    printed: pd.DataFrame | None = None,
) -> None:
    """Write `stem`.csv and `stem`.tex.

    Text is escaped, except for $...$ if `math` is set, which is not for users' text. The .tex
    shows `printed`, if given, in place of `frame`.
    """
    safe = frame.rename(columns=inert)
    for column in safe.select_dtypes(exclude="number"):
        safe[column] = safe[column].map(inert)
    write_text(f"{stem}.csv", safe.to_csv(index=False, lineterminator="\n"))
    write_text(f"{stem}.tex", _latex_table(frame if printed is None else printed, caption, math))


def rounded(frame: pd.DataFrame, digits: int = 4) -> pd.DataFrame:
    """Every cell as text."""
    return frame.astype(object).map(plain, digits=digits)


def numeric_columns(printed: pd.DataFrame) -> list[bool]:
    """Which columns of a table of text hold numbers, and so are aligned to the right."""
    return [
        all(cell == MISSING or "±" in cell[:16] or is_numeral(cell) for cell in cells)
        for _, cells in printed.items()
    ]


def _latex_table(frame: pd.DataFrame, caption: str | None, math: bool) -> str:
    printed = rounded(frame, digits=7)
    alignment = "".join("r" if numeric else "l" for numeric in numeric_columns(printed))
    header, *rows = (
        " & ".join(latex(str(cell), math) for cell in row) + r" \\"
        for row in [printed.columns, *printed.itertuples(index=False)]
    )
    lines = [r"\begin{table}", r"\centering"]
    lines += [rf"\caption{{{latex(caption, math)}}}"] if caption else []
    lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", r"\end{table}", ""])
