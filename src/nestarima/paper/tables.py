"""The kinds of table in the paper."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from nestarima.classical.correlation import ljung_box
from nestarima.classical.stationarity import stationarity_table
from nestarima.models.arima.spec import ArimaSpec
from nestarima.paper.study import Study
from nestarima.pipeline.dataset import Dataset
from nestarima.reporting.formats import MISSING
from nestarima.reporting.tables import rounded, write_table

LAGS = 10
SCORES = ("RMSE", "MAE", "ELPD")

Table = tuple[pd.DataFrame, str]  # and what it is a table of


def publish(kind: str, studies: Sequence[Study], caption: str, stem: Path) -> dict[str, Any]:
    """Write `stem`.csv and .tex, each naming its dataset, and return the table as printed."""
    function, decimals = KINDS[kind]
    frame, subject = function(*studies)
    caption, printed = f"{subject}: {caption}" if subject else caption, rounded(frame, 7)
    for column in frame.select_dtypes(float) if decimals else ():
        printed[column] = [MISSING if pd.isna(x) else f"{x:z.{decimals}f}" for x in frame[column]]
    named = frame.assign(Dataset=subject) if subject else frame
    write_table(named, stem, caption=caption, printed=printed)
    return {"caption": caption, "columns": printed.to_dict("list")}


def priors(*studies: Study) -> Table:
    rows = [(study.title, *_prior_words(Dataset.from_record(study.settings))) for study in studies]
    return pd.DataFrame(rows, columns=["Dataset", "σ", "μ and D0", "φ and θ"]), ""


def differencing(study: Study) -> Table:
    table = study.selection.table[["p", "d", "q", "logP", "logP_err"]]
    return table.rename(columns={"logP": "log P", "logP_err": "Error"}), study.title


def stationarity(study: Study) -> Table:
    return stationarity_table(study.parts[0].values), study.title


def portmanteau(study: Study) -> Table:
    """As the paper gives it, with no allowance for the fitted orders."""
    table = ljung_box(study.analysis.residuals["standardised"], lags=LAGS)
    return pd.DataFrame({"Lag": table["lag"], "p-value": table["p_value"]}), study.fit_title


def scores(study: Study) -> Table:
    """Empty if nothing is held out."""
    direct = {
        str(analysis.spec): analysis.scores.loc[0, list(SCORES)].astype(float).to_numpy()
        for analysis in study.analyses
        if analysis.held_out is not None
    }
    return pd.DataFrame({"Metric": SCORES, **direct}), study.title


def run_times(study: Study) -> Table:
    runs = study.timings
    table = runs.pivot_table("seconds", "size", "scale", sort=False)
    table = table.rename(index="{0}×{0}".format, columns="Scale {:g}".format)
    machines = ", ".join(runs["machine"].unique())
    subject = f"{study.title}, {runs['points'][0]} points, on {machines}"
    return table.rename_axis(index="Grid", columns=None).reset_index(), subject


def _prior_words(dataset: Dataset) -> tuple[str, str, str]:
    prior: Mapping[str, Any] = {
        key: "auto" if value is None else f"{value:g}"
        for key, value in dataset.prior.to_record().items()
        if key.endswith(("mean", "_scale"))
    }
    level, drift = "N({mean}, {mean_scale})".format(**prior), f"N(0, {prior['drift_scale']})"
    axis = ArimaSpec.axes[1]
    ds = {0, 1} if dataset.is_auto(axis) else {min(d, 1) for d in dataset.span(axis)}
    mean = f"{level}; {drift} if d ≥ 1" if len(ds) > 1 else (level, drift)[min(ds)]
    coefficients = f"N(0, {prior['coefficient_scale']})"
    if dataset.prior.coefficients == "pacf":
        coefficients = "uniform PACF"
    return f"half-N(0, {prior['sigma_scale']})", mean, coefficients


# Each kind's function, and the decimals that are printed if not seven significant figures.
KINDS: dict[str, tuple[Callable[..., Table], int | None]] = {
    "priors": (priors, None),
    "differencing": (differencing, 3),
    "stationarity": (stationarity, None),
    "ljung_box": (portmanteau, 3),
    "scores": (scores, 2),
    "run_times": (run_times, 1),
}
