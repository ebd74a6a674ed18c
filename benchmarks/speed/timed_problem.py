"""The timed problem. The paper times 1000 synthetic points, but does not say which.

Here they are its AR(2) series run on to that length, with the priors that it uses for that series.
"""

from typing import Any

from benchmarks.cells import arima_problem
from benchmarks.references import FOLDER, GRID_PRIORS, SOURCES
from nestarima.core.series import Series
from nestarima.data.sources import load_source
from nestarima.models.problem import Problem

LENGTH = 1000
PRIOR = GRID_PRIORS["ar2"]


def source(length: int = LENGTH, seed: int = 42) -> dict[str, Any]:
    return {"simulate": {**SOURCES["ar2"]["simulate"], "n": length, "seed": seed}}


def series(length: int = LENGTH) -> Series:
    return load_source(source(length), FOLDER)


def problem() -> Problem:
    return arima_problem(series(), likelihood="conditional", prior=PRIOR)
