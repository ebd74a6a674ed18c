import numpy as np
import pytest
from scipy import stats

from nestarima.analysis.scores import compare, naive_forecast, score

NAN = np.nan


def test_scores_follow_their_definitions_and_skip_missing_values():
    mean, std = np.array([0.0, 1, 2, 9]), np.array([1.0, 2, 3, 1])
    result = score(mean, std, np.array([3.0, NAN, -2]))
    elpd = stats.norm.logpdf([3, -2], [0, 2], [1, 3]).sum()
    assert result == pytest.approx({"RMSE": np.sqrt(12.5), "MAE": 3.5, "ELPD": elpd, "points": 2})


def test_nothing_to_score_is_not_a_perfect_score():
    result = score(np.zeros(2), np.ones(2), np.full(2, NAN))
    assert result["points"] == 0 and np.isnan([result["RMSE"], result["ELPD"]]).all()


@pytest.mark.parametrize(
    "horizon, values, ages",
    [
        (None, [2, 2, 2, 2], [2, 3, 4, 5]),
        (1, [2, 5, 5, 7], [2, 1, 2, 1]),
        (2, [2, 2, 5, 5], [2, 3, 2, 3]),
    ],
)
def test_the_naive_forecast_repeats_the_last_value_it_may_see(horizon, values, ages):
    mean, std = naive_forecast(np.array([0, 1, 2, NAN]), np.array([5, NAN, 7, 8]), horizon)
    assert list(mean) == values
    np.testing.assert_allclose(std**2, ages)


def test_the_naive_forecast_is_calibrated_on_a_gappy_random_walk():
    rng = np.random.default_rng(0)
    walk = np.where(rng.random(20_000) < 0.3, NAN, rng.normal(size=20_000).cumsum())
    mean, std = naive_forecast(walk[:10_000], walk[10_000:], 3)
    assert np.nanstd((walk[10_000:] - mean) / std) == pytest.approx(1, abs=0.04)


def test_all_forecasts_are_scored_on_the_same_values():
    training, held_out = np.array([0.0, 2, 1]), np.array([100.0, 3, NAN, 5])
    table = compare({"model": (np.array([NAN, 3, 4, 5]), np.ones(4))}, training, held_out, 2)
    assert list(table["forecast"]) == ["model", "naive", "mean"]
    assert list(table["points"]) == [2, 2, 2]
    assert list(table["MAE"]) == [0, 2, 3]
