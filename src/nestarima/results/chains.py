"""Draws as anesthetic chains."""

from typing import Any

import numpy as np
from anesthetic import NestedSamples, Samples

from nestarima.sampling.run import NestedRun


def weighted_chain(columns: dict[str, np.ndarray]) -> Samples:
    """Equally weighted samples."""
    data = np.column_stack(list(columns.values()))
    return Samples(data, weights=np.ones(len(data)), **_names(columns))


def nested_chain(columns: dict[str, np.ndarray], run: NestedRun) -> NestedSamples:
    data = np.column_stack(list(columns.values()))
    return NestedSamples(data, logL=run.log_likelihood, logL_birth=run.birth, **_names(columns))


def _names(columns: dict[str, np.ndarray]) -> dict[str, Any]:
    labels = {}
    for name in columns:
        symbol, _, index = name.partition("_")
        if symbol == "D0":
            labels[name] = f"$D_{{0,{index}}}$"
        else:
            labels[name] = rf"$\{symbol}_{{{index}}}$" if index else rf"$\{symbol}$"
    return {"columns": list(columns), "labels": labels}
