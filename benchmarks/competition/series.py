"""The series, drawn before any was looked at, and the scores of a forecast."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Row

FREQUENCIES = ("yearly", "quarterly", "monthly")
DRAW_SEED = 0


class Entry(NamedTuple):
    name: str
    frequency: str
    period: int
    past: np.ndarray
    future: np.ndarray

    def __repr__(self) -> str:
        return self.name

    def scores(self, point: np.ndarray, low: np.ndarray, high: np.ndarray) -> Row:
        """MASE is in units of the seasonal naive forecast's error on the past."""
        error, naive = (
            np.abs(self.future - point),
            self.past[self.period :] - self.past[: -self.period],
        )
        return {
            "MASE": error.mean() / np.abs(naive).mean(),
            "sMAPE": 200 * np.mean(error / (np.abs(self.future) + np.abs(point))),
            "95% cover": 100 * np.mean((low <= self.future) & (self.future <= high)),
        }


def draw(folder: Path, count: int) -> list[Entry]:
    """`count` of each frequency, in turn. Defaults were settled on the last ones of this order."""
    import pandas as pd

    drawn = []
    for frequency in FREQUENCIES:
        table = pd.read_csv(folder / "data" / "m3" / f"m3_{frequency}.csv.gz", index_col="id")
        names = np.random.default_rng(DRAW_SEED).permutation(sorted(set(table.index)))
        own = []
        for name in names[:count]:
            rows = table.loc[name].sort_values("t")
            values, known = rows.value.to_numpy(float), (rows.split == "train").to_numpy()
            own.append(
                Entry(str(name), frequency, int(rows.period.iloc[0]), values[known], values[~known])
            )
        drawn.append(own)
    return [entry for row in zip(*drawn, strict=True) for entry in row]
