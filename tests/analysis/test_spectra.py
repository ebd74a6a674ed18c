"""Spectra and oscillations of real fits, through the public interface."""

import numpy as np
import pytest
from plain_arima import simulate

import nestarima
from nestarima import Sampler
from nestarima.analysis.oscillations import COLUMNS
from nestarima.analysis.spectra import data_spectrum
from nestarima.core.series import Series

QUICK, CADENCE = Sampler(fit_live_points=100), 0.25
PERIOD, RADIUS = 8, 0.95  # in cadences
PHI = [2 * RADIUS * np.cos(2 * np.pi / PERIOD), -(RADIUS**2)]


def selected(values):
    series = Series(CADENCE * np.arange(len(values)), values)
    return nestarima.select(series, 2, 1, d=0, sampler=QUICK)


@pytest.fixture(scope="module")
def ringing():
    return selected(simulate(0, 600, PHI))


def test_the_spectrum_follows_the_closed_form_and_integrates_to_the_variance(ringing):
    spectrum = ringing.spectrum()
    assert list(spectrum) == ["frequency", "median", "low", "high"]
    z = np.exp(-2j * np.pi * spectrum.frequency.to_numpy() * CADENCE)
    truth = 2 * CADENCE / np.abs(1 - PHI[0] * z - PHI[1] * z**2) ** 2
    assert np.mean((spectrum.low < truth) & (truth < spectrum.high)) > 0.8
    variance = np.trapezoid(spectrum["median"], spectrum.frequency)
    assert variance == pytest.approx(ringing.series.values.var(), rel=0.1)


@pytest.mark.parametrize("regular", [True, False])
def test_the_periodogram_of_white_noise_lies_at_its_noise_floor(regular):
    rng = np.random.default_rng(0)
    time = 0.5 * np.arange(4000) if regular else np.sort(rng.uniform(0, 2000, 4000))
    series = Series(time, rng.normal(0, 3, 4000), regular=regular)
    power = data_spectrum(series, series.values, 1.0).query("frequency > 0.1").power
    assert power.mean() == pytest.approx(2 * 0.5 * 3**2, rel=0.08)


def test_an_oscillation_is_found_with_its_period_and_quality(ringing):
    for result in (ringing, ringing.best):
        table = result.oscillations()
        assert list(table) == [*COLUMNS, "probability", "instead_of"]
        assert list(table.detected) == [True]
        assert table.period_low[0] < PERIOD * CADENCE < table.period_high[0]
        assert table.quality[0] == pytest.approx(np.pi / PERIOD / -np.log(RADIUS), rel=0.4)


def test_the_bayes_factor_is_near_the_gain_over_the_best_red_model(ringing):
    """Far beyond what 200 draws could count, so it has to come from the evidences."""
    table = ringing.table
    gain = table.logZ.max() - table.query("p < 2").logZ.max()
    assert 0.3 * gain < ringing.oscillations().log_bayes_factor[0] < gain + 3 and gain > 100


@pytest.mark.parametrize("phi", [[0.9], [1.6, -0.63]])
def test_red_noise_has_no_oscillation(phi):
    assert not selected(simulate(1, 600, phi)).oscillations().detected.any()
