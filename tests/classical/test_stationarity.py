import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.datasets import sunspots
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.stattools import kpss as reference_kpss

from nestarima.classical.stationarity import adf, choose_d, kpss, stationarity_table

SUNSPOTS = sunspots.load_pandas().data["SUNACTIVITY"].to_numpy()[:255]


def ar1(phi, n, rng, missing=0.0):
    x = lfilter([1], [1, -phi], rng.normal(size=n))
    return np.where(rng.random(n) < missing, np.nan, x)


def test_the_papers_sunspot_table_is_reproduced_but_for_one_count():
    table = stationarity_table(SUNSPOTS).round(6)
    assert list(table["ADF"]) == [-2.931083, 0.041851, 8, 246, -3.457215, -2.873362, -2.57307]
    # The paper prints 247 observations, for no known reason; its statistic is that of all 255.
    assert list(table["KPSS"]) == [0.124768, 0.1, 7, 255, 0.739, 0.463, 0.347]
    assert choose_d(SUNSPOTS).d == 0


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("n", [11, 12, 25, 200, 5000])
@pytest.mark.parametrize("phi", [-0.5, 0.7, 1.0])
def test_without_gaps_both_tests_equal_statsmodels(n, phi):
    x = lfilter([1, 0.5], [1], ar1(phi, n, np.random.default_rng(n)))
    assert adf(x)[:4] == pytest.approx(adfuller(x)[:4], rel=1e-7)
    assert kpss(x)[:3] == pytest.approx(reference_kpss(x)[:3], rel=1e-9)


@pytest.mark.parametrize("scale, offset", [(1e-12, 0), (1e12, 0), (1, 4e7)])
def test_units_do_not_matter(scale, offset):
    for test in (adf, kpss):
        assert test(SUNSPOTS * scale + offset) == pytest.approx(test(SUNSPOTS), rel=1e-6)


def test_a_jump_across_a_gap_is_not_a_step_of_the_regression():
    x = ar1(0.5, 400, np.random.default_rng(0))
    x[200:210] = np.nan
    outcome = adf(x)
    assert outcome.observations == 390 - 2 * (outcome.lags + 1)


def test_with_gaps_both_tests_keep_their_size_and_power():
    rng = np.random.default_rng(1)
    walks = [ar1(1.0, 400, rng, missing=0.15) for _ in range(200)]
    stationary = [ar1(0.4, 400, rng, missing=0.15) for _ in range(200)]

    def rejected(test, samples):
        return np.mean([test(x).p_value < 0.05 for x in samples])

    assert 0.01 < rejected(adf, walks) < 0.11
    assert 0.01 < rejected(kpss, stationary) < 0.11
    assert rejected(adf, stationary) > 0.9
    assert rejected(kpss, walks) > 0.75


@pytest.mark.parametrize("d", [0, 1, 2])
@pytest.mark.parametrize("missing", [0, 0.05])
def test_choose_d_usually_recovers_the_order_of_integration(d, missing):
    rng = np.random.default_rng(d)
    choices = []
    for _ in range(20):
        x = ar1(0.3, 600, rng)
        for _ in range(d):
            x = x.cumsum()
        x[rng.random(600) < missing] = np.nan
        choices.append(choose_d(x))
    assert sum(choice.d == d for choice in choices) >= 16
    assert all(f"Hence d = {choice.d}." in choice.reason for choice in choices)
    assert ("Gaps" in choices[0].reason) == bool(missing)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("x", [[], [1.0, 2.0, 0.5], np.ones(50), np.full(50, np.nan)])
def test_untestable_series_are_not_differenced_and_the_reason_says_so(x):
    assert stationarity_table(x)[["ADF", "KPSS"]].isna().all(axis=None)
    d, reason = choose_d(x)
    assert d == 0 and "Neither test applies" in reason


@pytest.mark.filterwarnings("error")
def test_kpss_decides_alone_when_no_two_values_are_adjacent():
    x = ar1(0.0, 200, np.random.default_rng(3))
    x[::2] = np.nan
    assert "ADF does not apply and KPSS does not reject" in choose_d(x).reason


@pytest.mark.filterwarnings("error")
def test_noiseless_series_do_not_break_the_regression():
    assert np.isnan(adf(np.arange(100.0)).statistic)
    assert adf(np.sin(np.arange(200.0))).lags == 0
