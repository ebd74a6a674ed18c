"""The figures that every dataset gets."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from nestarima.analysis import Analysis
from nestarima.plots.corner import plot_corner
from nestarima.plots.correlation import plot_correlation
from nestarima.plots.fit import plot_fit, plot_histogram
from nestarima.plots.forecast import plot_forecast
from nestarima.plots.heatmap import plot_heatmap
from nestarima.plots.series import plot_series
from nestarima.plots.style import save_figure
from nestarima.storage import PathLike

if TYPE_CHECKING:
    from nestarima.results import Fit


def write_figures(
    analysis: Analysis, fit: "Fit", folder: PathLike, truths: Mapping[str, float] | None = None
) -> None:
    """Write each figure as a PDF for print and a PNG for the report.

    True values of parameters that the fitted order lacks are left out.
    """
    for name, figure in _figures(analysis, fit, truths or {}):
        save_figure(figure, Path(folder, f"{name}.png"), Path(folder, f"{name}.pdf"))


def _figures(
    analysis: Analysis, fit: "Fit", truths: Mapping[str, float]
) -> Iterator[tuple[str, Figure]]:
    yield "series", plot_series(analysis.series, analysis.held_out)
    if analysis.evidence is not None and analysis.verdict is not None:
        yield "heatmap", plot_heatmap(analysis.evidence, tied_with=analysis.verdict["tied_with"])
    fitted = set(analysis.parameters["parameter"])
    yield "corner", plot_corner(fit, {name: truths[name] for name in fitted & set(truths)})
    yield "fit", plot_fit(analysis)
    yield "histogram", plot_histogram(analysis)
    rows = ["data", "differenced", "residuals"] if analysis.order.d else ["data", "residuals"]
    yield "correlation", plot_correlation(analysis, rows)
    yield "forecast", plot_forecast(analysis.forecast, analysis.held_out)
