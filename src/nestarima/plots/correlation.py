"""Autocorrelation and partial autocorrelation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from nestarima.analysis.record import Analysis
from nestarima.core.errors import InputError
from nestarima.plots.spectrum import label_frequency
from nestarima.plots.style import BLUE, COLUMN, GREY, Size, finish, new_figure, style, text


@style()
def plot_correlation(
    analysis: Analysis,
    rows: Sequence[str] = ("data", "residuals"),
    *,
    axes: Any = None,
    title: str | None = None,
    size: Size | None = None,
) -> Figure:
    """ACF and PACF of the "data", the "differenced" data or the "residuals", a row each.

    A single row is stacked instead. `axes` takes two for each row. The shaded band holds 95% of
    white noise's values.
    """
    differenced = analysis.differenced_correlation
    tables = {
        "data": analysis.data_correlation,
        "differenced": analysis.data_correlation if differenced is None else differenced,
        "residuals": analysis.residual_correlation,
    }
    tables = {name: table for name, table in tables.items() if table is not None}
    if not rows or set(rows) - set(tables):
        raise InputError(f"rows must be a list from {', '.join(tables)}, not {rows!r}.")
    if axes is None:
        shape = (2, 1) if len(rows) == 1 else (len(rows), 2)
        figure = new_figure(size or (COLUMN, 0.4 + 1.25 * shape[0]))
        axes = figure.subplots(*shape, sharex=True)
        if title:
            figure.suptitle(text(title), fontsize=9)
            title = None
    pairs = np.reshape(axes, (len(rows), 2))
    for row, pair in zip(rows, pairs, strict=True):
        for ax, column, bound in zip(pair, ("acf", "pacf"), ("bound", "pacf_bound"), strict=True):
            _draw_stems(ax, tables[row], column, bound)
            ax.set_ylabel(f"{column.upper()}, {row}", labelpad=2)
            spec = ax.get_subplotspec()
            if spec is None or spec.is_last_row():
                ax.set_xlabel(f"Lag ({'cadences' if analysis.series.regular else 'observations'})")
    return finish(pairs[0, 0], title)


@style()
def plot_uneven_correlation(analysis: Analysis, size: Size = (COLUMN, 2.9)) -> Figure:
    """For uneven times: the residuals' ACF in their sequence, above their periodogram."""
    assert analysis.residual_periodogram is not None
    top, bottom = new_figure(size).subplots(2)
    _draw_stems(top, analysis.residual_correlation, "acf", "bound")
    top.set(xlabel="Lag (observations)", ylabel="ACF, residuals")
    frequency, power = analysis.residual_periodogram.to_numpy().T
    bottom.semilogx(frequency, power, color=BLUE, lw=0.5)
    bottom.axhline(1, color=GREY, lw=0.6)
    bottom.set_ylabel("Power, residuals")
    label_frequency(bottom, analysis.series)
    return finish(top)


def _draw_stems(ax: Axes, table: pd.DataFrame, column: str, bound: str) -> None:
    lag = table["lag"].to_numpy()
    edges = np.append(lag - 0.5, lag[-1] + 0.5)
    limit = np.minimum(table[bound].fillna(0).to_numpy(), 1)
    band = ax.stairs(limit, edges, baseline=-limit, fill=True, color=GREY, alpha=0.3, lw=0)
    band.sticky_edges.y.clear()
    ax.axhline(0, color="black", lw=0.5)
    ax.vlines(lag, 0, table[column], color=BLUE, lw=0.6)
    ax.plot(lag, table[column], "o", color=BLUE, ms=2, mew=0)
    ax.set_xlim(0, lag[-1] + 1)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
