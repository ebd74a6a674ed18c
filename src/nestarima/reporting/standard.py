"""The tables of a dataset's analysis, as they are stored and as they are printed."""

from pathlib import Path

import numpy as np
import pandas as pd

from nestarima.analysis.findings import Analysis
from nestarima.analysis.posterior import parameter_symbol
from nestarima.core.settings import Order
from nestarima.core.storage import PathLike
from nestarima.reporting.formats import plain, to_precision
from nestarima.reporting.tables import rounded, write_table

TABLES = ("models", "parameters", "ljung_box", "forecast", "scores")
MOST_MODELS = 10
LJUNG_BOX_HEADERS = {"lag": "Lag", "p_value": "p-value", "p_corrected": "Corrected p-value"}


def write_tables(analysis: Analysis, folder: PathLike) -> None:
    """Write each of `TABLES`; one with nothing to say has only a header."""

    def write(name: str, frame: pd.DataFrame, printed: pd.DataFrame, caption: str) -> None:
        write_table(frame, Path(folder, name), caption=caption, math=True, printed=printed)

    order, models = analysis.order, leading_models(analysis)
    write("models", models, printed_models(models), "The most probable models.")
    parameters = printed_parameters(analysis)
    parameters["Parameter"] = [f"${parameter_symbol(name)}$" for name in parameters["Parameter"]]
    write("parameters", analysis.parameters, parameters, f"The posterior of {order}.")
    portmanteau = rounded(analysis.ljung_box.rename(columns=LJUNG_BOX_HEADERS))
    write("ljung_box", analysis.ljung_box, portmanteau, f"Ljung–Box tests on {order}'s residuals.")
    forecast = analysis.forecast.table
    if analysis.averaged is not None:
        forecast = forecast.join(
            analysis.averaged.table.drop(columns="time").add_prefix("average_")
        )
    write("forecast", forecast, printed_forecast(analysis), f"The forecast of {order}.")
    write("scores", analysis.scores, printed_scores(analysis), "Scores on the held-out data.")


def leading_models(analysis: Analysis) -> pd.DataFrame:
    columns = ["p", "d", "q", "P", "logP", "logP_err", "logZ", "logZ_err", "status"]
    if analysis.evidence is None:
        return pd.DataFrame(columns=columns)
    best = analysis.evidence.dropna(subset="logP").nlargest(MOST_MODELS, "logP")
    return best.assign(P=np.exp(best["logP"]))[columns]


def printed_models(models: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (
            str(Order(model.p, model.d, model.q)),
            f"{model.P:.3f}",
            _with_error(model.logP, model.logP_err),
            _with_error(model.logZ, model.logZ_err),
            model.status,
        )
        for model in models.itertuples()
    ]
    return pd.DataFrame(rows, columns=["Model", "Probability", "log P", "log Z", "Status"])


def printed_parameters(analysis: Analysis) -> pd.DataFrame:
    rows = [
        (name, *(to_precision(value, std) for value in (mean, std, *quantiles)))
        for name, mean, std, *quantiles in analysis.parameters.itertuples(index=False)
    ]
    return pd.DataFrame(rows, columns=["Parameter", "Mean", "Std", "16%", "Median", "84%"])


def printed_forecast(analysis: Analysis) -> pd.DataFrame:
    bands, averaged = analysis.forecast, analysis.averaged
    columns = {"Mean": bands.mean, "Std": bands.std}
    if averaged is not None:
        columns |= {"Model-averaged mean": averaged.mean, "Model-averaged std": averaged.std}
    cadence, whole = analysis.series.cadence, np.all(bands.time % 1 == 0)
    times = [plain(time) if whole else to_precision(time, cadence) for time in bands.time]
    rows = {name: list(map(to_precision, values, bands.std)) for name, values in columns.items()}
    return pd.DataFrame({"Time": times, **rows})


def printed_scores(analysis: Analysis) -> pd.DataFrame:
    scores = analysis.scores
    printed = rounded(scores.assign(ELPD=[to_precision(x, 1.0) for x in scores["ELPD"]]))
    return printed.rename(columns=lambda name: name[0].upper() + name[1:])


def _with_error(nats: float, error: float) -> str:
    return f"{nats:z.2f} ± {max(error, 0.01):.2f}".replace("-", "−")
