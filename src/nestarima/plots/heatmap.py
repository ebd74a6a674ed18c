"""Grids of models, coloured by their probability or by any other number."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from nestarima.models.spec import Spec
from nestarima.plots.panels import Panel, leading_panels, panels_of
from nestarima.plots.style import (
    COLUMN,
    PAGE,
    RED,
    Size,
    axes_or_new,
    finish,
    new_figure,
    style,
    text,
)

SPAN = 20.0  # nats below the winner that the colours resolve; worse cells share the darkest
MARGIN = 1.0  # inches of a figure's width taken by the axis labels and the colour bar
ROOMY, TIGHT = 0.36, 0.16  # cell widths, in inches, that fit a value with its error, and without
MARKS: dict[str, dict[str, Any]] = {
    "Doubtful": {"fill": False, "edgecolor": "#666666", "hatch": "////", "lw": 0},
    "Failed": {"facecolor": "white", "edgecolor": "#707070", "hatch": "xxxx", "lw": 0},
    "Tied": {"fill": False, "edgecolor": RED, "lw": 1.2, "ls": (0, (2, 1)), "zorder": 4},
    "Best": {"fill": False, "edgecolor": RED, "lw": 1.8, "zorder": 5},
}


@style()
def plot_heatmap(
    table: pd.DataFrame,
    *,
    tied_with: Iterable[Spec] = (),
    axes: Any = None,
    title: str | None = None,
    size: Size | None = None,
) -> Figure:
    """log P and its error for each row of an evidence table. `axes` takes one for each panel."""
    panels, own = leading_panels(table), axes is None
    axes = new_panels(panels, size) if own else np.ravel(axes)
    logP = table["logP"][np.isfinite(table["logP"])]
    top, lowest = (logP.max(), logP.min()) if len(logP) else (0.0, 0.0)
    norm = Normalize(min(max(lowest, top - SPAN), top - 1), top)
    ranks = {str(spec): "Tied" for spec in tied_with}
    if len(logP):
        ranks[table.loc[logP.idxmax(), "model"]] = "Best"

    used = set()
    for ax, panel in zip(axes, panels, strict=True):
        mesh = draw_grid(ax, panel, "logP", norm, "viridis")
        _annotate(ax, mesh, panel, "logP", errors="logP_err")
        for cell in panel.cells.to_dict("records"):
            health = {"ok": None, "failed": "Failed"}.get(cell["status"], "Doubtful")
            for mark in filter(None, [health, ranks.get(cell["model"])]):
                box = _mark(ax, *panel.place(cell), mark)
                if mark == "Doubtful":
                    box.set_edgecolor((_ink(mesh, cell["logP"]), 0.6))
                used.add(mark)
        if len(panels) > 1 or not panel.title.endswith("= 0$"):  # a lone d = 0 goes unsaid
            narrow = len(panels) > 2 and panel.shape[1] < 3  # a long title would meet the next
            name = panel.title.replace(", ", "\n", 1) if narrow else panel.title
            ax.set_title(name, fontsize=7 if len(panel.title) > 20 else None)

    figure = axes[0].figure
    extend = "min" if lowest < top - SPAN else "neither"
    aspect = 8 if panels[0].shape[0] == 1 else 28
    figure.colorbar(mesh, ax=list(axes), label=r"$\log P$", extend=extend, pad=0.02, aspect=aspect)
    if not own:
        return finish(axes[0], title)
    handles = [Patch(label=mark, **MARKS[mark]) for mark in reversed(MARKS) if mark in used]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, borderpad=0)
    if title:
        figure.suptitle(text(title), fontsize=9)
    return finish(axes[0])


@style()
def plot_grid(
    table: pd.DataFrame,
    kind: type[Spec],
    column: str,
    *,
    label: str,
    ax: Axes | None = None,
    title: str | None = None,
    size: Size | None = None,
) -> Figure:
    """Any `column` of a one-panel grid, such as a BIC. NaN is blank; the lowest is outlined."""
    (panel,) = panels_of(table, kind)
    ax = axes_or_new(ax, size or _panel_layout(1, panel.shape)[0])
    values = table[column][np.isfinite(table[column])]
    if len(values) == 0:
        low, high = 0.0, 1.0
    else:  # a BIC is about -2 log Z, so this resolves as much as the heatmap does
        low, high = values.min(), min(values.max(), values.min() + 2 * SPAN)
    norm = Normalize(low, high if high > low else low + 1)
    mesh = draw_grid(ax, panel, column, norm, "viridis_r")
    _annotate(ax, mesh, panel, column)
    if len(values):
        _mark(ax, *panel.place(table.loc[values.idxmin()]), "Best")
    extend = "max" if values.max() > high else "neither"
    ax.figure.colorbar(mesh, ax=ax, label=text(label), extend=extend, pad=0.02, aspect=28)
    return finish(ax, title)


def _panel_layout(panels: int, shape: tuple[int, int]) -> tuple[Size, int, int]:
    """A figure's size, and its rows and columns of panels: one text column wide if that fits."""
    rows, columns = shape
    across = int(np.clip((PAGE - MARGIN) // (columns * ROOMY + 0.2), 1, panels))
    down = math.ceil(panels / across)
    across = math.ceil(panels / down)
    width = COLUMN if across * columns * ROOMY <= COLUMN - MARGIN else PAGE
    cell_height = min((width - MARGIN) / (across * columns), 0.4 if rows < 9 else 0.33)
    return (width, down * (max(rows * cell_height, 0.6) + 0.55) + 0.3), down, across


def new_panels(panels: Sequence[Panel], size: Size | None = None) -> list[Axes]:
    """A new figure's axes, one for each panel, and all with room for the tallest and the widest."""
    rows, columns = zip(*(panel.shape for panel in panels), strict=True)
    natural, down, across = _panel_layout(len(panels), (max(rows), max(columns)))
    figure = new_figure(size or natural)
    grid = figure.add_gridspec(down, across)
    return [figure.add_subplot(grid[index]) for index in range(len(panels))]


def draw_grid(ax: Axes, panel: Panel, column: str, norm: Normalize, colours: str) -> QuadMesh:
    """Colour each of the panel's cells by its `column`, and label the axes."""
    x, y = panel.span(panel.across), panel.span(panel.up)
    values = np.full((len(y), len(x)), np.nan)
    for cell in panel.cells.to_dict("records"):
        across, up = panel.place(cell)
        values[up - y[0], across - x[0]] = cell[column]
    edges = [np.append(centres, centres[-1] + 1) - 0.5 for centres in (x, y)]
    mesh = ax.pcolormesh(
        *edges, values, norm=norm, cmap=colormaps[colours], edgecolors="face", lw=0.1
    )
    ax.set_xticks(x[:: math.ceil(len(x) / 16)] if panel.across else [])
    ax.set_yticks(y[:: math.ceil(len(y) / 16)])
    ax.set(xlabel=panel.across.label + panel.remark if panel.across else "", ylabel=panel.up.label)
    return mesh


def _annotate(ax: Axes, mesh: QuadMesh, panel: Panel, column: str, errors: str = "") -> None:
    """Write each value in its cell, with as much detail as there is room for."""
    cells, spec = panel.cells, ax.get_subplotspec()
    panels = spec.get_geometry()[1] if spec else 1
    width = (ax.figure.bbox.width / ax.figure.dpi - MARGIN) / panels / panel.shape[1]
    if width < TIGHT:
        return
    low, high = mesh.get_clim()
    roomy = width >= 0.9 * ROOMY
    for cell in cells[np.isfinite(cells[column])].to_dict("records"):
        value = cell[column]
        if roomy:
            decimals = 2 if abs(value) < 10 else 1 if abs(value) < (100 if errors else 1e4) else 0
            words = f"{value:z.{decimals}f}" if abs(value) < 1e5 else f"{value:.0e}"
            if errors and np.isfinite(cell[errors]):
                error = max(cell[errors], 0.01)  # rounded up, so that none reads as exact
                words += f"\n±{error:.{2 if error < 10 else 0}f}"
        elif low <= value <= high or len(cells) <= 150:
            words = f"{value:z.0f}"
        else:
            continue
        hatched = cell.get("status", "ok") != "ok"
        ax.text(
            *panel.place(cell),
            words.replace("-", "−"),
            ha="center",
            va="center",
            fontsize=7 if roomy else 5.5,
            linespacing=1.0,
            color=_ink(mesh, value),
            bbox={"facecolor": mesh.to_rgba(value), "lw": 0, "pad": 0.3} if hatched else None,
            in_layout=False,
        )


def _ink(mesh: QuadMesh, value: float) -> str:
    """The colour that stands out on a cell."""
    brightness = np.dot(mesh.to_rgba(np.array([value]))[0][:3], [0.3, 0.59, 0.11])
    return "white" if np.isfinite(value) and brightness < 0.5 else "black"


def _mark(ax: Axes, x: float, y: float, mark: str) -> Rectangle:
    box = Rectangle((x - 0.5, y - 0.5), 1, 1, clip_on=False, label=mark, **MARKS[mark])
    ax.add_artist(box).set_in_layout(False)
    return box
