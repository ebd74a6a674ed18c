"""Where to look for the narrow peaks of an ARMA likelihood.

A periodic signal is best fitted by a pair of AR roots almost on the unit circle, nearly cancelled
by a pair of MA roots. Such a peak holds too little of the prior for a sampler to stumble on, but
the periodogram says where it is.
"""

import numpy as np

from nestarima.model.pacf import from_coefficients, to_coefficients
from nestarima.series import Floats
from nestarima.settings import Order

LINES = 6  # periodogram peaks to try, in the data and again in the residuals


def guess_positions(
    rng: np.random.Generator, values: Floats, order: Order, posterior: np.ndarray, count: int
) -> np.ndarray:
    """Posterior draws in which some roots are replaced by those of a spectral line."""
    p, _, q = order
    values = np.nan_to_num(values - np.nanmean(values)) if not np.isnan(values).all() else values
    size = 4 * len(values)
    power = np.abs(np.fft.rfft(np.nan_to_num(values), size)) ** 2
    positions = posterior[:, rng.integers(posterior.shape[1], size=count)]
    pacf = np.tanh(positions[:-1])
    phi, minus_theta = to_coefficients(pacf[:p]), to_coefficients(pacf[p:])
    polynomials = [np.vstack([np.ones(count), -part]).T for part in (phi, minus_theta)]

    ar_gain, ma_gain = (np.abs(np.fft.rfft(part[0], size)) ** 2 for part in polynomials)
    lines = [_lines(power), _lines(power * ar_gain / np.maximum(ma_gain, 1e-12))]
    for i in range(count):
        ar, ma = (1 / np.roots(part[i][::-1]) for part in polynomials)
        source = lines[i % 2]
        planted = source[: 1 + (i // 2) % 3] if i < 6 else rng.choice(source, 1)
        ar, ma = _plant(rng, ar, ma, planted, len(values))
        pacf[:, i] = np.concatenate([_pacf_of(ar, p), _pacf_of(ma, q)])
    positions[:-1] = np.arctanh(np.clip(np.nan_to_num(pacf), -1 + 1e-9, 1 - 1e-9))
    return positions


def _lines(power: Floats) -> Floats:
    """The angular frequencies of the highest local maxima, highest first."""
    padded = np.concatenate([[-1.0], power, [-1.0]])
    peaks = np.flatnonzero((power >= padded[:-2]) & (power >= padded[2:]))
    return np.pi * peaks[np.argsort(-power[peaks])[:LINES]] / (len(power) - 1)


def _plant(
    rng: np.random.Generator, ar: np.ndarray, ma: np.ndarray, frequencies: Floats, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Inverse roots, in which those of each line take the place of those that matter least."""
    sharpness = min(np.exp(rng.uniform(-1, 2)) / length, 0.02)
    new_ar, new_ma = [], []
    for frequency in frequencies:
        line = np.exp(1j * frequency * np.array([1, -1]))
        if len(ar) - len(new_ar) < 2 or abs(line[0].imag) < 1e-9:
            line = np.sign(line[:1].real)
        new_ar += list(line * (1 - sharpness))
        new_ma += list(line * (1 - sharpness * np.exp(rng.uniform(1, 3.5))))
    # Roots that the other polynomial cancels, or that are near zero, hardly shape the spectrum.
    distance = np.abs(ar[:, None] - np.append(ma, 0)), np.abs(ma[:, None] - np.append(ar, 0))
    return _fill(rng, new_ar, ar, distance[0]), _fill(rng, new_ma, ma, distance[1])


def _fill(
    rng: np.random.Generator, new: list[complex], old: np.ndarray, distance: np.ndarray
) -> np.ndarray:
    """As many roots as `old`: first the new ones, then old ones, keeping pairs together."""
    importance = distance.min(axis=1, initial=2) * np.exp(rng.normal(0, 0.7, len(old)))
    roots: list[complex] = []
    for root in [*new, *old[np.argsort(-importance)]]:
        room = len(old) - len(roots)
        if root.imag > 0 and room >= 2:
            roots += [root, np.conj(root)]
        elif root.imag == 0 and room >= 1:
            roots.append(root)
    return np.array(roots)


def _pacf_of(inverse_roots: np.ndarray, order: int) -> Floats:
    coefficients = np.zeros(order)
    coefficients[: len(inverse_roots)] = -np.atleast_1d(np.poly(inverse_roots))[1:].real
    return from_coefficients(coefficients)
