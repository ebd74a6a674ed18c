"""Predictions of values that are known: fits, residuals and rolling forecasts."""

from typing import NamedTuple

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.series import Floats, Series
from nestarima.models.arima import kalman
from nestarima.models.arima.model import Arima
from nestarima.models.arima.tracking import MIN_DRAWS, Tracker

CANDIDATES = 32  # draws that the posterior mean is measured against


class Residuals(NamedTuple):
    """One-step errors. NaN where a value is missing or unscored."""

    time: Floats
    predicted: Floats
    values: Floats
    standardised: Floats


class Rolling(NamedTuple):
    """[h - 1, t] predicts held-out value t from all the data up to h steps before it."""

    mean: Floats
    std: Floats


def predictions(model: Arima, draws: np.ndarray) -> tuple[Floats, Floats]:
    """The mean and variance of each value given those before. Shape (draws, length)."""
    tracker = Tracker(model, draws)
    moments = np.full((2, len(model.problem.series), draws.shape[1]), np.nan)
    for t in tracker.times():
        moments[:, t] = tracker.predict(t, tracker.belief)
    return moments[0].T, moments[1].T


def residuals(model: Arima, draws: np.ndarray) -> Residuals:
    """At the posterior mean, or at the best of a few draws if the mean falls between two peaks."""
    series, dimension = model.problem.series, len(model.slots)
    centre = draws.mean(axis=1, keepdims=True)
    natural = model.to_natural(draws[:dimension])[0].mean(axis=1, keepdims=True)
    centre[:dimension] = model.from_natural(natural)
    candidates = np.hstack([centre, draws[:, :CANDIDATES]])
    mean, variance = predictions(model, candidates[:, np.isfinite(candidates).all(axis=0)])
    errors = series.values - mean
    misfit = np.nansum(errors**2 / variance + np.log(variance), axis=1)
    i = 0 if np.isfinite(centre).all() and misfit[0] <= np.median(misfit) else misfit.argmin()
    predicted = np.where(np.isnan(series.values), np.nan, mean[i])
    return Residuals(series.time, predicted, errors[i], errors[i] / np.sqrt(variance[i]))


def rolling(model: Arima, draws: np.ndarray, held_out: Series, horizon: int) -> Rolling:
    """The state follows the held-out values as they arrive; the parameters are not refitted."""
    errors = np.zeros(len(held_out))
    if model.problem.series.use_errors:
        if held_out.errors is None:
            raise InputError("The fit uses measurement errors, so the held-out data need them too.")
        errors = held_out.errors
    tracker = Tracker(model, draws[:, :MIN_DRAWS], np.array([held_out.values, errors]))
    start, moments = len(model.problem.series), np.full((2, horizon, len(held_out)), np.nan)
    for t in tracker.times():
        belief = tracker.belief
        for h in range(min(horizon, tracker.data.length - t) if t >= start else 0):
            mean, variance = tracker.predict(t + h, belief)
            moments[:, h, t + h - start] = mean.mean(), np.sqrt(variance.mean() + mean.var())
            belief = kalman.advance(tracker.dynamics, belief, 0.0, 0.0)
    return Rolling(*moments)
