"""The series that ship with statsmodels, read from its files to spare importing it."""

import hashlib
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from nestarima.core.clock import Clock
from nestarima.data.preparing.points import Points

_LABELS = {"sunspots": "Sunspot number", "elnino": "Sea surface temperature [°C]"}


def load_builtin(name: str) -> Points:
    """Each row of the file holds a year and then that year's values: one, or twelve."""
    inside = f"statsmodels/datasets/{name}/{name}.csv"
    path = Path(str(distribution("statsmodels").locate_file(inside)))
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    years, values = table[:, :1], table[:, 1:]
    return Points(
        time=(years + np.arange(values.shape[1]) / values.shape[1]).ravel(),
        values=values.ravel(),
        name=name,
        clock=Clock(unit="yr"),
        time_label="Year",
        value_label=_LABELS[name],
        source={"builtin": name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()},
    )
