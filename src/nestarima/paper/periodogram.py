"""How much of a transit's signal, beside the star's rotation, survives in the residuals."""

from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats

FREQUENCIES = np.linspace(0.001, 1, 2000)  # per day; the paper's range


class Periodogram(NamedTuple):
    """The amplitude at each of FREQUENCIES, and what the paper reads from it."""

    amplitude: Floats
    peak: float  # the frequency of the highest
    ratio: float  # of the amplitude at the transit frequency to that at the rotation frequency


def amplitude(time: Floats, values: Floats, frequencies: Floats) -> Floats:
    """The Lomb–Scargle amplitude spectrum, which is what lightkurve calls power by default."""
    from astropy.timeseries import LombScargle

    seen = np.isfinite(values)
    spectrum = LombScargle(time[seen] - time[0], values[seen], normalization="psd")
    return np.sqrt(4 * np.asarray(spectrum.power(frequencies, method="cython")) / seen.sum())


def periodograms(
    time: Floats, values: Floats, residuals: Floats, transit_period: float
) -> tuple[Periodogram, Periodogram]:
    """Those of the light curve and the residuals. Rotation is the light curve's highest peak."""
    frequencies = np.append(FREQUENCIES, 1 / transit_period)
    spectra = [amplitude(time, y, frequencies) for y in (values, residuals)]
    rotation = np.argmax(spectra[0][:-1])
    data, residual = (
        Periodogram(a[:-1], float(FREQUENCIES[np.argmax(a[:-1])]), float(a[-1] / a[rotation]))
        for a in spectra
    )
    return data, residual
