"""Which orders a survey's objects prefer."""

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from nestarima.plots.heatmap import draw_grid, grid_shape, new_panels
from nestarima.plots.style import COLUMN, finish, new_figure, style


@style()
def plot_population(survey: pd.DataFrame) -> Figure:
    """The number of objects won by each order, from a table with a row of p, d and q for each."""
    winners = survey[["p", "d", "q"]].dropna().astype(int)
    if winners.empty:
        ax = new_figure((COLUMN, 1.0)).add_subplot()
        ax.set_axis_off()
        ax.text(0.5, 0.5, "No object was analysed", ha="center", va="center")
        return finish(ax, None)
    counts = winners.value_counts().rename("objects")
    p, q = (range(winners[name].max() + 1) for name in "pq")
    every = pd.MultiIndex.from_product([p, np.unique(winners["d"]), q], names=["p", "d", "q"])
    table = counts.reindex(every).reset_index()
    panels = [cells for _, cells in table.groupby("d")]
    axes = new_panels(len(panels), grid_shape(table), None)
    norm = Normalize(0, counts.max())
    for ax, cells in zip(axes, panels, strict=True):
        mesh = draw_grid(ax, cells, "objects", "q", norm, "Blues")
        mesh.set(edgecolor="#DDDDDD", linewidth=0.4)
        won = cells.dropna()
        for cell in won.itertuples():
            colour = "white" if norm(cell.objects) > 0.55 else "black"
            ax.text(cell.q, cell.p, f"{cell.objects:.0f}", ha="center", va="center", color=colour)
        ax.set_title(f"$d = {cells['d'].iloc[0]}$: {won['objects'].sum():.0f} of {len(winners)}")
    figure = axes[0].figure
    ticks = MaxNLocator(5, integer=True)
    figure.colorbar(mesh, ax=list(axes), label="Objects", ticks=ticks, pad=0.02)
    return finish(axes[0], None)
