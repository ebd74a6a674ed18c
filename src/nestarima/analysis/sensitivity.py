"""Whether the verdict survives halving or doubling the prior's scales, by reweighting the draws."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from nestarima.inference.verdict import log_weights
from nestarima.models.families import build
from nestarima.models.problem import Problem
from nestarima.sampling.record import Cell
from nestarima.sampling.weights import effective_size, log_sum

FACTORS = {"halved": 0.5, "doubled": 2.0}
NEGLIGIBLE = 15.0  # nats below the winner, from where a cell is left out
LEAST_SHARE = 0.1  # of a cell's draws that must still count, or its new evidence is unknown
MATTERS = 0.05  # the probability, before or after, from which a cell must be known
COLUMNS = ["scales", "best_model", "probability", "former_best_probability", "reliable"]


def sensitivity(problem: Problem, cells: Sequence[Cell]) -> pd.DataFrame:
    """A row for each of the `FACTORS`. It is not `reliable` if too few draws carry the weight."""
    weights = np.nan_to_num(log_weights(cells), nan=-np.inf)
    kept = [cell for cell, x in zip(cells, weights, strict=True) if x > weights.max() - NEGLIGIBLE]
    before = weights[weights > weights.max() - NEGLIGIBLE]
    models, rows = [build(problem, cell.spec) for cell in kept], []
    for name, factor in FACTORS.items():
        ratios = [
            x.log_prior_ratio(cell.draws, factor) for x, cell in zip(models, kept, strict=True)
        ]
        after = before + [log_sum(ratio) - math.log(len(ratio)) for ratio in ratios]
        old, new = (np.exp(x - log_sum(x)) for x in (before, after))
        thin = np.array([not effective_size(x) > LEAST_SHARE * len(x) for x in ratios])
        reliable = not (thin & (np.maximum(old, new) > MATTERS)).any()
        rows.append((name, str(kept[new.argmax()].spec), new.max(), new[old.argmax()], reliable))
    return pd.DataFrame(rows, columns=COLUMNS)
