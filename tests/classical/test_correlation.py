import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, pacf

from nestarima.classical.correlation import correlogram, ljung_box


def ar(coefficients, n, seed=0):
    noise = np.random.default_rng(seed).normal(size=n)
    return lfilter([1], [1, *-np.array(coefficients)], noise)


@pytest.mark.parametrize("scale", [1, 1e-12])
def test_without_gaps_everything_equals_statsmodels(scale):
    x = ar([0.2, -0.1], 300)
    padded = np.r_[np.nan, x * scale, np.nan]  # unscored ends are not gaps
    table = correlogram(padded, 25)
    np.testing.assert_allclose(table["acf"], acf(x, nlags=25)[1:], atol=1e-12)
    np.testing.assert_allclose(table["pacf"], pacf(x, 25, method="ywm")[1:], atol=1e-12)
    np.testing.assert_allclose(table["bound"], 1.959964 / np.sqrt(300), rtol=1e-6)
    ours = ljung_box(padded, fitted=3)
    np.testing.assert_allclose(ours["Q"], acorr_ljungbox(x, 10)["lb_stat"])
    np.testing.assert_allclose(ours["p_value"], acorr_ljungbox(x, 10)["lb_pvalue"])
    np.testing.assert_allclose(ours["p_corrected"], acorr_ljungbox(x, 10, model_df=3)["lb_pvalue"])


def test_gaps_neither_shift_nor_dilute_a_correlation():
    x = ar([0.5, -0.6], 100_000)
    x[np.random.default_rng(1).random(len(x)) < 0.3] = np.nan
    table = correlogram(x, 4)
    rho_1 = 0.5 / 1.6
    np.testing.assert_allclose(table["acf"][:2], [rho_1, 0.5 * rho_1 - 0.6], atol=0.015)
    np.testing.assert_allclose(table["pacf"], [rho_1, -0.6, 0, 0], atol=0.025)


def test_the_pacf_of_a_gappy_random_walk_stays_a_correlation():
    x = ar([1.0], 2000)
    x[np.random.default_rng(2).random(len(x)) < 0.05] = np.nan
    table = correlogram(x, 10)
    assert 0.98 < table["pacf"][0] < 1
    assert table["pacf"][1:].abs().max() < 0.1


def test_with_gaps_white_noise_is_rejected_at_the_stated_rate():
    rng = np.random.default_rng(3)
    noise = np.where(rng.random((600, 200)) < 0.4, np.nan, rng.normal(size=(600, 200)))
    p = np.array([ljung_box(x)["p_value"].iloc[-1] for x in noise])
    assert 0.025 < np.mean(p < 0.05) < 0.085
    assert np.mean(p) == pytest.approx(0.5, abs=0.05)


@pytest.mark.filterwarnings("error")
def test_a_lag_without_pairs_is_unknown_and_takes_no_degree_of_freedom():
    x = ar([0.0], 400)
    x[::2] = np.nan
    assert list(correlogram(x, 4)["acf"].isna()) == [True, False, True, False]
    p = ljung_box(x, lags=4)["p_value"]
    assert np.isnan(p[0]) and p[1] == p[2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("x", [[], [1.0], [2.0, 2.0, 2.0]])
def test_too_little_data_gives_nan(x):
    assert correlogram(x)[["acf", "pacf"]].isna().all(axis=None)
    assert ljung_box(x)["p_value"].isna().all()
