"""Choosing a problem's regressors: which columns can be fitted, and what became of the others."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.series import Series
from nestarima.core.words import counted, joined
from nestarima.models.design import TRANSIT_KNOTS, Design, Term
from nestarima.models.problem import ROUNDING

MOST_COLUMNS = 40  # the likelihood's cost grows as their square
COLLINEAR = 1e-6  # the least share of a column's scatter that the earlier ones must leave over
LEAST_IN_TRANSIT = 3


def design_for(
    series: Series,
    trend: int | None = None,
    harmonics: tuple[float, float] | None = None,
    transit: tuple[float, float, float] | None = None,
) -> tuple[Series, Design]:
    """The design, and the series with a warning for each value or column that was left out."""
    series = _without_incomplete_rows(series)
    seen = ~np.isnan(series.values)
    time, columns = series.time[seen], {name: x[seen] for name, x in series.regressors.items()}
    candidates = [term for name, column in columns.items() for term in _terms_of(name, column)]
    for k in range(1, 1 + (trend or 0)):
        name = "trend" if k == 1 else f"trend_{k}"
        candidates.append(Term(name, "trend", "power", (float(time.mean()), k)))
    period, count = harmonics or (0, 0)
    for k in range(1, 1 + int(count)):
        arguments = float(time[0]), period / k
        candidates += [Term(f"{x}_{k}", "harmonics", x, arguments) for x in ("cos", "sin")]
    if transit:
        candidates += _transit_terms(series, time, *transit)
    _check_names(candidates)

    terms, basis, warnings = [], np.ones((len(time), 1)) / np.sqrt(len(time)), []
    for term in candidates:
        x = term.raw(time, columns)
        # A sine at the Nyquist frequency is zero but for rounding.
        least = 1e-6 if term.kind in ("cos", "sin") else ROUNDING * np.abs(x).max()
        new = (x - x.mean()) / (x.std() * np.sqrt(len(x)) or 1)
        new -= basis @ (basis.T @ new)
        if x.std() > least and np.linalg.norm(new) > COLLINEAR:
            terms.append(term._replace(centre=float(x.mean()), spread=float(x.std())))
            basis = np.column_stack([basis, new / np.linalg.norm(new)])
        elif not term.name.startswith("transit_shape"):
            fault = "a sum of those before it" if x.std() > least else "constant"
            warnings.append(f"The regressor {term.name} is {fault}, and is left out.")
    return replace(series, warnings=(*series.warnings, *warnings)), Design(tuple(terms))


def _without_incomplete_rows(series: Series) -> Series:
    seen, values, warnings = ~np.isnan(series.values), series.values, list(series.warnings)
    for name, column in series.regressors.items():
        lacking = seen & (column == "" if column.dtype.kind == "U" else ~np.isfinite(column))
        share = f"{lacking.sum()} of {counted(seen.sum(), 'value')} lack the regressor {name}"
        if lacking.sum() > seen.sum() / 2:
            raise InputError(f"{share}. Fill it in, or leave it out.")
        if lacking.any():
            values = np.where(lacking, np.nan, values)
            warnings.append(f"{share}, and are treated as missing.")
    return replace(series, values=values, warnings=tuple(warnings))


def _terms_of(name: str, column: np.ndarray) -> list[Term]:
    """A column of text gives an offset for each label but the commonest, which is the reference."""
    if column.dtype.kind != "U":
        return [Term(name, name, "column")]
    found, counts = np.unique(column, return_counts=True)
    if len(found) > MOST_COLUMNS:
        raise InputError(
            f"The regressor {name} is text with {len(found)} different labels, and each would get "
            f"an offset; the limit is {MOST_COLUMNS}. If it should hold numbers, correct it."
        )
    reference, *others = found[np.argsort(-counts, kind="stable")].tolist()
    if not others:
        return [Term(name, name, "label", (reference,))]
    return [Term(f"{name}_{x}", name, "label", (x, reference, *others)) for x in sorted(others)]


def _transit_terms(
    series: Series, time: np.ndarray, period: float, epoch: float, duration: float
) -> Iterator[Term]:
    """Exposures smear a transit, so its window is wider by a cadence."""
    half_width = min(duration + min(series.cadence, duration), period) / 2
    inside = np.abs((time - epoch + period / 2) % period - period / 2) < half_width
    if inside.sum() < LEAST_IN_TRANSIT:
        raise InputError(
            f"Only {counted(inside.sum(), 'value')} of the series fall in the transits of "
            "fit_transit. Give its period, epoch and duration in the series' own time, and do not "
            "mask the transits as well."
        )
    for knot in range(len(TRANSIT_KNOTS)):
        name = f"transit_shape_{knot}" if knot else "transit_depth"
        yield Term(name, "transit", "transit", (epoch, period, half_width, knot))


def _check_names(terms: list[Term]) -> None:
    if len(terms) > MOST_COLUMNS:
        raise InputError(f"There are {len(terms)} regressors; the limit is {MOST_COLUMNS}.")
    names = [term.name for term in terms]
    own = {term.group for term in terms if term.from_data}
    clashes = {name for name in names if names.count(name) > 1}
    if clashes := clashes | (own & {term.group for term in terms if not term.from_data}):
        raise InputError(f"Two regressors are called {joined(sorted(clashes))}. Rename the column.")
