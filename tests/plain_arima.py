"""Slow, plain ARIMA calculations that share no code with the library's."""

import numpy as np
from scipy.signal import lfilter
from scipy.stats import norm
from statsmodels.tsa.statespace.sarimax import SARIMAX

from nestarima.core.series import Series


def series_of(values, errors=None):
    values = np.asarray(values, dtype=float)
    return Series(np.arange(len(values), dtype=float), values, errors, errors is not None)


def simulate(seed, n, phi=(), theta=(), d=0, mu=0.0, sigma=1.0):
    noise = np.random.default_rng(seed).normal(0, sigma, n + 200)
    values = mu + lfilter([1, *theta], [1, *(-np.array(phi))], noise)[200:]
    for _ in range(d):
        values = values.cumsum()
    return values


def conditional_errors(w, phi, theta, mu, start):
    """The paper's recursion. `start` holds the values before w, latest first."""
    history, errors = list(start[::-1]), [0.0] * len(theta)
    for value in w:
        error = value - mu
        error -= sum(c * (history[-1 - k] - mu) for k, c in enumerate(phi))
        error -= sum(c * errors[-1 - k] for k, c in enumerate(theta))
        history.append(value)
        errors.append(error)
    return np.array(errors[len(theta) :])


def conditional_log_likelihood(w, phi, theta, sigma, mu, start):
    return norm.logpdf(conditional_errors(w, phi, theta, mu, start), scale=sigma).sum()


def state_space(y, phi, theta, d, sigma, mu, errors=None):
    """statsmodels' filter results for y less its trend, and the trend as a function of time."""

    def trend(t):
        return mu * np.asarray(t, dtype=float) ** d / np.prod(np.arange(1.0, d + 1))

    model = SARIMAX(
        y - trend(np.arange(len(y))), order=(len(phi), d, len(theta)), use_exact_diffuse=True
    )
    model.update([*phi, *theta, sigma**2])
    if errors is not None:
        model.ssm["obs_cov"] = (errors**2)[None, None]
    model.ssm.tolerance = 0
    return model.ssm.filter(), trend
