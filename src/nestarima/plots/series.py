"""The time series itself."""

import re

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nestarima.core.series import Series
from nestarima.plots.style import (
    BLUE,
    COLUMN,
    Size,
    axes_or_new,
    finish,
    legend_above,
    style,
    text,
    trace,
)


@style()
def plot_series(
    series: Series,
    held_out: Series | None = None,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    size: Size = (COLUMN, 2.1),
) -> Figure:
    """The values against time, with their errors if the model uses them. Gaps stay empty."""
    ax = axes_or_new(ax, size)
    for part, colour, label in [(series, "black", "Training"), (held_out, BLUE, "Held out")]:
        if part is None:
            continue
        if part.use_errors and part.errors is not None:
            low, high = part.values + np.outer([-1, 1], part.errors)
            ax.vlines(part.time, low, high, color=colour, alpha=0.25, lw=0.4, rasterized=True)
        trace(ax, part.time, part.values, color=colour, label=label)
    label_axes(ax, series)
    if held_out is None:
        return finish(ax, title)
    legend_above(ax, title)
    return finish(ax, None)


def label_axes(ax: Axes, series: Series) -> None:
    """Name the axes of a plot against time."""
    ax.set(xlabel=text(series.time_label), ylabel=text(series.value_label))
    if re.search(r"\bmag(nitudes?)?\b", series.value_label, re.IGNORECASE):
        ax.yaxis.set_inverted(True)  # brighter is up
    ax.margins(x=0.01)
    ax.locator_params(axis="x", nbins=6)
