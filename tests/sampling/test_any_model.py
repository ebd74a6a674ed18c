"""The sampler on models that know nothing of ARIMA."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import genpareto, norm

from benchmarks.cells import arima
from nestarima import Sampler
from nestarima.models.arrays import namespace
from nestarima.models.integrand import Integrand
from nestarima.sampling.cell import sample
from nestarima.sampling.weights import pareto_shape


@dataclass(frozen=True)
class BlobDensity:
    def __call__(self, position, data):
        xp, (centres, widths, log_heights, nan_beyond) = namespace(position), data
        distance = (((position - centres[:, :, None]) / widths[:, None, None]) ** 2).sum(axis=1)
        log_likelihood = xp.logaddexp(*(log_heights[:, None] - distance / 2))
        log_likelihood = xp.where(position[0] > nan_beyond, xp.nan, log_likelihood)
        return -0.5 * (position**2).sum(axis=0), log_likelihood, position[:1]


class Blobs(Integrand):
    """Two Gaussian blobs of likelihood under a standard normal prior in two dimensions."""

    density, width, slots, parameter_count = BlobDensity(), 2, np.arange(2), 2
    centres = np.array([[-1.0, 0.5], [1.2, -0.7]])

    def __init__(self, widths=(0.1, 0.1), log_heights=(0.0, 0.0), nan_beyond=np.inf, hints=()):
        self.data = (self.centres, np.array(widths), np.array(log_heights), float(nan_beyond))
        self.hints = hints

    def log_masses(self):
        _, widths, log_heights, _ = self.data
        spread = norm.logpdf(self.centres, scale=np.hypot(1, widths)[:, None]).sum(axis=1)
        return log_heights + np.log(2 * np.pi * widths**2) + spread

    def draw_prior(self, rng, count):
        return rng.normal(size=(2, count))

    def prior_normalisation(self, remember):
        return np.log(2 * np.pi), 0.0

    def guesses(self, rng, posterior, count):
        return np.array([*self.hints, posterior[:, 0]]).T


def run(model, seed=0, **settings):
    return sample(
        model, arima(0, 0, 0), np.random.default_rng(seed), Sampler(**settings), 100, 500
    )[0]


@pytest.mark.parametrize("seed", range(10))
def test_two_modes_get_their_closed_form_weights(seed):
    model = Blobs(widths=(0.2, 0.05), log_heights=(0.0, 2.0))
    cell, log_z = run(model, seed), logsumexp(model.log_masses())
    assert cell.status == "ok" and abs(cell.logZ - log_z) < 4 * cell.logZ_err
    share = np.exp(model.log_masses()[1] - log_z)
    assert np.mean(cell.draws[0] > 0.2) == pytest.approx(share, abs=0.06)


def test_a_needle_is_missed_without_refinement_and_found_with_it():
    model = Blobs(widths=(0.1, 1e-4), log_heights=(0.0, 30.0), hints=[(1.2003, -0.7002)])
    broad, needle = model.log_masses()
    assert run(model, refine=False).logZ == pytest.approx(broad, abs=1.2)
    cell = run(model)
    assert cell.logZ == pytest.approx(needle, abs=0.05)
    assert cell.status == "ok" and "nested sampling missed" in cell.note


def test_nan_in_part_of_the_prior_counts_as_zero_likelihood():
    model = Blobs(nan_beyond=0.6)
    cell = run(model)
    assert cell.logZ == pytest.approx(model.log_masses()[0], abs=0.05)
    assert abs(cell.logZ_ns - cell.logZ) < 4 * cell.logZ_ns_err


@pytest.mark.parametrize(
    "model, settings, status, note",
    [
        (Blobs(widths=(np.inf, np.inf)), {}, "unconverged", "flat"),
        (Blobs(nan_beyond=-np.inf), {}, "failed", "NaN"),
        (Blobs(), {"max_iterations": 2}, "unconverged", "max_iterations"),
    ],
)
def test_a_run_that_cannot_converge_ends_and_says_why(model, settings, status, note):
    cell = run(model, **settings)
    assert cell.status == status and note in cell.note


def test_estimates_that_keep_disagreeing_make_a_cell_doubtful():
    class Distorted(Blobs):
        def draw_prior(self, rng, count):  # nested sampling then starts inside a blob, far too high
            return self.centres[0][:, None] + 0.01 * rng.normal(size=(2, count))

    cell = run(Distorted(widths=(0.01, 0.01)))
    assert cell.status == "doubtful" and "nested sampling gives" in cell.note


@pytest.mark.parametrize("shape", [0.2, 0.9])
def test_pareto_shape_recovers_a_known_tail(shape):
    weights = genpareto.rvs(shape, size=200_000, random_state=0)
    assert pareto_shape(np.log(weights)) == pytest.approx(shape, abs=0.15)
