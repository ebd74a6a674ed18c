"""From a series and the settings to the problem that each cell solves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.series import Series
from nestarima.core.settings import Prior
from nestarima.core.storage import PathLike, read_record, write_record
from nestarima.core.words import counted
from nestarima.inference.outline import Outline
from nestarima.inference.settings import Settings
from nestarima.models import families
from nestarima.models.problem import Problem
from nestarima.models.spec import Spec


class Posed(NamedTuple):
    problem: Problem
    outline: Outline

    def save(self, path: PathLike) -> None:
        record = {**self.problem.to_record(), "outline": self.outline.to_record()}
        write_record(path, "problem", record)

    @classmethod
    def load(cls, path: PathLike) -> "Posed":
        record = read_record(path, "problem")
        return cls(Problem.from_record(record), Outline.from_record(record["outline"]))


def pose(series: Series, settings: Settings) -> Posed:
    """Settle what was left to the data, and refuse whatever cannot be sampled."""
    if settings.train is not None and settings.train > len(series):
        raise InputError(
            f"train is {settings.train}, but the series has {len(series)} cadences. Lower it."
        )
    kind, reasons = choose_family(series, settings.family)
    if settings.likelihood not in kind.likelihoods:
        raise InputError(f"{kind.title} has no {settings.likelihood} likelihood. Leave it out.")
    for name in settings.grid.keys() - {axis.name for axis in kind.axes}:
        reasons["family"] += f" It has no order {name}, so that setting does not apply."
    training = _with_errors_settled(series.rows(None, settings.train), kind)
    chosen: dict[str, int] = {}
    problem = common_problem(training, settings.specs(kind), settings.likelihood, settings.prior)
    for axis in filter(settings.is_auto, kind.axes):
        choose = families.implementation(kind.family).choose_differences
        chosen[axis.name], reasons[axis.name] = choose(problem)
        specs = settings.specs(kind, chosen)
        problem = common_problem(training, specs, settings.likelihood, settings.prior)
    outline = Outline(kind.family, chosen, reasons, problem.size)
    families.build(problem, outline.specs(settings)[-1])  # a model may have its own objections
    return Posed(problem, outline)


def common_problem(
    series: Series, specs: Sequence[Spec], likelihood: str = "exact", prior: Prior | None = None
) -> Problem:
    """The problem that these models can all solve, checked, and with its prior filled in."""
    given = max(spec.differences for spec in specs)
    problem = Problem(series, likelihood, prior or Prior(), given)
    problem.check_length(max(specs, key=lambda spec: spec.dimension))
    problem.check_series()
    return families.implementation(specs[0].family).complete(problem)


def choose_family(series: Series, name: str | None) -> tuple[type[Spec], dict[str, str]]:
    """The family named, or else the first that can take the series, with the reason if any."""
    able = [kind for kind in families.every_family() if series.regular or not kind.needs_cadence]
    if name is None and able:
        because = f"The times are irregular, so the models are {able[0].title}."
        return able[0], {"family": "" if series.regular else because}
    kind = families.family(name or next(iter(families.FAMILIES)))
    if kind not in able:
        other = f"Use the family {able[0].family}, or bin them" if able else "Bin them"
        binning = f", as with {series.binning}" if series.binning else ""
        raise InputError(
            f"{kind.title} needs evenly spaced times, and these are irregular. {other}{binning}."
        )
    return kind, {"family": ""}


def _with_errors_settled(series: Series, kind: type[Spec]) -> Series:
    """A family that uses errors by default does so, and says what became of unusable ones."""
    if series.use_errors is not None:
        return series
    if not kind.uses_errors or series.errors is None:
        return replace(series, use_errors=False)
    seen = ~np.isnan(series.values)
    lacking = seen & ~(np.isfinite(series.errors) & (series.errors > 0))
    if not lacking.any():
        return replace(series, use_errors=True)
    share = f"{lacking.sum()} of {counted(seen.sum(), 'value')} have no usable error"
    if lacking.sum() > seen.sum() / 2:
        warning = (
            f"The errors are not used, since {share}. --use-errors drops those values instead."
        )
        return replace(series, use_errors=False, warnings=(*series.warnings, warning))
    warning = f"{share}, and are treated as missing. --error none keeps them and drops the errors."
    values = np.where(lacking, np.nan, series.values)
    return replace(series, values=values, use_errors=True, warnings=(*series.warnings, warning))
