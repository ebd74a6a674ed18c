import numpy as np
import pandas as pd
import pytest

from benchmarks.cells import arima
from nestarima.inference.settings import Settings
from nestarima.models.arima.spec import ArimaSpec
from nestarima.models.families import model_columns
from nestarima.plots.heatmap import plot_grid, plot_heatmap
from nestarima.plots.panels import all_panels, leading_panels
from nestarima.plots.population import plot_population
from nestarima.plots.style import COLUMN, PAGE


def evidence(p, d, q):
    orders, names = model_columns(Settings(grid={"p": p, "d": d, "q": q}).specs([ArimaSpec]))
    table = pd.DataFrame(orders | names)
    logP = -0.5 - abs(table["p"] - 2) - 2 * table["q"] - 900 * table["d"]
    return table.assign(logP=logP, logP_err=0.04, status="ok")


def marks(ax):
    return {(box.get_label(), *np.add(box.get_xy(), 0.5)) for box in ax.patches}


def annotations(ax):
    return {text.get_position(): text.get_text() for text in ax.texts}


def test_cells_are_marked_and_annotated_where_they_belong():
    table = evidence([1, 3], [0, 1], [0, 1])
    table.loc[1, "status"] = "unconverged"
    table.loc[2, ["status", "logP"]] = "failed", np.nan
    first, second, _ = plot_heatmap(table, tied_with=[arima(3, 0, 0)]).axes
    assert marks(first) == {("Best", 0, 2), ("Tied", 0, 3), ("Doubtful", 1, 1)}
    assert marks(second) == {("Failed", 0, 1)}
    assert annotations(first)[1, 2] == "−2.50\n±0.04"
    assert (0, 1) not in annotations(second)
    assert first.collections[0].get_clim() == (-20.5, -0.5)  # not flattened by d = 1


@pytest.mark.parametrize("top, width", [(0, COLUMN), (10, PAGE), (30, PAGE)])
def test_annotations_fit_their_cells(top, width):
    figure = plot_heatmap(evidence([0, top], 0, [0, top]))
    figure.draw_without_rendering()
    ax = figure.axes[0]
    assert figure.get_figwidth() == width
    assert len(ax.texts) >= min((top + 1) ** 2, 100)
    for text in ax.texts:
        assert all(text.get_window_extent().size < ax.bbox.size / (top + 1))


def test_a_grid_over_d_alone_is_one_strip():
    ax, _ = plot_heatmap(evidence(2, [0, 4], 0)).axes
    assert sorted(annotations(ax)) == [(d, 2) for d in range(5)]


def test_of_too_many_panels_the_most_probable_are_kept_in_their_sequence():
    table = evidence([0, 1], 0, 0)
    table = pd.concat([table.assign(d=d, logP=-abs(d - 10.2)) for d in range(20)])
    assert len(all_panels(table)) == 20
    assert [x.title for x in leading_panels(table)] == [f"$d = {d}$" for d in range(3, 19)]


def test_any_column_can_be_gridded_with_blanks():
    table = evidence([0, 1], 0, [0, 1]).assign(BIC=[2130.04, np.nan, 2101.5, 2200])
    ax = plot_grid(table, ArimaSpec, "BIC", label="BIC").axes[0]
    assert annotations(ax) == {(0, 0): "2130.0", (0, 1): "2101.5", (1, 1): "2200.0"}
    assert marks(ax) == {("Best", 0, 1)}


def test_the_population_counts_winners():
    survey = [arima(2, 0, 1), arima(2, 0, 1), arima(0, 1, 1)]
    first, second, _ = plot_population(survey).axes
    assert annotations(first) == {(1, 2): "2"} and annotations(second) == {(1, 0): "1"}
