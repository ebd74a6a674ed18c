import numpy as np
import pytest
from plain_arima import series_of, simulate

from benchmarks.cells import arima, arima_problem
from nestarima.analysis.forecast import forecast_from
from nestarima.sampling.record import Cell


def test_models_are_averaged_by_their_evidence():
    problem = arima_problem(series_of(simulate(0, 50)))
    low, high = (np.array([[-20.0], [mu]]) for mu in (-1.0, 1.0))  # next to no noise
    cells = [
        Cell.failed(arima(1, 0, 0), "lost"),
        Cell(arima(0, 0, 0), "ok", logZ=-100.0, draws=low),
        Cell(arima(0, 0, 0), "ok", logZ=-100.0 + np.log(3), draws=high),
    ]
    forecast = forecast_from(problem, cells, problem.series.future(2), draws=1000, seed=0)
    assert np.mean(forecast.draws[:, 0] > problem.prior.mean) == pytest.approx(0.75, abs=0.002)
    np.testing.assert_array_equal(forecast.time, [50, 51])
