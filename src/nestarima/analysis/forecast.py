"""Posterior predictive forecasts, from one model or averaged over several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from nestarima.core.errors import InputError
from nestarima.core.limits import MAX_FORECAST
from nestarima.core.series import Floats, Series
from nestarima.core.settings import check_integer, check_seed
from nestarima.models.arima.model import Arima
from nestarima.models.arima.tracking import Tracker, affordable_draws
from nestarima.models.problem import Problem
from nestarima.sampling.record import Cell
from nestarima.sampling.weights import resample

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MAX_VALUES = 100_000_000  # in all the paths of a forecast


@dataclass(frozen=True, eq=False)
class Forecast:
    """Possible futures of `series`: a row of `draws` is one noisy path, for one posterior draw.

    The paths are of the source itself, so they leave out any measurement error.
    """

    time: Floats
    draws: Floats
    series: Series
    label: str

    @property
    def mean(self) -> Floats:
        return self.draws.mean(axis=0)

    @property
    def std(self) -> Floats:
        return self.draws.std(axis=0)

    def quantile(self, q: Any) -> Floats:
        if not np.all((np.asarray(q) >= 0) & (np.asarray(q) <= 1)):
            raise InputError(f"q must lie between 0 and 1, such as 0.5 for the median, not {q!r}.")
        return np.quantile(self.draws, q, axis=0)

    def interval(self, level: float = 0.95) -> Floats:
        """The lower and upper ends of the central interval with probability `level`."""
        if not 0 < level < 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
        return self.quantile([(1 - level) / 2, (1 + level) / 2])

    @property
    def table(self) -> "pd.DataFrame":
        """The time, mean, spread and quantiles of each step."""
        import pandas as pd

        quantiles = {f"{q:g}%": self.quantile(q / 100) for q in (2.5, 16, 50, 84, 97.5)}
        return pd.DataFrame({"time": self.time, "mean": self.mean, "std": self.std, **quantiles})

    def plot(self, held_out: Any = None, **options: Any) -> "Figure":
        """The 1σ, 2σ and 3σ bands after the data."""
        from nestarima.plots.forecast import plot_forecast

        later = None if held_out is None else continuation(self.series, held_out)
        return plot_forecast(self, later, **options)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.draws, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        table = self.table.to_string(index=False, max_rows=12)
        return f"Forecast by {self.label}, from {len(self.draws)} paths\n{table}"


def continuation(series: Series, held_out: Any) -> Series:
    """`held_out` as a Series. Anything else is taken to start in the cadence after `series`."""
    if isinstance(held_out, Series):
        return held_out
    from nestarima.data.reading import as_series

    later = as_series(held_out)
    return replace(later, time=_coming_times(series, len(later)))


def _coming_times(series: Series, steps: int) -> Floats:
    return series.time[-1] + series.cadence * np.arange(1, steps + 1)


def forecast_from(
    problem: Problem, cells: Sequence[Cell], steps: int, draws: int, seed: int
) -> Forecast:
    """Each cell contributes paths in proportion to its evidence."""
    steps = check_integer("steps", steps, 1, MAX_FORECAST)
    draws = check_integer("draws", draws, 1, MAX_VALUES // steps)
    rng, series = np.random.default_rng(check_seed(seed)), problem.series
    cells = [cell for cell in cells if cell.status != "failed"]
    counts = np.bincount(resample(rng, np.array([cell.logZ for cell in cells]), draws))
    paths = []
    for i in np.flatnonzero(counts):
        model = Arima(problem, cells[i].order, padded=False)
        tracker = Tracker(model, cells[i].draws[:, : affordable_draws(model, counts[i])])
        paths.append(tracker.simulate(rng, steps, counts[i]))
    label = str(cells[0].order) if len(cells) == 1 else "the model average"
    return Forecast(_coming_times(series, steps), rng.permutation(np.vstack(paths)), series, label)
