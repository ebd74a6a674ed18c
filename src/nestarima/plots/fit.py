"""A fit over its data, and its residuals."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nestarima.analysis.findings import Analysis
from nestarima.analysis.residuals import residual_table
from nestarima.plots.series import label_axes
from nestarima.plots.style import (
    BLUE,
    COLUMN,
    GREY,
    RED,
    Size,
    axes_or_new,
    finish,
    legend_above,
    new_figure,
    style,
    trace,
    with_unit,
)

if TYPE_CHECKING:
    from nestarima.api import Fit

LONGEST_BAND = 5000  # cadences; beyond this the credible range is thinner than the line


@style()
def plot_fit(
    fit: "Analysis | Fit",
    *,
    axes: Sequence[Axes] | None = None,
    title: str | None = None,
    size: Size = (COLUMN, 3.0),
) -> Figure:
    """One-step predictions with their 95% credible range, above the residuals."""
    table = fit.residuals if isinstance(fit, Analysis) else residual_table(fit)
    if axes is None:
        axes = list(new_figure(size).subplots(2, sharex=True, height_ratios=[2, 1]))
    top, bottom = axes
    series = fit.series
    trace(top, series.time, series.values, color="black", label="Data")
    if len(table) <= LONGEST_BAND:
        top.fill_between(table["time"], table["low"], table["high"], color=RED, alpha=0.35, lw=0)
    trace(top, table["time"], table["predicted"], color=RED, alpha=0.85, label=str(fit.order))
    bottom.axhline(0, color=GREY, lw=0.6)
    trace(bottom, table["time"], table["residual"], color=BLUE)
    for ax in axes:
        label_axes(ax, series)
    top.set_xlabel("")
    bottom.set_ylabel(with_unit("Residual", series.value_label).replace(" ", "\n", 1))
    legend_above(top, title)
    return finish(top, None)


@style()
def plot_histogram(
    analysis: Analysis,
    *,
    pooled: bool = False,
    ax: Axes | None = None,
    title: str | None = None,
    size: Size = (COLUMN, 2.3),
) -> Figure:
    """The residuals beside a Gaussian; if `pooled`, those of many posterior draws together.

    The scale is logarithmic if there are outliers, which would otherwise be invisible.
    """
    ax = axes_or_new(ax, size)
    bins = analysis.pooled if pooled else analysis.histogram
    edges = np.append(bins["left"], bins["right"].iloc[-1])
    label = "Pooled residuals" if pooled else "Residuals"
    ax.stairs(bins["density"], edges, fill=True, color=BLUE, alpha=0.6, label=label)
    ax.plot((edges[:-1] + edges[1:]) / 2, bins["gaussian"], color="black", label="Gaussian")
    ax.set(xlabel=with_unit("Residual", analysis.series.value_label), ylabel="Probability density")
    if analysis.normality["outliers"]:
        filled = bins["density"][bins["density"] > 0]
        ax.set_yscale("log")
        ax.set_ylim(filled.min() / 3, filled.max() * 3)
    ax.locator_params(axis="x", nbins=6)
    legend_above(ax, title)
    return finish(ax, None)
