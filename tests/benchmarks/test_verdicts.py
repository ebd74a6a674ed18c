"""The checks must fail on wrong answers, and the scores must prefer right ones."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.study import scoring, trials
from benchmarks.study.methods import Prediction
from benchmarks.validate import calibration, evidences


@pytest.mark.parametrize(
    ("errors", "status", "passed"),
    [
        ([0.01, 0.1], "ok", [True, True, True]),
        ([0.06, 0.0], "ok", [False, True, True]),
        ([0.0, 0.7], "ok", [True, False, False]),
        ([0.0, 0.7], "doubtful", [True, False, True]),
        ([0.0, np.nan], "failed", [True, False, True]),
    ],
)
def test_a_grid_misses_the_targets_that_it_should(errors, status, passed):
    columns = {"reference": [0, -9], "reference_err": 0.1, "error": errors}
    rows = pd.DataFrame({**columns, "status": ["ok", status]})
    assert [check.passed for check in evidences.grid_checks("grid", rows)] == passed


def test_ranks_are_uniform_only_for_the_right_posterior():
    rng = np.random.default_rng(0)

    def p_value(width):
        ranks = [calibration.rank(rng, rng.normal(), rng.normal(0, width, 200)) for _ in range(500)]
        return calibration.uniformity(np.array(ranks))

    assert p_value(1.0) > 0.01
    assert max(p_value(0.7), p_value(1.5)) < 1e-4


def test_forecasts_are_scored_at_the_named_steps():
    prediction = Prediction.gaussian(np.zeros(10), np.full(10, 2 * 1.959964))
    scores = prediction.scores(np.array([3.0, *[99.0] * 8, -2.0]))
    assert scores["log score, step 10"] == pytest.approx(-0.5 - np.log(2 * np.sqrt(2 * np.pi)))
    covered = [scores[f"{x}% cover, step {h}"] for h in (1, 10) for x in (80, 95)]
    assert covered == [0, 1, 1, 1]


@pytest.mark.parametrize("better", ["normal", "pacf"])
def test_the_prior_is_chosen_on_paired_scores(better):
    rows = [
        {"series": i, "method": x, scoring.DECIDING_SCORE: -i + (x == better) * (0.1 + 0.02 * i)}
        for x, indices in (("normal", [0, 1, 2]), ("pacf", [2, 0, 1]))
        for i in indices
    ]
    assert f"`{better}`: it leads by 0.120 ± 0.012" in scoring.prior_verdict(pd.DataFrame(rows))


def test_reliability_shows_overconfidence():
    cells = pd.DataFrame({"series": np.arange(8) // 2, "prior": "pacf", "P": [0.9, 0.1] * 4})
    rows = scoring.reliability(cells.assign(true=[True, False, False, True] * 2))
    assert [(row["mean P"], row["share true"]) for row in rows] == [(0.1, 0.5), (0.9, 0.5)]


def test_the_studys_polynomials_have_their_degree_and_stable_roots():
    rng = np.random.default_rng(0)
    for degree in [0, 1, 2, 3] * 20:
        moduli = np.abs(np.roots([1, *trials.draw_polynomial(rng, degree)]))
        assert len(moduli) == degree
        assert ((moduli > 0.299) & (moduli < 0.951)).all()
