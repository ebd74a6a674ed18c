"""The functions that users call from Python."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nestarima.api.fit import Fit
from nestarima.api.selection import Selection
from nestarima.core.declaring import check_integer
from nestarima.core.errors import InputError
from nestarima.core.limits import MAX_ORDER
from nestarima.core.settings import Prior, Sampler
from nestarima.core.storage import PathLike, damage_named, read_record
from nestarima.inference.comparison import Comparison
from nestarima.inference.grid import run_grid
from nestarima.inference.posing import choose_family, pose
from nestarima.inference.posterior import Posterior
from nestarima.inference.settings import Settings
from nestarima.models.spec import Spec


def fit(
    y: Any,
    order: Sequence[int],
    *,
    family: str | None = None,
    time: Any = None,
    value: str | None = None,
    errors: Any = None,
    white_noise: bool | None = None,
    likelihood: str = "exact",
    prior: Prior | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
) -> Fit:
    """The evidence and posterior of one model.

    Args:
        y: an array, a list, a pandas Series or DataFrame, an astropy table, a LightCurve or what
            `read` returns. NaN is missing.
        order: (p, d, q) for ARIMA, or (p, q) for CARMA.
        family: "arima" or "carma". Default: ARIMA for regular times, and CARMA for irregular.
        time: the times of an array, as numbers or dates; or the name of a table's column.
        value: the name of a table's column to model.
        errors: measurement errors to treat as observation noise: an array, one number, a column's
            name, True for those that `y` carries, or False for none. By default CARMA uses those
            that `y` carries, and ARIMA does so only if `read` was asked to.
        white_noise: fit white noise beyond any errors. Default: on for CARMA.
        likelihood: "exact", or "conditional" for that of Naik & Handley.
        prior: scales that it leaves unset are taken from the data.
        sampler: how hard to sample.
        seed: the same seed gives the same result.

    Example:
        fit(flux, (1, 0), time=mjd, errors=flux_err).samples.tau.median()
    """
    from nestarima.data.reading import as_series

    settings = _settings(family, white_noise, likelihood, prior, sampler, seed)
    series = as_series(y, time=time, value=value, errors=errors)
    kind, reasons = choose_family(series, family)
    try:
        spec = kind.of(order, white_noise)
    except InputError as error:
        raise InputError(f"{reasons['family']} {error}".strip()) from None
    posed = pose(series, replace(settings, family=kind.family, grid=spec.order._asdict()))
    return Fit(Posterior.compute(posed.problem, spec, settings.sampler, settings.seed))


def select(
    y: Any,
    max_p: int | None = None,
    max_q: int | None = None,
    *,
    d: int | Sequence[int] | str | None = None,
    family: str | None = None,
    time: Any = None,
    value: str | None = None,
    errors: Any = None,
    white_noise: bool | None = None,
    likelihood: str = "exact",
    prior: Prior | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    progress: bool | None = None,
) -> Selection:
    """The probability of every model of a grid.

    Args:
        y: the data, as for `fit`.
        max_p: the highest autoregressive order. Default: 3 for ARIMA, and 4 for CARMA.
        max_q: the highest moving-average order. Default: 3 for ARIMA, and p - 1 for CARMA.
        d: for ARIMA, one order of differencing, an inclusive range (low, high) to select over, or
            "auto" to take it from the ADF and KPSS tests. Default: (0, 1).
        family, time, value, errors, white_noise, likelihood, prior, sampler, seed: as for `fit`.
        progress: show a progress bar. Default: in a terminal or a notebook.

    Example:
        select(read("lightcurve.fits"), max_p=5).report("report.html")
    """
    from nestarima.data.reading import as_series

    if max_p is not None and np.ndim(max_p):
        raise InputError("Give the values alone, and their times as time=.")
    highest = {"p": max_p, "q": max_q}
    grid: dict[str, Any] = {
        name: (0, check_integer(f"max_{name}", top, 0, MAX_ORDER))
        for name, top in highest.items()
        if top is not None
    }
    grid |= {} if d is None else {"d": d}
    settings = replace(_settings(family, white_noise, likelihood, prior, sampler, seed), grid=grid)
    posed = pose(as_series(y, time=time, value=value, errors=errors), settings)
    return Selection(run_grid(posed, settings, progress=lambda specs: _shown(specs, progress)))


def load(path: PathLike) -> Fit | Selection:
    """Open the file at `path` that `Fit.save`, `Selection.save` or the workflow wrote."""
    record = read_record(path, "fit", "selection")
    with damage_named(path):
        if record["kind"] == "fit":
            return Fit(Posterior.from_record(record))
        return Selection(Comparison.from_record(record))


def _settings(
    family: str | None,
    white_noise: bool | None,
    likelihood: str,
    prior: Prior | None,
    sampler: Sampler | None,
    seed: int,
) -> Settings:
    return Settings(
        family=family,
        white_noise=white_noise,
        likelihood=likelihood,
        prior=Prior() if prior is None else prior,
        sampler=Sampler() if sampler is None else sampler,
        seed=seed,
    )


def _shown(specs: list[Spec], progress: bool | None) -> Iterator[Spec]:
    """The grid, behind a progress bar that names the model in hand."""
    from tqdm import tqdm

    if progress is None:
        progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    with tqdm(specs, unit="model", leave=False, disable=not progress) as bar:
        for spec in bar:
            bar.set_description(str(spec))
            yield spec
