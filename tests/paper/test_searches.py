import math

import numpy as np
import pytest

from nestarima.models.arima.spec import Order
from nestarima.paper import searches

VALUES = np.random.default_rng(0).normal(size=100)


def test_bic_of_white_noise():
    expected = 100 * (math.log(2 * math.pi * VALUES.var()) + 1) + 2 * math.log(100)
    assert searches.statsmodels_bic(VALUES, Order(0, 0, 0)) == pytest.approx(expected, abs=1e-3)


def test_an_unconverged_fit_has_no_bic(monkeypatch):
    from statsmodels.tsa.arima.model import ARIMA

    fit = ARIMA.fit
    monkeypatch.setattr(ARIMA, "fit", lambda self, **_: fit(self, method_kwargs={"maxiter": 1}))
    assert math.isnan(searches.statsmodels_bic(VALUES, Order(2, 0, 2)))


def test_pmdarima_is_optional(monkeypatch):
    monkeypatch.setattr(searches, "find_spec", lambda name: None)
    assert searches.pmdarima_order(VALUES, [Order(1, 0, 1)]) is None
