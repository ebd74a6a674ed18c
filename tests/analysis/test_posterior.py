import numpy as np
import pytest
from anesthetic import Samples
from anesthetic.utils import iso_probability_contours

from nestarima.analysis.posterior import joint_density, parameter_table


def test_the_table_uses_the_weights_and_leaves_out_nuisance_parameters():
    x = np.linspace(-8, 12, 20_001)
    samples = Samples({"mu": x, "D0_1": x, "logL": x}, weights=np.exp(-((x - 2) ** 2) / 2))
    (row,) = parameter_table(samples).itertuples(index=False)
    assert row[0] == "mu"
    assert row[1:] == pytest.approx((2, 1, 1, 2, 3), abs=2e-3)


@pytest.mark.parametrize("rho", [0, -0.9999])
def test_joint_contours_enclose_the_right_mass_even_on_a_thin_ridge(rho):
    cov = np.array([[1, rho], [rho, 1]])
    x, y = np.random.default_rng(0).multivariate_normal([0, 0], cov, size=5000).T
    X, Y, density = joint_density(x, y, np.full(5000, 1 / 5000))
    chi2 = (X**2 - 2 * rho * X * Y + Y**2) / (1 - rho**2)
    for mass in (0.68, 0.95):
        (level,) = iso_probability_contours(density, [mass])
        # χ² is uniform over an ellipse, so its mean there is half of that on the boundary.
        assert 2 * chi2[density > level].mean() == pytest.approx(-2 * np.log(1 - mass), rel=0.08)
