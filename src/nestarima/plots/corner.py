"""The posterior of a fit's parameters, against their prior."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from anesthetic.plot import kde_plot_1d
from anesthetic.utils import iso_probability_contours
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from nestarima.analysis.posterior import (
    joint_density,
    parameter_names,
    parameter_symbol,
    weighted_columns,
    weighted_quantile,
)
from nestarima.core.errors import InputError
from nestarima.core.series import Floats
from nestarima.plots.style import (
    COLUMN,
    GREY,
    ORANGE,
    PAGE,
    Size,
    new_figure,
    style,
    text,
    with_unit,
)

if TYPE_CHECKING:
    from nestarima.api import Fit

MOST_PAIRED = 14  # with more parameters than this, the pairs are too small to read on a page
PRIOR_DRAWS = 3000
MOST_SAMPLES = 4000  # in a one-dimensional kernel estimate
TRUTH: dict[str, Any] = {"color": "black", "ls": "--", "lw": 0.7}


class Parameter(NamedTuple):
    """One parameter, shifted and scaled to the numbers that are printed on its axis."""

    label: str
    limits: tuple[float, float]
    ticks: list[float]
    posterior: Floats
    prior: Floats | None
    truth: float | None


@style()
def plot_corner(
    fit: "Fit",
    truths: Mapping[str, float] | None = None,
    *,
    prior: bool = True,
    title: str | None = None,
    size: Size | None = None,
) -> Figure:
    """Marginal posteriors, and the 68% and 95% regions of each pair of parameters.

    The axes span the posterior. Each curve is scaled to its own peak, so a prior much wider than
    the posterior is a level line, and a low one means that the posterior lies in its tail.
    """
    names, truths = parameter_names(fit.samples), truths or {}
    if unknown := set(truths) - set(names):
        raise InputError(f"{fit.order} has no {min(unknown)}. Give truths for {', '.join(names)}.")
    columns, weights = weighted_columns(fit.samples, names)
    priors = weighted_columns(fit.prior_samples(PRIOR_DRAWS), names)[0] if prior else None
    parameters = [
        _parameter(name, columns[i], weights, None if priors is None else priors[i], truths)
        for i, name in enumerate(names)
    ]
    draw = _triangle if len(names) <= MOST_PAIRED else _marginals
    figure = draw(parameters, weights, size)

    handles = [Line2D([], [], color=ORANGE, lw=1.2, label="Posterior")]
    handles += [Line2D([], [], color=GREY, label="Prior")] if prior else []
    handles += [Line2D([], [], color="black", ls="--", label="True value")] if truths else []
    heading = text(title or str(fit.order))
    if (units := with_unit("σ and μ", fit.series.value_label)) != "σ and μ":
        heading += f"\n{units}"
    if draw is _triangle:
        figure.legend(handles=handles, title=heading, loc="upper right")
    else:
        figure.legend(handles=handles, title=heading, loc="outside upper center", ncols=3)
    return figure


def _parameter(
    name: str, x: Floats, weights: Floats, prior: Floats | None, truths: Mapping[str, float]
) -> Parameter:
    """Choose an axis, moving any common offset and power of ten from the ticks to the label."""
    truth = truths.get(name)
    low, high = weighted_quantile(x, weights, [0.01, 0.99])  # μ has far tails near a unit root
    pad = 0.25 * (high - low)
    low, high = max(low - pad, x.min()), min(high + pad, x.max())  # never past a bound
    if low == high:
        pad = abs(high) * 1e-6 or 1.0
        low, high = low - pad, high + pad
    if truth is not None:
        low, high = min(low, truth - pad), max(high, truth + pad)
    span, label = high - low, parameter_symbol(name)
    digits = math.floor(math.log10(span))
    offset = round((low + high) / 2, -digits - 1) if abs(high) > 300 * span else 0.0
    exponent = digits if not -2 <= digits <= 3 else 0
    if offset:
        mantissa, _, power = f"{abs(offset):.14g}".partition("e")
        label += ("-" if offset > 0 else "+") + mantissa
        label += rf"\times10^{{{int(power)}}}" if power else ""
    label = f"${label}$" + (f"\n$(10^{{{exponent}}})$" if exponent else "")

    def scaled(value: Any) -> Any:
        return None if value is None else (value - offset) / 10.0**exponent

    low, high = scaled(low), scaled(high)
    inset = 0.1 * (high - low)  # keeps the labels of neighbouring panels apart
    candidates = MaxNLocator(3, steps=[1, 2, 4, 5, 10]).tick_values(low + inset, high - inset)
    ticks = [tick for tick in candidates if low + 0.9 * inset <= tick <= high - 0.9 * inset]
    return Parameter(label, (low, high), ticks, scaled(x), scaled(prior), scaled(truth))


def _triangle(parameters: list[Parameter], weights: Floats, size: Size | None) -> Figure:
    """The panels are placed by hand and share no axes, which is several times quicker."""
    n = len(parameters)
    width, height = size or ((COLUMN, COLUMN) if n <= 4 else (PAGE, PAGE))
    figure = new_figure((width, height), layout="none")
    margin = 0.76 if any("\n" in parameter.label for parameter in parameters) else 0.58
    left, bottom = margin / width, margin / height
    grid = figure.add_gridspec(
        n, n, left=left, bottom=bottom, right=0.99, top=0.99, wspace=0, hspace=0
    )
    for row, y in enumerate(parameters):
        for column, x in enumerate(parameters[: row + 1]):
            ax = figure.add_subplot(grid[row, column], xticks=[], yticks=[])
            if row == column:
                _draw_marginal(ax, x, weights)
            else:
                _draw_pair(ax, x, y, weights)
            if row == n - 1:
                _label(ax.xaxis, x, rotation=45)
                ax.xaxis.set_label_coords(0.5, -0.36 * n / (height - margin))
            if column == 0 and row > 0:
                _label(ax.yaxis, y, rotation=0)
                ax.yaxis.set_label_coords(-0.39 * n / (width - margin), 0.5)
    return figure


def _marginals(parameters: list[Parameter], weights: Floats, size: Size | None) -> Figure:
    rows = math.ceil(len(parameters) / 6)
    figure = new_figure(size or (PAGE, 0.4 + 1.0 * rows))
    grid = figure.add_gridspec(rows, 6)
    for index, parameter in enumerate(parameters):
        ax = figure.add_subplot(grid[index], yticks=[])
        _draw_marginal(ax, parameter, weights)
        _label(ax.xaxis, parameter, rotation=0)
    return figure


def _label(axis: Axis, parameter: Parameter, rotation: float) -> None:
    labels = [f"{round(tick, 9):zg}".replace("-", "−") for tick in parameter.ticks]
    axis.set_ticks(parameter.ticks, labels, rotation=rotation, fontsize=7)
    axis.set_label_text(parameter.label)


def _near(parameter: Parameter, values: Floats) -> Any:
    """Leaves out the few values far off the axis, which would coarsen a kernel estimate."""
    low, high = parameter.limits
    return np.abs(values - (low + high) / 2) <= high - low


def _draw_marginal(ax: Axes, parameter: Parameter, weights: Floats) -> None:
    if parameter.prior is not None:
        (curve,) = kde_plot_1d(ax, parameter.prior, color=GREY, bw_scale=1.5, ngrid_kde=80)
        # A narrow posterior can lie between a bound of the prior and the draw nearest to it.
        x, density = np.array(curve.get_data())
        window = np.linspace(*parameter.limits, 100)
        curve.set_data(window, np.interp(window, x[density > 0], density[density > 0]))
    # Evenly spaced quantiles stand for the samples, whose number sets the estimate's cost.
    count = int(np.clip(1 / np.sum(weights**2), 2, MOST_SAMPLES))
    draws = weighted_quantile(parameter.posterior, weights, (np.arange(count) + 0.5) / count)
    draws = draws[_near(parameter, draws)]
    if np.ptp(draws) > 0:
        kde_plot_1d(ax, draws, color=ORANGE, lw=1.2, bw_scale=1.2, ngrid_kde=120)
    else:
        ax.axvline(draws[0], color=ORANGE, lw=1.2)
    if parameter.truth is not None:
        ax.axvline(parameter.truth, **TRUTH)
    ax.set(xlim=parameter.limits, ylim=(0, 1.1))


def _draw_pair(ax: Axes, x: Parameter, y: Parameter, weights: Floats) -> None:
    ax.set(xlim=x.limits, ylim=y.limits)
    near = _near(x, x.posterior) & _near(y, y.posterior)
    kept = weights[near] / weights[near].sum()
    X, Y, density = joint_density(x.posterior[near], y.posterior[near], kept)
    levels = [*iso_probability_contours(density, [0.95, 0.68]), 2 * density.max()]
    ax.contourf(X, Y, density, levels=levels, colors=["#F7DDA6", ORANGE])
    if x.truth is not None:
        ax.axvline(x.truth, **TRUTH)
    if y.truth is not None:
        ax.axhline(y.truth, **TRUTH)
