"""Draws as anesthetic chains."""

from typing import Any

import numpy as np
from anesthetic import NestedSamples, Samples

from nestarima.analysis.posterior import parameter_symbol
from nestarima.sampling.run import NestedRun


def weighted_chain(columns: dict[str, np.ndarray]) -> Samples:
    """Equally weighted samples."""
    data = np.column_stack(list(columns.values()))
    return Samples(data, weights=np.ones(len(data)), **_names(columns))


def nested_chain(columns: dict[str, np.ndarray], run: NestedRun) -> NestedSamples:
    data = np.column_stack(list(columns.values()))
    return NestedSamples(data, logL=run.log_likelihood, logL_birth=run.birth, **_names(columns))


def _names(columns: dict[str, np.ndarray]) -> dict[str, Any]:
    labels = {name: f"${parameter_symbol(name)}$" for name in columns}
    return {"columns": list(columns), "labels": labels}
