"""A problem's series, laid out for the filters."""

from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models import levels
from nestarima.models.arrays import Array, padded
from nestarima.models.problem import Problem

MOST_ANCHORS = 16  # to which the anchors are padded, so that models share compiled code


class Unbroken(NamedTuple):
    """Differenced columns without gaps or noise, of which the first `unscored` rows are given."""

    columns: Array  # (time, column)
    scored: Array  # 1 or 0
    length: Array


class Broken(NamedTuple):
    """Undifferenced columns. The filter runs twice: over all the data, and over the given ones."""

    columns: Array  # (time, column), zero where missing
    noise: Array  # the variance of the measurement errors
    observed: Array  # (time, run): 1 or 0
    lengths: Array  # of each run
    # The levels have flat priors. Anchor j moves the coming values along paths[j + 1].
    anchor: Array  # j + 1 at the time of anchor j, and otherwise 0
    paths: Array
    settled: Array  # the time after the last anchor


def unbroken(problem: Problem, lags: levels.Lags, columns: Floats) -> Unbroken:
    rows = levels.differenced(columns[problem.observed], lags)
    scored = np.arange(len(rows)) >= problem.given - sum(lags)
    return Unbroken(padded(rows), padded(scored.astype(float)), len(rows))


def broken(
    problem: Problem, lags: levels.Lags, columns: Floats, noise: Floats, size: int
) -> Broken:
    """For a state of this `size`. `columns` may go on beyond the series."""
    places, given = levels.anchors(lags, problem.observed), problem.conditioned
    observed, anchor = np.zeros((len(columns), 2)), np.zeros(len(columns), dtype=int)
    observed[:, 0], observed[given, 1] = ~np.isnan(columns[:, -1]), 1
    anchor[places] = 1 + np.arange(len(places))
    paths = np.zeros((1 + max(size, MOST_ANCHORS), size))
    paths[1 : 1 + len(places)] = levels.anchor_paths(lags, places, size)
    return Broken(
        padded(np.nan_to_num(columns) * observed[:, :1]),
        padded(np.nan_to_num(noise) * observed[:, 0]),
        padded(observed),
        np.array([len(columns), given.max(initial=-1) + 1]),
        padded(anchor),
        paths,
        int(places.max(initial=-1)) + 1,
    )
