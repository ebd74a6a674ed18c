from functools import partial

import numpy as np
import pytest
from fixed_models import arima_at
from plain_arima import simulate
from scipy.linalg import toeplitz
from statsmodels.tsa.arima_process import arma_acovf

from nestarima import InputError

PHI, THETA, SIGMA, MU = [1.2, -0.7], [0.4], 1.5, 0.3
fixed = partial(arima_at, PHI, THETA, SIGMA, MU)


@pytest.mark.parametrize("d", [0, 1])
def test_smoothing_is_the_dense_gaussian_conditional(d):
    y, errors = simulate(0, 40, PHI, THETA, d, MU, SIGMA), np.linspace(0.3, 1, 40)
    y[[1, 2, 17, 18, 19]] = np.nan
    model, draw = fixed(y, d, errors=errors)
    time = np.arange(-3.0, 45)
    K = toeplitz(arma_acovf([1, *-np.array(PHI)], [1, *THETA], len(time), SIGMA**2))
    mean = MU * time**d
    if d:
        K = K.cumsum(axis=0).cumsum(axis=1) + 1e7  # a level that is all but free
    seen = 3 + np.flatnonzero(~np.isnan(y))
    gain = np.linalg.solve(K[np.ix_(seen, seen)] + np.diag(errors[seen - 3] ** 2), K[seen]).T
    found, std = model.smooth(draw, time)
    np.testing.assert_allclose(found, mean + gain @ (y[seen - 3] - mean[seen]), atol=1e-4)
    np.testing.assert_allclose(std**2, np.diag(K - gain @ K[seen]), rtol=1e-4)


def test_a_time_between_cadences_is_refused():
    model, draw = fixed(simulate(0, 40), 0)
    with pytest.raises(InputError, match="3.5 lies between two"):
        model.smooth(draw, np.array([3.0, 3.5]))


def test_a_resonance_is_the_damped_oscillation_of_the_impulse_response():
    model, draw = fixed(simulate(0, 40), 0)
    ((frequency,),), ((quality,),) = model.oscillators(draw)
    radius = np.sqrt(-PHI[1])
    assert np.cos(2 * np.pi * frequency) == pytest.approx(PHI[0] / (2 * radius))
    assert np.pi * frequency / np.sqrt(quality**2 - 0.25) == pytest.approx(-np.log(radius))
