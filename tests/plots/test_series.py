from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from nestarima.core.series import Series
from nestarima.plots.fit import plot_fit
from nestarima.plots.series import plot_series


@pytest.mark.parametrize("start, span", [(58000, 3), (2458000, 2900), (2458000.3, 0.11)])
def test_julian_dates_are_written_in_full_and_apart(start, span):
    figure = plot_series(Series(start + np.linspace(0, span, 9), np.arange(9.0)))
    figure.draw_without_rendering()
    labels = figure.axes[0].get_xticklabels()
    for label in labels:
        written = label.get_text().removeprefix(r"$\mathdefault{").removesuffix("}$")
        assert float(written) == pytest.approx(label.get_position()[0], abs=1e-6)
    boxes = [label.get_window_extent() for label in labels]
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_a_fits_band_breaks_at_a_gap_even_if_the_model_predicts_across_it():
    values = np.array([1, 2, np.nan, np.nan, 3, 1])
    residuals = pd.DataFrame({"predicted": values, "low": 0.0, "high": 4.0, "residual": 0 * values})
    (band,) = plot_fit(Series(np.arange(6.0), values), "Model", residuals).axes[0].collections
    assert [set(path.vertices[:, 0]) for path in band.get_paths()] == [{0, 1}, {4, 5}]
