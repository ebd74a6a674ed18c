"""(1 - B)^-δ as a product of a few first-order sections, (1 - b B) / (1 - a B).

A series of n values sees errors in the log spectrum at n / 2 frequencies, and their root sum of
squares is the scatter of the error in its log-likelihood. The sections' corners minimise that.
A constant stands for the power that lies below the lowest corner.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arrays import Array, namespace

SCATTER = 0.012  # nats, at the worst δ; the fewest sections that reach it are used
LOWEST = 0.1  # the lowest angular frequency that is fitted, times the length
FITTED_MEMORIES = np.array([0.1, 0.28, 0.41, 0.49])
CONSTANT_DEGREE = 8


class Sections(NamedTuple):
    """Polynomials, highest power first. A corner at angular frequency ω is log tan(ω / 2)."""

    centres: Array  # of each section's two corners, in δ²
    gaps: Array  # half the distance between them, over δ, in δ²
    constant: Array  # in δ; the constant's variance, over length^(2δ - 1) / (1 - 2δ)
    log_length: Array

    def terms(self, delta: Array) -> tuple[Array, Array]:
        """The poles a and weights c of 1 + B Σ c / (1 - a B), each of shape (section, batch)."""
        xp = namespace(delta)
        centres = _polynomial(self.centres[..., None], delta**2)
        gaps = _polynomial(self.gaps[..., None], delta**2) * delta
        pole, zero = (2 / (1 + xp.exp(-x)) for x in (centres - gaps, centres + gaps))  # 1 - root
        ratios = (zero - pole[:, None]) / (pole - pole[:, None] + xp.eye(len(pole))[:, :, None])
        return 1 - pole, xp.prod(ratios, axis=1)

    def constant_variance(self, delta: Array) -> Array:
        xp = namespace(delta)
        share = xp.maximum(_polynomial(self.constant, delta), 0.0)
        return share * xp.exp((2 * delta - 1) * self.log_length) / (1 - 2 * delta)


@cache
def sections_for(length: int) -> Sections:
    frequency = np.geomspace(LOWEST / length, 3.1, 200)
    weights = np.sqrt(length * np.gradient(frequency) / (2 * np.pi))
    count = 3
    while (fitted := _fit(count, 0.49, frequency, weights))[1] > SCATTER:
        count += 1
    corners = np.array([_fit(count, x, frequency, weights, fitted[0])[0] for x in FITTED_MEMORIES])
    centres, gaps = np.polyfit(FITTED_MEMORIES**2, corners, 2).reshape(3, 2, count).swapaxes(0, 1)
    sections = Sections(centres, gaps, np.zeros(1), math.log(length))

    delta = 0.499 * np.cos(np.pi * (np.arange(24) + 0.5) / 24)
    true = np.array([_variance_of_the_mean(x, length) for x in delta])
    missing = true - _variance_of_the_sections_mean(*sections.terms(delta), length)
    share = missing * (1 - 2 * delta) * length ** (1 - 2 * delta)
    return sections._replace(constant=np.polyfit(delta, share, CONSTANT_DEGREE))


def _fit(
    count: int, delta: float, frequency: Floats, weights: Floats, start: Floats | None = None
) -> tuple[Floats, float]:
    """The centres and then the gaps, by Levenberg–Marquardt, and the scatter that is left."""
    squared = np.tan(frequency / 2)[:, None] ** 2
    target = -2 * delta * np.log(2 * np.sin(frequency / 2))

    def misfit(x: Floats) -> tuple[Floats, Floats]:
        centres, gaps = x.reshape(2, count)
        t = np.exp([centres + delta * gaps, centres - delta * gaps])[:, None]
        zeros, poles = np.log((t**2 + squared) / (1 + t) ** 2)
        up, down = 2 * t**2 / (t**2 + squared) - 2 * t / (1 + t)
        slopes = np.hstack([up - down, delta * (up + down)])
        return weights * ((zeros - poles).sum(axis=1) - target), weights[:, None] * slopes

    edges = np.log(frequency[0]) * np.linspace(0, 1, count + 1) ** 1.5
    x = np.append((edges[1:] + edges[:-1]) / 2, -np.diff(edges) / 2) if start is None else start
    (residuals, slopes), damping = misfit(x), 1e-2
    for _ in range(80):
        normal = slopes.T @ slopes
        step = np.linalg.solve(normal + damping * np.diag(np.diag(normal)), -slopes.T @ residuals)
        trial = misfit(x + step.clip(-1, 1))
        if trial[0] @ trial[0] < residuals @ residuals:
            x, (residuals, slopes), damping = x + step.clip(-1, 1), trial, damping / 5
        else:
            damping = min(damping * 4, 1e6)
    return x, float(np.linalg.norm(residuals))


def _variance_of_the_mean(delta: float, n: int) -> float:
    """Of fractional noise with unit innovations (Hosking 1996)."""
    gamma = math.gamma
    ends = math.exp(math.lgamma(1 + delta + n) - math.lgamma(n - delta))
    ends += delta * gamma(1 + delta) / gamma(1 - delta)
    return (
        gamma(1 - 2 * delta) / (gamma(1 + delta) * gamma(1 - delta)) * ends / (1 + 2 * delta) / n**2
    )


def _variance_of_the_sections_mean(poles: Floats, weights: Floats, n: int) -> Floats:
    shared = (weights / (1 - poles[:, None] * poles)).sum(axis=1)
    first_lag = weights * (1 + poles * shared)
    lags = (n * (1 - poles) - 1 + poles**n) / (1 - poles) ** 2
    return (1 + (weights * shared).sum(axis=0)) / n + 2 * (first_lag * lags).sum(axis=0) / n**2


def _polynomial(coefficients: Array, x: Array) -> Array:
    total = coefficients[0] + 0 * x
    for k in range(1, len(coefficients)):
        total = total * x + coefficients[k]
    return total
