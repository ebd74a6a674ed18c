"""Simulated ARMA series with an intercept and a linear trend."""

import hashlib
from dataclasses import asdict

import numpy as np

from nestarima.core.clock import Clock
from nestarima.core.errors import InputError
from nestarima.data.preparing.points import Points
from nestarima.data.sources.settings import Simulation


def simulate(model: Simulation) -> Points:
    """Run the recursion. Before t = 0 there is no noise, and y rests at its mean if it has one."""
    legacy = model.generator == "legacy"
    generator = np.random.RandomState(model.seed) if legacy else np.random.default_rng(model.seed)
    length = model.skip + model.n
    e = (model.sigma * generator.normal(size=length)).tolist()
    pull = 1 - sum(model.ar)
    rest = model.intercept / pull if pull > 1e-9 else 0.0
    y = [float(value) for value in model.start[:length]]
    for t in range(len(y), length):
        past = sum(phi * (y[t - a] if a <= t else rest) for a, phi in enumerate(model.ar, 1))
        shocks = sum(theta * e[t - m] for m, theta in enumerate(model.ma, 1) if m <= t)
        y.append(model.intercept + model.trend * t + past + shocks + e[t])
    values = np.array(y[model.skip :], dtype="<f8")
    if not np.isfinite(values).all():
        raise InputError(f"The simulation with ar = {list(model.ar)} explodes. Reduce ar or n.")
    return Points(
        time=np.arange(model.n, dtype=float),
        values=values,
        clock=Clock("none"),
        name="simulation",
        time_label="Time step",
        source={"simulate": asdict(model), "sha256": hashlib.sha256(values.tobytes()).hexdigest()},
    )
