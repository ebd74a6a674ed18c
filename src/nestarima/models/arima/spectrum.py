"""The spectrum of an ARIMA process, and its resonances. Frequencies are in cycles a cadence."""

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arima.parameters import Parameters
from nestarima.models.interface import Oscillators


def power(parameters: Parameters, d: int, frequency: Floats) -> Floats:
    """One-sided, for frequencies of shape (count,) or (draws, count). If d ≥ 1 it diverges at 0."""
    z = np.exp(-2j * np.pi * frequency)
    ar = ma = np.zeros((len(parameters.sigma), 1), complex)
    for phi, theta in zip(parameters.phi[::-1], parameters.theta[::-1], strict=True):
        ar, ma = (ar + phi[:, None]) * z, (ma + theta[:, None]) * z
    with np.errstate(divide="ignore"):
        return 2 * np.abs(parameters.sigma[:, None] * (1 + ma) / (1 - ar) / (1 - z) ** d) ** 2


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
