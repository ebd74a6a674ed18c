"""The posterior power spectrum, the noise floor beneath it and the data's periodogram.

All are one-sided, so that they integrate to a variance.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nestarima.analysis.averaging import shares
from nestarima.classical.periodogram import log_binned, periodogram
from nestarima.core.series import Floats, Series
from nestarima.models.interface import Model
from nestarima.models.problem import Problem
from nestarima.sampling.record import Cell

DRAWS = 1000
BELOW_BASELINE = 30  # the lowest frequency makes one cycle in this many baselines
FREQUENCIES = 400  # spaced evenly in their logarithm; peaks get more
PEAK_DRAWS = 8  # draws whose resonances are resolved
PEAK_WIDTHS = np.sinh(np.linspace(-3.5, 3.5, 15)) / 2  # where, in widths from a peak's centre
PERIODOGRAM_BINS = 500


def baseline(series: Series) -> float:
    """The time from the first observation to the last."""
    return float(np.ptp(series.time[~np.isnan(series.values)]))


def spacing(series: Series) -> float:
    """The time that one observation stands for."""
    observed = np.count_nonzero(~np.isnan(series.values))
    return series.cadence if series.regular else baseline(series) / (observed - 1)


def noise_floor(model: Model, draws: np.ndarray) -> Floats:
    """For each draw, the level power of the errors and any fitted white noise."""
    series, variance = model.problem.series, model.white_variance(draws)
    if series.use_errors and series.errors is not None:
        variance = variance + np.mean(series.errors[~np.isnan(series.values)] ** 2)
    return 2 * spacing(series) * variance


def spectrum(
    problem: Problem, cells: Sequence[Cell], frequency: Floats | None = None
) -> tuple[pd.DataFrame, float]:
    """The median and the central 95% of the power over all models, and the median noise floor."""
    parts = [
        (model, cell.draws[:, np.arange(count) % cell.draws.shape[1]])
        for model, cell, count in shares(problem, cells, np.random.default_rng(0), DRAWS)
    ]
    if frequency is None:
        frequency = _frequencies(parts)
    power = np.vstack([model.spectrum(draws, frequency) for model, draws in parts])
    median, low, high = np.quantile(power, [0.5, 0.025, 0.975], axis=0)
    floor = np.median(np.concatenate([noise_floor(*part) for part in parts]))
    table = pd.DataFrame({"frequency": frequency, "median": median, "low": low, "high": high})
    return table, float(floor)


def data_spectrum(series: Series, values: Floats, highest: float) -> pd.DataFrame:
    """The periodogram of `values` at the series' times, averaged where its points crowd."""
    frequency, power = log_binned(*periodogram(series.time, values, highest), PERIODOGRAM_BINS)
    return pd.DataFrame({"frequency": frequency, "power": 2 * spacing(series) * power})


def _frequencies(parts: list[tuple[Model, np.ndarray]]) -> Floats:
    low = 1 / (BELOW_BASELINE * baseline(parts[0][0].problem.series))
    high = max(model.highest_frequency for model, _ in parts)
    grids = [np.geomspace(low, high, FREQUENCIES), np.linspace(low, high, FREQUENCIES // 4)]
    for model, draws in parts:
        centre, quality = model.oscillators(draws[:, :: DRAWS // PEAK_DRAWS])
        if draws.shape[1] >= DRAWS // PEAK_DRAWS:
            sharp = quality > 1
            grids.append((centre[sharp] * (1 + PEAK_WIDTHS[:, None] / quality[sharp])).ravel())
    frequency = np.unique(np.concatenate(grids))
    return frequency[(frequency >= low) & (frequency <= high)]
