"""Seasons, regressors and white noise, against statsmodels and dense matrices."""

import numpy as np
import pytest
from fixed_models import NO_MEAN, draw_at, log_likelihood, model_of
from scipy.linalg import toeplitz
from scipy.stats import multivariate_normal
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

from nestarima import Prior
from nestarima.models.arima.spec import ArimaSpec

PARAMETERS = {"phi": [0.5, -0.2], "theta": [0.4], "Phi": [-0.3], "Theta": [-0.6], "sigma": 1.3}
LISTED = [0.5, -0.2, 0.4, -0.3, -0.6]
GAPS = [1, 2, 5, 6, 9, 30, 31, 78]  # with a period of 4, one season is first seen at 13


def series(gaps=(), n=80):
    y = np.random.default_rng(0).normal(size=n).cumsum()
    y[list(gaps)] = np.nan
    return y


def theirs(y, d, D, s, noise=None, **options):
    model = SARIMAX(
        y, order=(2, d, 1), seasonal_order=(1, D, 1, s), use_exact_diffuse=True, **options
    )
    model.update([*[0.7] * ("exog" in options), *LISTED, 1.3**2])
    if noise is not None:
        model.ssm["obs_cov"] = noise[None, None]
    model.ssm.tolerance = 0
    return model.ssm.smooth()


@pytest.mark.parametrize("padded", [False, True])
@pytest.mark.parametrize("messy", ["no", "gaps", "noise"])
@pytest.mark.parametrize(("d", "D", "s"), [(0, 0, 4), (1, 0, 12), (0, 1, 4), (1, 1, 4), (1, 1, 12)])
def test_the_likelihood_is_statsmodels(d, D, s, messy, padded):
    y = series(GAPS * (messy != "no"))
    errors, white = (np.linspace(0.2, 1, 80), 0.6) if messy == "noise" else (None, None)
    options = {"white": bool(white), "errors": errors, "prior": NO_MEAN, "padded": padded}
    model = model_of(y, (2, d, 1), (1, D, 1, s), **options)
    results = theirs(y, d, D, s, white and errors**2 + white**2)
    diffuse = results.forecasts_error_diffuse_cov[0, 0] > 1e-8 if d + D else np.zeros(80, bool)
    np.testing.assert_array_equal(np.flatnonzero(diffuse & ~np.isnan(y)), model.problem.conditioned)
    found = log_likelihood(model, draw_at(model, **PARAMETERS, white=white))
    assert found == pytest.approx(results.llf_obs[~diffuse].sum(), abs=1e-6)


@pytest.mark.parametrize(("d", "D"), [(0, 0), (0, 1), (1, 1)])
def test_predictions_forecasts_and_smoothing_are_statsmodels(d, D):
    x = np.random.default_rng(1).normal(size=88)
    y, errors = series(GAPS) + 0.7 * x[:80], np.linspace(0.2, 1, 80)
    model = model_of(y, (2, d, 1), (1, D, 1, 4), errors=errors, x={"x": x[:80]}, prior=NO_MEAN)
    draw, time = draw_at(model, **PARAMETERS, linear=[0, 0.7]), np.arange(88.0)
    x = x - x[:80][~np.isnan(y)].mean()
    results = theirs(
        np.pad(y, (0, 8), constant_values=np.nan), d, D, 4, np.pad(errors**2, (0, 8)), exog=x
    )
    mean, variance = results.forecasts[0], results.forecasts_error_cov[0, 0]

    scored, predicted = model.problem.scored_places, model.predict(draw)
    np.testing.assert_allclose(predicted.mean[0, scored], mean[scored], atol=1e-6)
    np.testing.assert_allclose(predicted.variance[0, scored], variance[scored], atol=1e-6)
    design = model.problem.design.matrix(time, {"x": x + model.problem.design.terms[0].centre})
    smooth, spread = model.smooth(draw, time, design)
    np.testing.assert_allclose(smooth[80:], mean[80:], atol=1e-6)
    np.testing.assert_allclose(spread[80:] ** 2, variance[80:], atol=1e-6)
    signal = results.design[0, :, 0] @ results.smoothed_state + 0.7 * x
    np.testing.assert_allclose(smooth, signal, atol=1e-6)
    paths = model.simulate(np.random.default_rng(0), draw, time[80:], 40_000, design[80:])
    assert np.all(np.abs(paths.mean(axis=0) - mean[80:]) < 4.5 * spread[80:] / 200)
    np.testing.assert_allclose(paths.std(axis=0), spread[80:], rtol=0.02)


@pytest.mark.parametrize("gaps", [(), GAPS])
def test_coefficients_integrate_out_given_the_observations_that_a_rival_needs(gaps):
    y, x = series(gaps), np.random.default_rng(1).normal(size=80)
    prior = Prior(mean=0.5, mean_scale=2.0, regressor_scale=3.0)
    rival = ArimaSpec.of((0, 1, 0), seasonal=(0, 1, 0), period=4)
    model = model_of(y, (2, 0, 1), (1, 0, 1, 4), x={"x": x}, prior=prior, rivals=[rival])
    given, scored = model.problem.conditioned, model.problem.scored_places
    assert list(given) == ([0, 3, 4, 10, 13] if gaps else [0, 1, 2, 3, 4])

    ar, ma = (
        np.convolve([1, -0.5, 0.2], [1, 0, 0, 0, 0.3]),
        np.convolve([1, 0.4], [1, 0, 0, 0, -0.6]),
    )
    K, seen = toeplitz(arma_acovf(ar, ma, 80, 1.3**2)), x[~np.isnan(y)]
    columns = np.column_stack([np.full(80, 2.0), 3 * (x - seen.mean()) / seen.std(), y - 0.5])
    weights = np.linalg.solve(K[np.ix_(given, given)], K[np.ix_(given, scored)]).T
    left = columns[scored] - weights @ columns[given]
    C = K[np.ix_(scored, scored)] - weights @ K[np.ix_(given, scored)] + left[:, :2] @ left[:, :2].T
    expected = multivariate_normal.logpdf(left[:, 2], cov=C)
    assert log_likelihood(model, draw_at(model, **PARAMETERS)) == pytest.approx(expected, abs=1e-8)


def test_a_year_of_weeks_and_roots_near_one_keep_their_digits():
    y, parameters = series(n=300), {"phi": [0.999], "theta": [-0.5], "Phi": [0.99], "Theta": [-0.9]}
    model = model_of(y, (1, 0, 1), (1, 0, 1, 52), prior=NO_MEAN)
    reference = SARIMAX(y, order=(1, 0, 1), seasonal_order=(1, 0, 1, 52))
    reference.ssm.tolerance = 0
    expected = reference.loglike([0.999, -0.5, 0.99, -0.9, 1.0])
    assert log_likelihood(model, draw_at(model, **parameters)) == pytest.approx(expected, abs=1e-6)
