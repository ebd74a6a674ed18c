import numpy as np
import pytest

from nestarima.models import levels


@pytest.mark.parametrize("lags", [(1,), (1, 1), (4,), (1, 12), (1, 1, 4, 4)])
def test_differences_remove_the_levels_and_turn_the_trend_into_one(lags):
    places = np.arange(-20, 40)
    basis = levels.basis(lags, places)
    assert np.linalg.matrix_rank(basis) == basis.shape[1] == sum(lags)
    np.testing.assert_allclose(levels.differenced(basis, lags), 0, atol=1e-9)
    np.testing.assert_allclose(levels.differenced(levels.unit_trend(lags, places), lags), 1)
