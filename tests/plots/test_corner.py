from types import SimpleNamespace

import numpy as np
import pytest
from anesthetic import Samples

from nestarima import InputError
from nestarima.core.series import Series
from nestarima.core.settings import Order
from nestarima.plots.corner import plot_corner


def gaussian_fit(centres, width):
    """All that the plot asks of a fit: a narrow posterior under a half-normal prior."""
    rng = np.random.default_rng(0)
    posterior = {name: rng.normal(centre, width, 2000) for name, centre in centres.items()}
    return SimpleNamespace(
        series=Series(np.arange(2.0), np.arange(2.0)),
        order=Order(0, 0, 0),
        samples=Samples(posterior, weights=rng.random(2000)),
        prior_samples=lambda n: Samples({name: abs(rng.normal(0, 50, n)) for name in centres}),
    )


@pytest.mark.parametrize(
    "mu, width, label, peak",
    [
        (40, 3, r"$\mu$", 40),
        (3e-12, 2e-13, "$\\mu$\n$(10^{-12})$", 3),
        (1.000002, 2e-6, "$\\mu-1$\n$(10^{-5})$", 0.2),
    ],
)
def test_the_axis_and_its_label_agree_in_any_units(mu, width, label, peak):
    figure = plot_corner(gaussian_fit({"sigma": 10 * width, "mu": mu}, width), {"mu": mu})
    ax = figure.axes[-1]
    prior, posterior, truth = ax.lines
    x, density = posterior.get_data()
    assert ax.get_xlabel() == label
    assert truth.get_xdata()[0] == pytest.approx(peak)
    assert x @ density / density.sum() == pytest.approx(peak, abs=0.02 * np.ptp(ax.get_xlim()))
    assert len(ax.get_xticks()) >= 2
    assert np.median(prior.get_ydata()) == pytest.approx(np.exp(-((mu / 50) ** 2) / 2), abs=0.12)


def test_many_parameters_get_only_their_marginals():
    fit = gaussian_fit({f"phi_{i}": 0.1 for i in range(1, 16)}, 0.1)
    assert len(plot_corner(fit, prior=False).axes) == 15


def test_a_truth_for_an_unknown_parameter_is_refused():
    with pytest.raises(InputError, match="no phi_1"):
        plot_corner(gaussian_fit({"sigma": 1, "mu": 0}, 0.1), {"phi_1": 0.5})
