import numpy as np
import pytest
from scipy.stats import genpareto

from nestarima.sampling.weights import pareto_shape


@pytest.mark.parametrize("shape", [0.2, 0.9])
def test_pareto_shape_recovers_a_known_tail(shape):
    weights = genpareto.rvs(shape, size=200_000, random_state=0)
    assert pareto_shape(np.log(weights)) == pytest.approx(shape, abs=0.15)
