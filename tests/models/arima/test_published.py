"""Maximum-likelihood fits against the figures that R's `arima` gives."""

import numpy as np
import pytest
from fixed_models import NO_MEAN, draw_at, log_likelihood, model_of
from real_data import DATA, needs_real_data
from scipy.optimize import minimize

FOLDER = DATA / "seasonal"
pytestmark = needs_real_data


def maximised(function, start):
    found = minimize(lambda x: -function(x), start, method="Powell", options={"ftol": 1e-9})
    return found.x, -found.fun


def test_the_airline_model():
    y = np.log(np.loadtxt(FOLDER / "AirPassengers.csv", delimiter=",", skiprows=1)[:, 1])
    model = model_of(y, (0, 1, 1), (0, 1, 1, 12), prior=NO_MEAN, padded=True)

    def at(x):
        theta, Theta = np.tanh(x[:2])
        return log_likelihood(
            model, draw_at(model, theta=[theta], Theta=[Theta], sigma=np.exp(x[2]))
        )

    best, height = maximised(at, [-0.3, -0.3, -3])
    np.testing.assert_allclose(np.tanh(best[:2]), [-0.4018, -0.5569], atol=1e-4)
    assert height == pytest.approx(244.6965, abs=1e-4)


def test_lake_huron_with_a_trend():
    year, y = np.loadtxt(FOLDER / "LakeHuron.csv", delimiter=",", skiprows=1).T
    model, phi, slope = model_of(y, (2, 0, 0), x={"year": year}), [1.0048, -0.2913], -0.0216

    def at(x):
        draw = draw_at(model, phi, sigma=np.exp(x[0]), linear=x[1:])
        return model.predict(draw).log_density(y).sum()

    best, height = maximised(at, [-0.4, 0, 0])
    assert best[2] == pytest.approx(slope, abs=1e-4) and height == pytest.approx(-101.20, abs=0.005)
