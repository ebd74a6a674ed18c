"""The figures that every dataset gets."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from nestarima.analysis.findings import Analysis
from nestarima.core.storage import PathLike
from nestarima.plots.corner import plot_corner
from nestarima.plots.correlation import plot_correlation
from nestarima.plots.fit import plot_fit, plot_histogram
from nestarima.plots.forecast import plot_forecast
from nestarima.plots.heatmap import plot_heatmap
from nestarima.plots.series import plot_series
from nestarima.plots.style import save_figure

if TYPE_CHECKING:
    from nestarima.api import Fit

FIGURES = ("series", "heatmap", "corner", "fit", "histogram", "correlation", "forecast")


def write_figures(
    analysis: Analysis,
    fit: "Fit | None",
    folder: PathLike,
    names: Iterable[str] = FIGURES,
) -> None:
    """Write each named figure as a PDF for print and a PNG for the report.

    Only the corner plot needs `fit`. An analysis made without a selection has no heatmap.
    """

    def heatmap() -> Figure | None:
        if analysis.evidence is None or analysis.verdict is None:
            return None
        return plot_heatmap(analysis.evidence, tied_with=analysis.verdict["tied_with"])

    def corner() -> Figure:
        if fit is None:
            raise ValueError("The corner plot needs the fit.")
        return plot_corner(fit)

    rows = ["data", "differenced", "residuals"] if analysis.order.d else ["data", "residuals"]
    plots: dict[str, Callable[[], Figure | None]] = {
        "series": lambda: plot_series(analysis.series, analysis.held_out),
        "heatmap": heatmap,
        "corner": corner,
        "fit": lambda: plot_fit(analysis),
        "histogram": lambda: plot_histogram(analysis),
        "correlation": lambda: plot_correlation(analysis, rows),
        "forecast": lambda: plot_forecast(analysis.forecast, analysis.held_out),
    }
    for name in names:
        if figure := plots[name]():
            save_figure(figure, Path(folder, f"{name}.png"), Path(folder, f"{name}.pdf"))
