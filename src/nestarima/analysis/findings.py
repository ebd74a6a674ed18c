"""Every statistic that the figures, tables and pages show, computed once and stored."""

import platform
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nestarima import __version__
from nestarima.analysis.bands import Bands
from nestarima.analysis.concerns import residual_concerns, score_concerns
from nestarima.analysis.posterior import parameter_table
from nestarima.analysis.residuals import histogram, normality, residual_table
from nestarima.analysis.scores import COLUMNS, compare
from nestarima.classical.correlation import correlogram, ljung_box
from nestarima.classical.stationarity import stationarity_table
from nestarima.core.limits import MAX_FORECAST
from nestarima.core.series import Series
from nestarima.core.settings import Order
from nestarima.core.storage import PathLike, read_record, write_record

if TYPE_CHECKING:
    from nestarima.api import Fit, Selection

DEFAULT_STEPS = 20
PATHS = 5000
LONG_FORECAST = 2000  # steps; beyond this there are fewer paths, to bound the memory
ROLLING_HORIZON = 10
LJUNG_BOX_LAGS = 10  # beyond the p + q that the fit uses up
AVERAGE = "Model average"
PACKAGES = ("anesthetic", "blackjax", "fgivenx", "jax", "numpy", "scipy", "statsmodels")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A fit's diagnostics, forecast and scores, with the selection that led to it, if any."""

    series: Series
    held_out: Series | None
    order: Order
    fit: dict[str, Any]
    evidence: pd.DataFrame | None
    verdict: dict[str, Any] | None
    d_reason: str
    warnings: list[str]
    parameters: pd.DataFrame
    stationarity: pd.DataFrame
    residuals: pd.DataFrame
    histogram: pd.DataFrame
    pooled: pd.DataFrame
    normality: dict[str, float]
    data_correlation: pd.DataFrame
    differenced_correlation: pd.DataFrame | None
    residual_correlation: pd.DataFrame
    ljung_box: pd.DataFrame
    forecast: Bands
    averaged: Bands | None
    scores: pd.DataFrame
    settings: dict[str, Any]
    versions: dict[str, str]

    def __repr__(self) -> str:
        return f"<Analysis of {self.series.name!r} with {self.order}>"

    def save(self, path: PathLike) -> None:
        record: dict[str, Any] = {"tables": {}}
        for item in fields(self):
            value = getattr(self, item.name)
            if isinstance(value, pd.DataFrame):
                record["tables"][item.name] = value.to_dict("list")
            else:
                is_nested = isinstance(value, Series | Bands)
                record[item.name] = value.to_record() if is_nested else value
        write_record(path, "analysis", record)

    @classmethod
    def load(cls, path: PathLike) -> "Analysis":
        record = read_record(path, "analysis")
        for name, columns in record["tables"].items():
            record[name] = pd.DataFrame(
                {key: [np.nan if x is None else x for x in cells] for key, cells in columns.items()}
            )
        for name in ("series", "held_out"):
            record[name] = record[name] and Series.from_record(record[name])
        for name in ("forecast", "averaged"):
            record[name] = record[name] and Bands.from_record(record[name], record["series"])
        for name in ("fit", "normality"):
            record[name] = {key: np.nan if x is None else x for key, x in record[name].items()}
        record["order"] = Order(*record["order"])
        return cls(**{item.name: record[item.name] for item in fields(cls)})


