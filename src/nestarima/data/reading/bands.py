"""Columns that hold several numbers in each row, such as an X-ray rate for each band."""

import re
from dataclasses import replace

from nestarima.data.questions import Question
from nestarima.data.reading.table import Column, Table


def pick_band(table: Table, wanted: str) -> None:
    """RATE[2] stands for the second number in each row, of RATE and of the columns like it."""
    match = re.fullmatch(r"(.+)\[(\d{1,9})\]", wanted.strip())
    if not match or not (vector := table.named(match[1].replace(" ", ""))):
        return
    if vector.kind == "vector" and 1 <= (band := int(match[2])) <= vector.entries.shape[1]:
        table.columns = [
            replace(c, name=f"{c.name}[{band}]", entries=c.entries[:, band - 1])
            if c.kind == "vector" and c.entries.shape == vector.entries.shape
            else c
            for c in table.columns
        ]


def which_band(table: Table, column: Column) -> Question:
    bands = column.entries.shape[1]
    ends = [[table.header.get(f"E_{x}{i + 1}") for x in ("MIN", "MAX")] for i in range(bands)]
    energies = ", ".join(f"{low} to {high}" for low, high in ends if high)
    return Question(
        f"Each row of {column} holds {bands} numbers, such as one for each band"
        f"{f' ({energies})' if energies else ''}. Choose one with --value '{column.name}[1]' to "
        f"'{column.name}[{bands}]'.",
        value=f"{column.name}[1]",
    )
