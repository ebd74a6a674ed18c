import numpy as np
import pytest
from scipy.special import log_softmax

from benchmarks.cells import arima
from nestarima import InputError, Sampler
from nestarima.inference.verdict import choice_probabilities, evidence_table, settle, verdict
from nestarima.models.families import from_key
from nestarima.sampling.record import Cell


def cells(*rows):
    """Rows of (log Z, error) or (log Z, error, status), for p = 0, 1, ..."""
    return [
        Cell(arima(p, 0, 0), status[0] if status else "ok", "why", logZ=log_z, logZ_err=error)
        for p, (log_z, error, *status) in enumerate(rows)
    ]


def test_errors_are_propagated_through_the_normalisation():
    rows = np.array([(-1000.0, 0.05), (-1000.5, 0.02), (-1003.0, 0.1)])
    table = evidence_table(cells(*rows))
    simulated = log_softmax(np.random.default_rng(0).normal(*rows.T, (50_000, 3)), axis=1)
    np.testing.assert_allclose(table.logP, log_softmax(rows[:, 0]))
    np.testing.assert_allclose(table.logP_err, simulated.std(axis=0), rtol=0.02)


def test_ties_are_the_orders_that_the_errors_cannot_separate():
    result = verdict(cells((-5.5, 0.01), (-5.0, 0.01), (-5.01, 0.01), (-5.5, 0.5)))
    assert result.best == arima(1, 0, 0) and result.tied_with == [arima(2, 0, 0), arima(3, 0, 0)]
    assert result.warnings == []


@pytest.mark.parametrize(
    "rows, warning",
    [
        ([(-9, 0.01), (-5, 0.01)], "edge, at p = 1"),
        ([(-5, 0.01), (np.nan, np.nan, "failed")], "incomplete: 1 of 2"),
        ([(-5, 0.2, "doubtful"), (-9, 0.01)], "winner's evidence is doubtful"),
        ([(-5, 0.01), (-9, 0.2, "doubtful")], "uncertain: ARIMA(1,0,0)"),
    ],
)
def test_reasons_for_caution_are_given(rows, warning):
    (text,) = verdict(cells(*rows)).warnings
    assert warning in text


def test_a_grid_of_failures_has_no_winner():
    with pytest.raises(InputError, match="No cell gave an evidence"):
        verdict([Cell.failed(arima(0, 0, 0), "killed")])


def test_only_imprecise_cells_that_could_win_get_more_effort():
    first = cells((-5, 0.01), (-6, 0.1), (-40, 0.3, "doubtful"), (-10, 0.2, "doubtful"), (-7, 0.1))
    second = cells((0, 0), (-6.05, 0.02), (0, 0), (-9.0, 0.02), (-12.0, 0.02))
    asked = []

    def rerun(spec):
        asked.append(spec.order.p)
        return second[spec.order.p]

    settled = settle(first, Sampler(), rerun)
    assert asked == [1, 3, 4]
    assert [cell.logZ for cell in settled] == [-5, -6.05, -40, -9.0, -7]
    assert settled[3].status == "ok"
    assert settled[4].status == "doubtful"  # the rerun lost a peak that the first run had


@pytest.mark.parametrize(
    ("keys", "compared"),
    [
        (["1_0_0", "carma_1_0_w"], False),
        (["carma_1_0_counts", "carma_1_0_w"], False),
        (["1_0_0", "carma_1_0", "carma_1_0_ww"], True),
    ],
)
def test_white_noise_has_a_probability_only_if_it_was_compared(keys, compared):
    table = evidence_table([Cell(from_key(key), "ok", "", logZ=0, logZ_err=0.1) for key in keys])
    assert ("white_noise" in choice_probabilities(table)) == compared
