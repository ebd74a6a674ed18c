"""Tables: a .csv with every digit for programs, and a rounded .tex for papers."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from nestarima.analysis import Analysis
from nestarima.reporting.formats import MISSING, inert, is_numeral, latex, plain, to_precision
from nestarima.settings import Order
from nestarima.storage import PathLike, write_text

TABLES = ("models", "parameters", "stationarity", "ljung_box", "forecast", "scores")
MOST_MODELS = 10
LJUNG_BOX_HEADERS = {"lag": "Lag", "p_value": "p-value", "p_corrected": "Corrected p-value"}


def write_table(
    frame: pd.DataFrame,
    stem: PathLike,
    *,
    caption: str | None = None,
    math: bool = False,
    printed: pd.DataFrame | None = None,
) -> None:
    """Write `stem`.csv and `stem`.tex.

    Text is escaped, except for $...$ if `math` is set, which is not for users' text. The .tex
    shows `printed`, if given, in place of `frame`.
    """
    safe = frame.rename(columns=inert)
    for column in safe.select_dtypes(exclude="number"):
        safe[column] = safe[column].map(inert)
    write_text(f"{stem}.csv", safe.to_csv(index=False, lineterminator="\n"))
    write_text(f"{stem}.tex", _latex_table(frame if printed is None else printed, caption, math))


def write_tables(analysis: Analysis, folder: PathLike, names: Collection[str] = TABLES) -> None:
    """Write the tables that every dataset gets; one with nothing to say has only a header."""

    def write(name: str, frame: pd.DataFrame, printed: pd.DataFrame, caption: str) -> None:
        if name in names:
            write_table(frame, Path(folder, name), caption=caption, math=True, printed=printed)

    order, models = analysis.order, leading_models(analysis)
    write("models", models, printed_models(models), "The most probable models.")
    parameters = printed_parameters(analysis)
    parameters["Parameter"] = [
        f"$\\{letter}_{{{index}}}$" if index else f"$\\{letter}$"
        for letter, _, index in (name.partition("_") for name in parameters["Parameter"])
    ]
    write("parameters", analysis.parameters, parameters, f"The posterior of {order}.")
    tests = analysis.stationarity
    write("stationarity", tests, tests, "Stationarity tests on the training data.")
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


def rounded(frame: pd.DataFrame, digits: int = 4) -> pd.DataFrame:
    """Every cell as text."""
    return frame.astype(object).map(plain, digits=digits)


def numeric_columns(printed: pd.DataFrame) -> list[bool]:
    """Which columns of a table of text hold numbers, and so are aligned to the right."""
    return [
        all(cell == MISSING or "±" in cell[:16] or is_numeral(cell) for cell in cells)
        for _, cells in printed.items()
    ]


def _with_error(nats: float, error: float) -> str:
    return f"{nats:z.2f} ± {max(error, 0.01):.2f}".replace("-", "−")


def _latex_table(frame: pd.DataFrame, caption: str | None, math: bool) -> str:
    printed = rounded(frame, digits=7)
    alignment = "".join("r" if numeric else "l" for numeric in numeric_columns(printed))
    header, *rows = (
        " & ".join(latex(str(cell), math) for cell in row) + r" \\"
        for row in [printed.columns, *printed.itertuples(index=False)]
    )
    lines = [r"\begin{table}", r"\centering"]
    lines += [rf"\caption{{{latex(caption, math)}}}"] if caption else []
    lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", r"\end{table}", ""])
