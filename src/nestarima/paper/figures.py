"""The kinds of figure in the paper. Each takes a Study a panel, and carries its dataset's name."""

from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.figure import Figure

from nestarima.analysis.posterior import Marginals
from nestarima.models.arima.spec import ArimaSpec
from nestarima.paper.periodogram import FREQUENCIES
from nestarima.paper.study import Study
from nestarima.plots.corner import PRIOR_DRAWS, plot_corner
from nestarima.plots.correlation import plot_correlation
from nestarima.plots.fit import plot_fit, plot_histogram
from nestarima.plots.forecast import plot_forecast
from nestarima.plots.heatmap import plot_grid, plot_heatmap
from nestarima.plots.series import plot_series
from nestarima.plots.style import (
    BLUE,
    COLUMN,
    GREY,
    PAGE,
    RED,
    finish,
    legend_above,
    new_figure,
    style,
    trace,
    with_unit,
)


@style()
def draw(kind: str, studies: Sequence[Study]) -> Figure:
    return KINDS[kind](*studies)


def _series(study: Study) -> Figure:
    return plot_series(*study.parts, title=study.title)


def _whole_series(*studies: Study) -> Figure:
    figure = new_figure((PAGE, 2.4))
    shared = len({study.parts[0].value_label for study in studies}) == 1
    for ax, study in zip(figure.subplots(1, len(studies), sharey=shared), studies, strict=True):
        if study.whole is not None:
            trace(ax, study.whole.time, study.whole.values, color=GREY, label="Left out")
        plot_series(study.parts[0], ax=ax)
        for line in ax.lines:
            line.set_linewidth(0.4)
        legend_above(ax, study.title)
        if shared:
            ax.label_outer()
    return figure


def _heatmap(study: Study) -> Figure:
    selection = study.selection
    return plot_heatmap(selection.table, tied_with=selection.tied_with, title=study.title)


def _bic(study: Study) -> Figure:
    return plot_grid(study.bic, ArimaSpec, "BIC", label="BIC", title=study.title)


def _corner(study: Study, truths: bool = False) -> Figure:
    title = f"{study.title}\n{study.fit.spec}"
    return plot_corner(
        Marginals.of(study.fit, PRIOR_DRAWS), study.truths if truths else None, title=title
    )


def _fit(study: Study) -> Figure:
    analysis = study.analysis
    return plot_fit(analysis.series, str(analysis.spec), analysis.residuals, title=study.title)


def _histogram(*studies: Study, pooled: bool = False) -> Figure:
    figure = new_figure((COLUMN if len(studies) == 1 else PAGE, 2.4))
    for ax, study in zip(figure.subplots(1, len(studies), squeeze=False)[0], studies, strict=True):
        plot_histogram(study.analysis, pooled=pooled, ax=ax, title=study.fit_title)
    return figure


def _correlation(study: Study, rows: Sequence[str]) -> Figure:
    return plot_correlation(study.analysis, rows, title=study.fit_title)


def _forecast(study: Study) -> Figure:
    return plot_forecast(study.analysis.forecast, study.parts[1], title=study.title)


def _rival_forecasts(study: Study) -> Figure:
    figure = new_figure((PAGE, 2.6))
    axes = figure.subplots(1, 2, sharey=True)
    for ax, letter, analysis in zip(axes, "ab", study.analyses, strict=True):
        title = f"({letter}) {study.title}"
        plot_forecast(analysis.forecast, study.parts[1], ax=ax, title=title, colorbar=letter == "b")
        ax.label_outer()
    return figure


def _periodogram(study: Study) -> Figure:
    assert study.transit_period is not None
    figure = new_figure((COLUMN, 2.9))
    ax = figure.add_subplot(yscale="log", xlim=(0, FREQUENCIES[-1]))
    looks = [("Light curve", "black"), (f"{study.fit.spec} residuals", BLUE)]
    for spectrum, (name, colour) in zip(study.periodograms, looks, strict=True):
        label = f"{name}, ratio {spectrum.ratio:.2f}"
        ax.plot(FREQUENCIES, spectrum.amplitude, color=colour, label=label)
    rotation, transit = study.periodograms[0].peak, 1 / study.transit_period
    ax.axvline(rotation, color=GREY, ls=":", label=f"Rotation, {1 / rotation:.1f} d")
    ax.axvline(transit, color=RED, ls="--", label=f"Transit, {1 / transit:.2f} d")
    ax.set_xlabel("Frequency (d$^{-1}$)")
    ax.set_ylabel(with_unit("Amplitude", study.parts[0].value_label))
    figure.legend(loc="outside lower center", ncols=2, borderpad=0)
    return finish(ax, study.title)


KINDS: dict[str, Callable[..., Figure]] = {
    "series": _series,
    "whole_series": _whole_series,
    "heatmap": _heatmap,
    "bic": _bic,
    "corner": _corner,
    "recovery": partial(_corner, truths=True),
    "fit": _fit,
    "histogram": _histogram,
    "pooled_histogram": partial(_histogram, pooled=True),
    "correlation": partial(_correlation, rows=("data", "residuals")),
    "differenced_correlation": partial(_correlation, rows=("differenced", "residuals")),
    "residual_correlation": partial(_correlation, rows=("residuals",)),
    "forecast": _forecast,
    "rival_forecasts": _rival_forecasts,
    "periodogram": _periodogram,
}
