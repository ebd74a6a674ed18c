"""Arrays, lists, pandas Series and lightkurve light curves as a Series."""

import os
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.series import Floats, Series
from nestarima.data.preparing.grid import check_length
from nestarima.data.preparing.points import Points, usable_errors
from nestarima.data.preparing.recipe import prepare
from nestarima.data.reading.dates import dates_to_numbers

_KINDS = "an array, a list, a pandas Series, a LightCurve or what nestarima.read returns"


def as_series(y: Any) -> Series:
    """Whatever a user may pass as data. Cadences absent from a time index become NaN."""
    if isinstance(y, Series):
        return y
    if isinstance(y, str | os.PathLike):
        raise InputError(f"The data must be {_KINDS}. For a file, pass nestarima.read({str(y)!r}).")
    if hasattr(y, "colnames") and {"time", "flux"} <= set(y.colnames):
        return _prepare(_from_light_curve(y), "Bin it first, with its bin method.", trim=True)
    if hasattr(y, "columns"):
        raise InputError(f"The data must be {_KINDS}, not a whole table. Pass one of its columns.")
    values = _values(y)
    if hasattr(y, "iloc"):
        cure = "Resample it first, or pass its .to_numpy() to take the rows as evenly spaced."
        return _prepare(_from_pandas(y, values), cure, trim=False)
    label = _with_unit("Value", getattr(y, "unit", None))
    return Series(np.arange(len(values), dtype=float), values, value_label=label)


def _prepare(points: Points, cure: str, trim: bool) -> Series:
    try:
        return prepare([points], {}, trim)
    except InputError as error:
        # The usual cures are options for reading a file, so only the cause is kept.
        cause = str(error).split(". ")[0]
        cure = "Correct or drop it." if "stray time" in cause else cure
        raise InputError(f"{cause}. {cure}") from None


def _from_light_curve(curve: Any) -> Points:
    if "time_original" in curve.colnames:
        raise InputError("The light curve is folded. Pass it as it was before folding.")
    time = curve["time"]
    if np.asarray(time.value).dtype.kind == "f":
        numbers, system = _floats(time.value), getattr(time, "format", "").upper()
    else:
        numbers, system = _floats(time.mjd), "MJD"
    errors = _floats(curve["flux_err"]) if "flux_err" in curve.colnames else None
    return Points(
        time=numbers,
        values=_values(curve["flux"]),
        errors=None if errors is None else usable_errors(errors),
        cadences=_floats(curve["cadenceno"]) if "cadenceno" in curve.colnames else None,
        name=str(curve.meta.get("LABEL") or curve.meta.get("OBJECT") or "series"),
        time_label=_with_unit("Time", system),
        value_label=_with_unit("Flux", curve["flux"].unit),
    )


def _from_pandas(y: Any, values: Floats) -> Points:
    index = y.index.to_timestamp() if hasattr(y.index, "to_timestamp") else y.index
    label, notes = str(index.name or "Time"), []
    if getattr(index, "inferred_type", None) in ("date", "datetime"):
        time, label = dates_to_numbers(np.array(list(index), dtype="datetime64[us]"))
    elif index.dtype.kind == "M":
        local = index.tz_localize(None)  # whole local days stay even across a change of clocks
        daily = index.tz is None or (local == local.normalize()).all()
        time, label = dates_to_numbers(local if daily else index.tz_convert(None))
    elif index.dtype.kind == "m":
        time, label = _floats(index.total_seconds()) / 86400, "Time [d]"
    elif index.dtype.kind in "iuf":
        time = _floats(index)
    else:
        time = np.arange(len(values), dtype=float)
        notes = [
            "The index holds no times, so the rows are taken as evenly spaced. If it holds dates "
            "as text, convert it with pandas.to_datetime."
        ]
    return Points(
        time,
        values,
        name="series" if y.name is None else str(y.name),
        time_label=label,
        value_label="Value" if y.name is None else str(y.name),
    ).warning(*notes)


def _values(y: Any) -> Floats:
    if isinstance(y, Mapping | Set) or not hasattr(y, "__len__") or getattr(y, "ndim", 1) == 0:
        raise InputError(f"The data must be {_KINDS}, not {type(y).__name__}.")
    check_length(len(y), "Bin the series, or take a part of it.")
    values = _floats(y)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(f"The data have shape {values.shape}. Pass one value for each time.")
    if np.isnan(values).all():
        raise InputError("The series is empty, or every value is missing. Pass some numbers.")
    if len(infinite := np.flatnonzero(np.isinf(values))):
        raise InputError(
            f"The value at index {infinite[0]} is infinite ({len(infinite)} in all). "
            "Replace infinities by NaN to treat them as missing."
        )
    return values


def _floats(y: Any) -> Floats:
    """A float64 copy with NaN where masked, and without units."""
    try:
        if hasattr(y, "to_numpy") and hasattr(y, "isna") and y.dtype.kind in "biufO":
            y = y.astype(object).where(~y.isna(), np.nan) if y.hasnans else y
        plain = np.asarray(getattr(y, "unmasked", y))
        if plain.dtype.kind in "cmM":
            raise TypeError(f"they are {plain.dtype}")
        values = plain.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The data must be real numbers, with NaN for gaps ({error}).") from None
    mask = getattr(y, "mask", False)
    return values if callable(mask) else np.where(mask, np.nan, values)


def _with_unit(label: str, unit: Any) -> str:
    return f"{label} [{unit}]" if unit is not None and str(unit) else label