def analyse(
    selection: "Selection | None",
    fit: "Fit",
    held_out: Series | None = None,
    forecast_steps: int | None = None,
    *,
    series: Series | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Analysis:
    """Diagnose `fit`, forecast with it and score the forecast. Runs no sampler.

    Args:
        selection: the grid that `fit` came from, for the verdict and the model average.
        held_out: the values that follow the training series.
        forecast_steps: default, the length of `held_out`, or else 20.
        series: the training series with its present labels, if not those stored with the fit.
        settings: the dataset's configuration, to be recorded.
    """
    series = fit.series if series is None else series
    held_out = held_out or None  # an empty one too
    order = Order(*fit.order)
    steps = forecast_steps or (min(len(held_out), MAX_FORECAST) if held_out else DEFAULT_STEPS)
    draws = PATHS if steps <= LONG_FORECAST else PATHS * LONG_FORECAST // steps
    forecast = replace(Bands.of(fit.forecast(steps, draws)), series=series, label=str(order))
    averaged = None
    if selection is not None and len(selection.table) > 1:
        average = selection.forecast(steps, draws, average=True)
        averaged = replace(Bands.of(average), series=series, label=AVERAGE)
    scores = _scores(fit, held_out, [forecast, averaged] if averaged else [forecast])

    predictions = fit.predictions()
    residuals = residual_table(fit, predictions)
    standardised = residuals["standardised"].to_numpy()
    scored = int(np.isfinite(standardised).sum())
    pooled = series.values - predictions
    parameters = parameter_table(fit.samples)
    sigma = parameters.set_index("parameter").loc["sigma", "mean"]
    moments = normality(standardised) | {
        "pooled_mean": float(np.nanmean(pooled) / sigma),
        "pooled_std": float(np.nanstd(pooled) / sigma),
    }
    fitted = order.p + order.q
    lags = max(1, min(fitted + LJUNG_BOX_LAGS, scored // 2))
    portmanteau = ljung_box(standardised, fitted, lags)

    warnings = [*series.warnings, *(selection.warnings if selection else ())]
    if fit.status != "ok":
        warnings.append(
            f"The final fit of {order} is {fit.status}, so its parameters and forecast may be "
            f"wrong. The cause: {fit.note}."
        )
    warnings += [*residual_concerns(portmanteau, moments), *score_concerns(scores)]
    return Analysis(
        series=series,
        held_out=held_out,
        order=order,
        fit={
            "logZ": fit.log_evidence,
            "logZ_err": fit.log_evidence_error,
            "D_KL": fit.D_KL,
            "status": fit.status,
            "device": fit.device,
        },
        evidence=selection.table if selection else None,
        verdict=_verdict(selection) if selection else None,
        d_reason=_reason_for_d(selection, order),
        warnings=list(dict.fromkeys(warnings)),
        parameters=parameters,
        stationarity=stationarity_table(series.values),
        residuals=residuals,
        histogram=histogram(residuals["residual"].to_numpy()),
        pooled=histogram(pooled, independent=scored),
        normality=moments,
        data_correlation=correlogram(series.values),
        differenced_correlation=correlogram(np.diff(series.values, order.d)) if order.d else None,
        residual_correlation=correlogram(standardised),
        ljung_box=portmanteau,
        forecast=forecast,
        averaged=averaged,
        scores=scores,
        settings={**(settings or {}), **_settings_used(fit)},
        versions={
            "nestarima": __version__,
            "python": platform.python_version(),
            **{package: metadata.version(package) for package in PACKAGES},
        },
    )


def _scores(fit: "Fit", held_out: Series | None, forecasts: list[Bands]) -> pd.DataFrame:
    """Direct forecasts first, then the rolling ones, each beside the naive and the mean."""
    if held_out is None:
        return pd.DataFrame(columns=COLUMNS)
    training, observed = fit.series.values, held_out.values
    steps = min(len(held_out), len(forecasts[0].time))
    noise = np.zeros(steps)  # a direct forecast is of the source, but is scored on measurements
    if fit.series.use_errors and held_out.errors is not None:
        noise = held_out.errors[:steps]
    direct = {f.label: (f.mean[:steps], np.hypot(f.std[:steps], noise)) for f in forecasts}
    tables = [compare(direct, training, observed)]
    longest = max(1, min(ROLLING_HORIZON, len(held_out) // 2))
    rolling = fit.rolling(held_out, longest)
    for horizon in sorted({1, longest}):
        model = {forecasts[0].label: (rolling.mean[horizon - 1], rolling.std[horizon - 1])}
        tables.append(compare(model, training, observed, horizon))
    return pd.concat(tables, ignore_index=True)


def _verdict(selection: "Selection") -> dict[str, Any]:
    return {
        "best_order": list(selection.best_order),
        "probability": selection.probability,
        "tied_with": [list(order) for order in selection.tied_with],
    }


def _reason_for_d(selection: "Selection | None", order: Order) -> str:
    if selection is not None and selection.notes:
        return " ".join(selection.notes)
    if selection is None or selection.table["d"].nunique() == 1:
        return f"d = {order.d} was fixed in the settings."
    shares = np.exp(selection.table["logP"]).groupby(selection.table["d"]).sum()
    listed = ", ".join(f"{share:.1%} for d = {d}" for d, share in shares.items())
    return f"d was chosen by the evidence, along with p and q. The probability is {listed}."


def _settings_used(fit: "Fit") -> dict[str, Any]:
    """What the fit really ran with, defaults and data-scaled priors filled in."""
    return {
        "likelihood": fit.problem.likelihood,
        "prior": asdict(fit.problem.prior),
        "sampler": asdict(fit.sampler),
        "seed": fit.seed,
    }
