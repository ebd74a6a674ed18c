import pytest
from workflow_runs import REPOSITORY

from nestarima.paper.claims import NEEDS, RULES, agrees, compare, read_published

PUBLISHED = read_published(REPOSITORY / "workflow/paper/published.yaml")
BLOCK = {"where": "Table 1", "needs": "fit", "rule": "sampled", "values": {"RMSE": "40.0"}}


def ours(value, note=""):
    return {"RMSE": {"value": value, "error": None, "note": note}}


@pytest.mark.parametrize(
    ("rule", "printed", "error", "inside", "outside"),
    [
        ("same", "ARIMA(9,0,1)", None, "ARIMA(9,0,1)", "ARIMA(9,0,0)"),
        ("same", "1586", None, 1586.0, 1587.0),
        ("computed", "-2.000000", None, -2.0019, -2.0021),
        ("computed", "0.000118", None, 0.0001184, 0.0001186),
        ("errors", "-1.0 ± 0.3", 0.4, -1.99, -2.01),
        ("truth", "15", 0.1, 15.19, 15.21),
        ("sampled", "40.0", None, 41.9, 42.1),
        ("standardised", "0.01", None, -0.03, 0.07),
        ("log score", "-281.99", None, -280.0, -284.1),
        ("p-value", "0.500000", None, 0.54, 0.56),
        ("p-value", "0.044350", None, 0.02, 0.051),
        ("run time", "70.00", None, 36.0, 34.0),
    ],
)
def test_each_rule_has_an_edge(rule, printed, error, inside, outside):
    assert agrees(inside, error, printed, rule)
    assert not agrees(outside, error, printed, rule)


def test_a_cause_is_given_only_for_a_difference():
    block = {**BLOCK, "cause": "Because."}
    assert compare([block], ours(40.0))[0][-2:] == ("agrees", "")
    assert compare([block], ours(50.0))[0][-2:] == ("differs", "Because.")
    assert compare([BLOCK], ours(50.0))[0].note == "The cause is not known."


@pytest.mark.parametrize(
    ("numbers", "changed", "excuse", "why"),
    [
        (ours(40.0), [], "A stand-in.", "A stand-in."),
        (ours(40.0), ["prior", "grid"], "", "Not the paper's prior."),
        (ours(None, "Not installed."), [], "", "Not installed."),
        ({}, [], "", "Not computed."),
    ],
)
def test_an_equal_number_from_another_question_is_not_run(numbers, changed, excuse, why):
    assert compare([BLOCK], numbers, changed, excuse)[0][-3:] == ("–", "not run", why)


def test_published_file_is_well_formed():
    for block in (block for blocks in PUBLISHED.values() for block in blocks):
        assert block["needs"] in NEEDS and block["rule"] in RULES
        for printed in block["values"].values():
            value = printed if printed[0].isalpha() else float(printed.partition(" ")[0])
            assert agrees(value, 0.0, printed, block["rule"])
