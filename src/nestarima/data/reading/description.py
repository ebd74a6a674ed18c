"""How a series was read, in words: the text of `nestarima inspect`."""

import numpy as np

from nestarima.core.series import Series
from nestarima.data.preparing.points import count


def describe(series: Series) -> str:
    seen = series.values[~np.isnan(series.values)]
    source, time = series.source, series.time
    facts = {
        "Format": f"{source['format']}, {count(source['rows'], 'row')}"
        if "format" in source
        else "",
        "Time": f"{_column(series, 'time')}{time[0]:.10g} to {time[-1]:.10g} ({series.time_label})",
        "Values": f"{_column(series, 'value')}median {np.median(seen):.6g}, scatter "
        f"{np.std(seen):.4g}, from {seen.min():.6g} to {seen.max():.6g}",
        "Errors": _errors(series),
        "Cadence": f"{series.cadence:.6g}{_in_minutes(series)}",
        "Length": f"{count(len(series), 'cadence')}: {len(seen)} observed, "
        f"{len(series) - len(seen)} missing",
        "Gaps": _gaps(series),
    }
    title = source.get("file", series.name)
    lines = [title + (f" ({source['object']})" if "object" in source else "")]
    lines += [f"  {name:<8} {text}" for name, text in facts.items() if text]
    warnings = series.warnings
    if seen.min() == seen.max():
        warnings += ("The values are constant, so there is nothing to model.",)
    for heading, remarks in (("Notes", series.notes), ("Warnings", warnings)):
        if remarks:
            lines += [heading, *(f"  - {remark}" for remark in remarks)]
    return "\n".join(lines)


def _column(series: Series, role: str) -> str:
    column = series.source.get(role)
    return "" if column is None else f"column {column!r}: "


def _errors(series: Series) -> str:
    if series.errors is None:
        return "none"
    use = "used as observation noise" if series.use_errors else "not used without --use-errors"
    return f"{_column(series, 'error')}median {np.nanmedian(series.errors):.4g}, {use}"


def _in_minutes(series: Series) -> str:
    in_days = "JD" in series.time_label.upper() and series.cadence < 0.1
    return f" ({series.cadence * 1440:.3g} min)" if in_days else ""


def _gaps(series: Series) -> str:
    seen = np.flatnonzero(~np.isnan(series.values))
    lengths = np.diff(seen) - 1
    if not lengths.any():
        return "none"
    before, after = series.time[seen[lengths.argmax() :][:2]]
    return (
        f"{np.count_nonzero(lengths)}; the longest is {count(lengths.max(), 'cadence')}, "
        f"between {before:.10g} and {after:.10g}"
    )
