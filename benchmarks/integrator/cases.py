"""The rows of tests/reference/, each as a model, with its series made from the definition."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from statsmodels.datasets import elnino, sunspots

from benchmarks.integrator.arma import Arma

FOLDER = Path(__file__).parents[2] / "tests" / "reference"
FILES = ("ar2", "cases", "sunspots")

# What the two grids' files do not repeat in each row.
GRIDS: dict[str, dict[str, Any]] = {
    "ar2": {"coefficient_scale": 1.0, "mean": 0, "mean_scale": 30, "sigma_scale": 50},
    "sunspots": {"coefficient_scale": 0.8, "mean": 0, "mean_scale": 50, "sigma_scale": 50},
}


class Case(NamedTuple):
    series: str
    order: tuple[int, int, int]
    model: Arma
    stored: float
    stored_err: float


def cases(file: str) -> Iterator[Case]:
    for line in csv.DictReader((FOLDER / f"{file}.csv").read_text().splitlines()):
        row = {"series": file, "max_d": 0, **GRIDS.get(file, {}), **line}
        p, d, q, max_d = (int(row[key]) for key in ("p", "d", "q", "max_d"))
        model = Arma(
            values=np.diff(series(row["series"]), d)[max_d - d :],
            p=p,
            q=q,
            scale=float(row["coefficient_scale"]) if row["coefficient_scale"] else None,
            mean=0.0 if d else float(row["mean"]),
            mean_scale=float(row["drift_scale" if d else "mean_scale"]),
            sigma_scale=float(row["sigma_scale"]),
        )
        yield Case(row["series"], (p, d, q), model, float(row["logZ"]), float(row["logZ_err"]))


def series(name: str) -> np.ndarray:
    if name == "sunspots":
        return sunspots.load().data["SUNACTIVITY"].to_numpy()[:255]
    if name == "elnino":
        return elnino.load().data.drop(columns="YEAR").to_numpy().ravel()[:360]
    if name == "ar2":
        e, y = np.random.RandomState(42).normal(size=300), [15.0, 15.0]
        for t in range(2, 300):
            y.append(1.5 + 0.6 * y[-1] + 0.3 * y[-2] + e[t])
        return np.array(y)
    if name == "trend":
        e, y = np.random.default_rng(123).normal(size=790), [0.0]
        for t in range(1, 790):
            y.append(2 + 0.02 * t + 0.6 * y[-1] - 0.4 * e[t - 1] + e[t])
        return np.array(y[300:])
    raise ValueError(f"No series is called {name!r}.")
