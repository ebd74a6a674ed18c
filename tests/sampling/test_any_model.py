"""The sampler on models that know nothing of ARIMA."""

import numpy as np
import pytest
from blobs import Blobs, run
from scipy.special import logsumexp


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


@pytest.mark.parametrize("batch", [24, 512])
def test_any_batch_gives_the_same_evidence(batch):
    model = Blobs(widths=(0.2, 0.05), log_heights=(0.0, 2.0))
    cells = [run(model, seed, batch=batch, refine=False) for seed in range(30)]
    errors = np.array([cell.logZ for cell in cells]) - logsumexp(model.log_masses())
    assert abs(errors.mean()) < 4 * errors.std() / np.sqrt(len(cells))
    assert errors.std() < 1.5 * cells[0].logZ_err
    refined = run(model, batch=batch)
    assert abs(refined.logZ - logsumexp(model.log_masses())) < 4 * refined.logZ_err


def test_a_wide_batch_takes_fewer_steps_in_a_row():
    narrow, wide = (run(Blobs(), batch=batch, refine=False).evaluations for batch in (64, 512))
    assert wide > narrow and wide / 512 < 0.5 * narrow / 64
