"""The process at any cadence, given all the data, by statsmodels' smoother."""

import math
from collections.abc import Iterator

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.limits import MAX_FORECAST
from nestarima.core.series import Floats, Series
from nestarima.models.arima.spec import Order

OFF_GRID = 0.2  # cadences by which a time may miss the grid


def cadence_numbers(series: Series, time: Floats) -> np.ndarray:
    """The place of each time on the series' grid, counted from its start."""
    place = np.interp(time, series.time, np.arange(len(series)))
    place += (time - np.clip(time, series.time[0], series.time[-1])) / series.cadence
    if (off := np.abs(place - np.round(place)) > OFF_GRID).any():
        raise InputError(
            f"An ARIMA process exists only at its cadences, and {time[off][0]:.12g} lies between "
            "two. Ask for times on the series' grid, or use the family carma."
        )
    if place.min() < -MAX_FORECAST or place.max() >= len(series) + MAX_FORECAST:
        raise InputError(f"Ask for times within {MAX_FORECAST} cadences of the series.")
    return np.round(place).astype(int)


def smoothed(
    values: Floats, noise: Floats, order: Order, draws: Floats, places: np.ndarray
) -> Iterator[tuple[Floats, Floats]]:
    """The mean and variance at `places` for each draw, a column of φ, θ, σ² and μ."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX  # slow to import

    margins = max(-places.min(), 0), max(places.max() + 1 - len(values), 0)
    values, noise = np.pad(values, margins, constant_values=np.nan), np.pad(noise, margins)
    places = places + margins[0]
    trend = (np.arange(len(values)) - len(values) / 2) ** order.d / math.factorial(order.d)
    for *coefficients, mu in draws.T:
        model = SARIMAX(values - mu * trend, order=order, use_exact_diffuse=True)
        model.update(coefficients)
        model.ssm["obs_cov"] = noise[None, None]
        model.ssm.set_smoother_output(0, smoother_state=True, smoother_state_cov=True)
        result, design = model.ssm.smooth(), model.ssm["design"][0]
        variance = np.einsum("i,ijt,j->t", design, result.smoothed_state_cov[..., places], design)
        yield design @ result.smoothed_state[:, places] + mu * trend[places], variance.clip(0)
