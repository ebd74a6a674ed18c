"""Summaries of weighted posterior samples."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter
from scipy.special import ndtr

from nestarima.core.series import Floats

BINS = 48
REACH = 4.5  # standard deviations covered by a joint density's grid


def parameter_names(samples: Any) -> list[str]:
    """The columns φ, θ, σ and μ, without the nuisance parameters."""
    names = samples.columns.get_level_values(0)
    return [name for name in names if name.split("_")[0] in ("phi", "theta", "sigma", "mu")]


def parameter_symbol(name: str) -> str:
    """The TeX, without dollars, for a column such as "phi_1", "sigma" or "D0_2"."""
    letter, _, index = name.partition("_")
    if letter == "D0":
        return f"D_{{0,{index}}}"
    return rf"\{letter}_{{{index}}}" if index else rf"\{letter}"


def weighted_columns(samples: Any, names: list[str]) -> tuple[Floats, Floats]:
    """Anesthetic samples as an array (parameters, samples), and their normalised weights."""
    weights = np.asarray(samples.get_weights(), dtype=float)
    columns = np.array([samples[name].to_numpy(dtype=float) for name in names])
    kept = weights > 1e-9 * weights.max()
    return columns[:, kept], weights[kept] / weights[kept].sum()


def weighted_quantile(x: Floats, weights: Floats, levels: Any) -> Floats:
    return np.quantile(x, levels, weights=weights, method="inverted_cdf")


def parameter_table(samples: Any) -> pd.DataFrame:
    """Each parameter's mean, standard deviation, median and central 68% interval."""
    names = parameter_names(samples)
    columns, weights = weighted_columns(samples, names)
    rows = []
    for name, x in zip(names, columns, strict=True):
        mean = weights @ x
        std = np.sqrt(weights @ (x - mean) ** 2)
        rows.append((name, mean, std, *weighted_quantile(x, weights, ndtr([-1, 0, 1]))))
    return pd.DataFrame(rows, columns=["parameter", "mean", "std", "low_68", "median", "high_68"])


def joint_density(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """A binned kernel estimate of the density of (x, y), as the three arrays of a contour plot.

    The grid is sheared along the correlation, so that a thin ridge is resolved and not blurred.
    """
    mean = np.array([weights @ x, weights @ y])
    dx, dy = x - mean[0], y - mean[1]
    x_std = np.sqrt(weights @ dx**2) or 1.0
    slope = weights @ (dx * dy) / x_std**2
    dy = dy - slope * dx
    y_std = np.sqrt(weights @ dy**2) or 1.0
    edges = np.linspace(-REACH, REACH, BINS + 1)
    counts, _, _ = np.histogram2d(dx / x_std, dy / y_std, bins=(edges, edges), weights=weights)
    width = np.sum(weights**2) ** (1 / 6)  # Scott's rule for the effective sample size
    density = gaussian_filter(counts, width / (edges[1] - edges[0]), mode="constant")
    centres = (edges[:-1] + edges[1:]) / 2 / np.sqrt(1 + width**2)  # undo the kernel's widening
    u, v = np.meshgrid(centres * x_std, centres * y_std, indexing="ij")
    return mean[0] + u, mean[1] + slope * u + v, density
