"""Autocorrelation, partial autocorrelation and the Ljung–Box test, with missing values.

Lag k is estimated from the pairs of observed values that lie exactly k cadences apart. Without
gaps, every result is the textbook one.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtri

from nestarima.core.series import Floats

Z_95 = ndtri(0.975)
DEFAULT_LAGS = 40
FEWEST_STRETCHES = 5  # below this, a partial autocorrelation across gaps is not estimated


def standardise(values: ArrayLike) -> Floats:
    """Values with zero mean and unit scatter. All are NaN if none differs from another."""
    x = np.asarray(values, dtype=float)
    seen = x[~np.isnan(x)]
    if len(seen) == 0 or seen.min() == seen.max():
        return np.full(len(x), np.nan)
    x = (x - seen.mean()) / np.ptp(seen)
    return x / np.nanstd(x)


def lagged_products(x: Floats, lags: int) -> Floats:
    """Σ x[t] x[t + k] over the observed pairs, for k = 0 .. lags."""
    x = np.nan_to_num(x)
    return np.array([x[k:] @ x[: max(len(x) - k, 0)] for k in range(lags + 1)])


def correlogram(values: ArrayLike, lags: int | None = None) -> pd.DataFrame:
    """ACF and PACF from lag 1, with the bounds that hold 95% of white noise's values."""
    x = standardise(values)
    if lags is None:
        lags = max(1, min(DEFAULT_LAGS, int(np.isfinite(x).sum()) // 2 - 1))
    acf, size, _ = _autocorrelation(x, lags)
    observed = np.flatnonzero(np.isfinite(x))
    if len(observed) and observed[-1] - observed[0] + 1 == len(observed):
        pacf, pacf_size = _durbin_levinson(acf), size
    else:
        pacf, pacf_size = _burg(x, lags)
    return pd.DataFrame(
        {
            "lag": np.arange(1, lags + 1),
            "acf": acf,
            "pacf": pacf,
            "bound": Z_95 / np.sqrt(size),
            "pacf_bound": Z_95 / np.sqrt(pacf_size),
        }
    )


def ljung_box(values: ArrayLike, fitted: int = 0, lags: int = 10) -> pd.DataFrame:
    """The Ljung–Box test up to each lag.

    `p_value` has a degree of freedom for each lag, as in Naik & Handley. `p_corrected` has
    `fitted` (p + q) fewer, as the residuals of a fit require, and is NaN until one is left.
    """
    acf, size, pairs = _autocorrelation(standardise(values), lags)
    Q = np.nancumsum(acf**2 * size * (size + 2) / pairs)
    dof = np.cumsum(np.isfinite(acf))

    def p_value(dof: Floats) -> Floats:
        return chdtrc(np.where(dof > 0, dof, np.nan), Q)

    return pd.DataFrame(
        {
            "lag": np.arange(1, lags + 1),
            "Q": np.where(dof > 0, Q, np.nan),
            "p_value": p_value(dof),
            "p_corrected": p_value(dof - fitted),
        }
    )


def _autocorrelation(x: Floats, lags: int) -> tuple[Floats, Floats, Floats]:
    """The ACF of a standardised series; the gapless length with as many pairs; and the pairs."""
    pairs = lagged_products(np.isfinite(x).astype(float), lags)[1:]
    pairs[pairs == 0] = np.nan
    size = pairs + np.arange(1, lags + 1)
    return np.clip(lagged_products(x, lags)[1:] / size, -1, 1), size, pairs


def _durbin_levinson(acf: Floats) -> Floats:
    pacf, phi = np.empty(len(acf)), np.empty(0)
    for k in range(len(acf)):
        pacf[k] = (acf[k] - phi @ acf[:k][::-1]) / (1 - phi @ acf[:k])
        phi = np.append(phi - pacf[k] * phi[::-1], pacf[k])
    return pacf


def _burg(x: Floats, lags: int) -> tuple[Floats, Floats]:
    """Burg's partial autocorrelations from the unbroken stretches, and how many each lag had.

    An ACF estimated across gaps need not be positive definite, and Durbin–Levinson then returns
    values outside (-1, 1). Burg's recursion cannot.
    """
    pacf, counts = np.full(lags, np.nan), np.full(lags, np.nan)
    forward = backward = x
    for k in range(lags):
        forward, backward = forward[1:], backward[:-1]
        whole = np.isfinite(forward + backward)
        f, b = forward[whole], backward[whole]
        power = f @ f + b @ b
        if len(f) < FEWEST_STRETCHES or power == 0:
            break
        pacf[k], counts[k] = 2 * (f @ b) / power, len(f)
        forward, backward = forward - pacf[k] * backward, backward - pacf[k] * forward
    return pacf, counts
