"""What differencing removes from a series: its level, its slope, and the level of each season.

`lags` lists the differences taken, so (1, 12) is (1 - B)(1 - B^12). Places count cadences.
"""

import math

import numpy as np

from nestarima.core.series import Floats

Lags = tuple[int, ...]
INDEPENDENT = 1e-9  # the least share of a row of the basis that counts as new


def differenced(values: Floats, lags: Lags) -> Floats:
    """Along the first axis."""
    for lag in lags:
        values = values[lag:] - values[:-lag]
    return values


def unit_trend(lags: Lags, places: Floats) -> Floats:
    """A polynomial that the differences turn into one."""
    return places ** len(lags) / (math.factorial(len(lags)) * math.prod(lags))


def basis(lags: Lags, places: np.ndarray) -> Floats:
    """Columns that span all that the differences remove."""
    period, seasonal = max(lags, default=1), sum(lag > 1 for lag in lags)
    in_season, cycles = places[:, None] % period == np.arange(period), places[:, None] / period
    columns = [cycles**k * in_season if k < seasonal else cycles**k for k in range(len(lags))]
    return np.hstack([np.empty((len(places), 0)), *columns])


def anchors(lags: Lags, observed: np.ndarray) -> np.ndarray:
    """The earliest of the `observed` places that fix the levels. Too few, if none can.

    With gaps they need not be the first: a season that is missing at first is fixed later.
    """
    if max(lags, default=1) == 1:
        return observed[: len(lags)]
    period = max(lags)
    # A season's later values say nothing about the levels that its first few do not.
    seasons = [observed[observed % period == k][: len(lags)] for k in range(period)]
    places = np.sort(np.concatenate(seasons))
    known, found = np.empty((0, sum(lags))), []
    for place, row in zip(places, basis(lags, places - observed[0]), strict=True):
        new = row - known.T @ (known @ row)
        new -= known.T @ (known @ new)  # twice, to remove the rounding error
        if np.linalg.norm(new) > INDEPENDENT * np.linalg.norm(row):
            known = np.vstack([known, new / np.linalg.norm(new)])
            found.append(place)
    return np.array(found, dtype=int)


def anchor_paths(lags: Lags, places: np.ndarray, ahead: int) -> Floats:
    """For each anchor, the next values of a path that is one there and zero at those before."""
    paths = np.zeros((len(places), ahead))
    for j, place in enumerate(places):
        weights = np.linalg.lstsq(basis(lags, places[: j + 1] - place), np.eye(j + 1)[j])[0]
        paths[j] = basis(lags, 1 + np.arange(ahead)) @ weights
    return paths
