"""What a series must satisfy to be modelled as counts, or with Student noise."""

from dataclasses import replace

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.series import Series
from nestarima.inference.settings import Settings
from nestarima.models.problem import Problem
from nestarima.models.transforms import check_counts

FEW_COUNTS = 0.6  # the scatter below which a density is not the probability of a whole number
NO_ACCIDENT = 20  # true counts share a factor this many times in a row once in a million
WILD, NEIGHBOURS = 6.0, 3  # robust standard deviations from the median of this many later values


def as_counts(series: Series, settings: Settings, reasons: dict[str, str]) -> Series:
    """Refuse what cannot be counts, and leave any errors aside."""
    if not series.regular:
        raise InputError(
            "The noise counts needs evenly spaced times, and these are irregular. Use --transform "
            "sqrt or log instead."
        )
    check_counts(series)
    counts = np.nan_to_num(series.values).astype(np.int64)
    if (step := np.gcd.reduce(counts)) > 1 and np.count_nonzero(counts) >= NO_ACCIDENT:
        raise InputError(
            f"Every value is a multiple of {step}, so these are rates or scaled counts. Give the "
            "counts themselves, as with --value COUNTS, or use --transform sqrt or log instead."
        )
    if series.use_errors:
        raise InputError(
            "Counts have their own noise, so they take no measurement errors. Leave the errors "
            "out, or use --transform sqrt or log instead."
        )
    shifted = len(settings.transforms) > 1 and (series.values == 0).any()
    if len(settings.noises) > 1 and (shifted or np.nanstd(series.values) < FEW_COUNTS):
        reasons["noise"] = (
            "At counts this low, a continuous model's density can exceed the probability of a "
            "whole number, which favours it unduly over the models for counts."
        )
    return replace(series, use_errors=False)


def with_wild_anchors_named(problem: Problem) -> Problem:
    """Student noise cannot discount a value that is given, so warn of one that stands out."""
    series, observed = problem.series, problem.observed
    values = series.values[observed]
    later = np.lib.stride_tricks.sliding_window_view(values[1:], NEIGHBOURS)
    jumps = values[:-NEIGHBOURS] - np.median(later, axis=1)
    sizes = np.abs(jumps - np.median(jumps))
    scatter = 1.4826 * np.median(sizes)
    wild = np.intersect1d(observed[:-NEIGHBOURS][sizes > WILD * scatter], problem.conditioned)
    if not (scatter and len(wild)):
        return problem
    warning = (
        f"The value at index {wild[0]} looks like an outlier, but cannot be discounted: "
        "differences need it to fix the level, so every model takes it as given. It may decide d. "
        "Leave it out with --rows or --mask."
    )
    return replace(problem, series=replace(series, warnings=(*series.warnings, warning)))
