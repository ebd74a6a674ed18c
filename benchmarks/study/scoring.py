"""The study's tables, and the rule that chooses the default prior.

The rule was fixed before the study was run: the default is the prior with the higher mean log
probability of the true order. That score is proper, so overconfidence cannot improve it.

In the tables "normal" and "pacf" are nestarima's winner under that prior, and "averaged" its
forecast averaged over models. Series are independent, so all standard errors are over series.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.harness import Row
from benchmarks.study.methods import LEVELS, PRIORS
from benchmarks.study.trials import HORIZONS

DECIDING_SCORE = "log P of the truth"
LOG_SCORES = [f"log score, step {h}" for h in HORIZONS]
ORDER_SCORES = ["true order wins", "true d wins", DECIDING_SCORE, "CPU seconds"]
FORECAST_SCORES = [*LOG_SCORES, *(f"{x}% cover, step {h}" for h in HORIZONS for x in LEVELS)]
CELL_BINS = (0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1)
WINNER_BINS = (0, 0.4, 0.6, 0.8, 1)


def means(outcomes: pd.DataFrame, scores: Sequence[str]) -> list[Row]:
    return [
        {"method": method, **{score: estimate(part[score]) for score in scores}}
        for method, part in outcomes.groupby("method", sort=False)
        if part[scores[0]].notna().any()
    ]


def paired_differences(outcomes: pd.DataFrame) -> list[Row]:
    """Positive where the first method is the better."""
    ours = [name for prior in PRIORS for name in (prior, f"{prior}, averaged")]
    pairs = [("pacf", "normal"), *((f"{prior}, averaged", prior) for prior in PRIORS)]
    pairs += [(name, other) for other in ("pmdarima", "statsforecast") for name in ours]
    scores = ["true order wins", DECIDING_SCORE, *LOG_SCORES]
    return [
        {"methods": f"{first} − {second}"}
        | {score: estimate(difference(outcomes, score, first, second)) for score in scores}
        for first, second in pairs
    ]


def difference(outcomes: pd.DataFrame, score: str, first: str, second: str) -> pd.Series:
    table = outcomes.pivot(index="series", columns="method", values=score)
    return table[first] - table[second]


def reliability(cells: pd.DataFrame, edges: Sequence[float] = CELL_BINS) -> list[Row]:
    """How often cells of a stated probability were the truth. A series has just one true cell."""
    rows = []
    bins = np.digitize(cells.P, edges[1:-1])
    for (prior, k), part in cells.groupby([cells.prior, bins]):
        # Were the probabilities right, the bin would hold a series' truth with their summed P.
        held = part.groupby("series").P.sum().clip(0, 1)
        rows.append(
            {
                "prior": prior,
                "P": f"{edges[k]} to {edges[k + 1]}",
                "cells": len(part),
                "mean P": part.P.mean(),
                "share true": part.true.mean(),
                "standard error if calibrated": np.sqrt((held * (1 - held)).sum()) / len(part),
            }
        )
    return rows


def prior_verdict(outcomes: pd.DataFrame) -> str:
    gain = difference(outcomes, DECIDING_SCORE, "pacf", "normal")
    winner, margin = ("pacf", gain) if gain.mean() > 0 else ("normal", -gain)
    clear = "more" if margin.mean() > 2 * margin.sem() else "less"
    return (
        f"By the mean log probability of the true order, the better prior is `{winner}`: it leads "
        f"by {estimate(margin)}, which is {clear} than two standard errors."
    )


def estimate(values: pd.Series) -> str:
    """The mean and its standard error, with a count of any series that gave no value."""
    lost = values.isna().sum()
    if lost == len(values):
        return ""
    return f"{values.mean():.3f} ± {values.sem():.3f}" + (f" ({lost} missing)" if lost else "")
