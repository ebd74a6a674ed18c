"""The spectrum of an ARIMA process, and its resonances. Frequencies are in cycles a cadence."""

from collections.abc import Sequence

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.interface import Oscillators
from nestarima.models.levels import Lags
from nestarima.models.statespace.companion import Factor


def gain(ar: Sequence[Factor], ma: Sequence[Factor], lags: Lags, frequency: Floats) -> Floats:
    """The power, over that of the noise, at frequencies of shape (count,) or (draws, count).

    It diverges wherever a difference removes all power.
    """

    def squared(factors: Sequence[Factor]) -> Floats:
        product = np.ones((1, 1))
        for coefficients, lag in factors:
            z, total = np.exp(-2j * np.pi * frequency * lag), np.zeros((1, 1), complex)
            for coefficient in coefficients[::-1]:
                total = (total + coefficient[:, None]) * z
            product = product * np.abs(1 + total) ** 2
        return product

    with np.errstate(divide="ignore"):
        return squared(ma) / squared([*ar, *(Factor(-np.ones((1, 1)), lag) for lag in lags)])


def resonances(phi: Floats) -> Oscillators:
    """Each complex pair of AR roots is a damped oscillator, sampled once a cadence."""
    p, batch = phi.shape
    companion = np.tile(np.eye(p, k=-1), (batch, 1, 1))
    companion[:, :1] = phi.T[:, None]
    roots = np.linalg.eigvals(companion).astype(complex)
    upper = np.take_along_axis(roots, np.argsort(-roots.imag, axis=1), axis=1)[:, : p // 2].T
    with np.errstate(all="ignore"):
        rate = np.log(np.where(upper.imag > 0, upper, complex(np.nan, np.nan)))
        return Oscillators(rate.imag / (2 * np.pi), np.abs(rate / (2 * rate.real)))
