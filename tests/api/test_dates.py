"""Dates in, dates out; and later data are placed by their own times."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import nestarima
from nestarima.analysis.bands import Bands

DAYS = pd.bdate_range("2024-01-01", periods=620)
Y = pd.Series(10 + lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=620)), DAYS)


@pytest.fixture(scope="module")
def fit():
    return nestarima.fit(
        Y[:100], (1, 0, 0), errors=0.1, sampler=nestarima.Sampler(fit_live_points=100)
    )


def test_a_forecast_of_business_days_starts_on_monday(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    forecast = nestarima.load(tmp_path / "fit.json").forecast(7, draws=50)
    assert len(fit.residuals().time) == 100
    assert forecast.index.equals(DAYS[100:107]) and forecast.time[0] == 60450
    assert Bands.of(forecast).table.to_csv(index=False).split("\n")[1].startswith("2024-05-20,")
    assert_array_equal(fit.forecast(time=DAYS[[101, 106]], draws=50).index, DAYS[[101, 106]])


def test_axes_show_dates(fit):
    for figure in (fit.plot(), fit.forecast(7, draws=50).plot(Y[100:105])):
        assert {num2date(end).year for end in figure.axes[0].get_xlim()} <= {2023, 2024}
        assert "Date" in [ax.get_xlabel() for ax in figure.axes]


def test_the_page_shows_dates(fit, tmp_path):
    fit.report(tmp_path / "page.html", held_out=Y[100:110], errors=0.1)
    page = (tmp_path / "page.html").read_text()
    assert "2024-01-01" in page and "2024-05-20" in page and ">60450" not in page


def test_rolling_forecasts_count_the_time_that_has_passed(fit):
    adjacent = fit.rolling(Y[600:].to_numpy(), errors=0.1)
    distant = fit.rolling(Y[600:], errors=0.1)
    assert adjacent.mean.shape == distant.mean.shape == (1, 20)
    assert distant.mean[0, 0] == pytest.approx(fit.samples.mu.mean(), abs=0.1)
    assert distant.std[0, 0] > 1.25 * adjacent.std[0, 0]
    assert_allclose(distant.mean[0, 5:], adjacent.mean[0, 5:], atol=0.01)


def test_scores_count_it_too(fit):
    padded = Y[100:110].where(DAYS[100:110] >= DAYS[104])
    scores = [fit.scores(later, errors=0.1) for later in (Y[104:110], padded.to_numpy())]
    pd.testing.assert_frame_equal(*scores)
