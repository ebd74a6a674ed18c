"""A survey with awkward names, an unreadable file and a cell that is killed."""

import json

import pandas as pd
import pytest
import yaml
from workflow_runs import TINY, in_every_process, jobs, nestarima, write_series

AWKWARD = "étoile {1} + 'x' \"y\" $(touch hacked)..csv"
NAME = "étoile_1_+_x_y_touch_hacked_."
KILL_ONE_CELL = """
import os, sys
if sys.argv[0].endswith("evaluate_cell.py") and "0_auto_0" in sys.argv:
    os.kill(os.getpid(), 9)
"""


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """The output folder, and the terminal and results of a failing run."""
    folder = tmp_path_factory.mktemp("survey")
    write_series(folder / AWKWARD)
    (folder / "broken.csv").write_text("")
    flags = ("--max-p", 1, "--max-q", 0, "--d", "auto", "--no-figures", "--out", "out {dir}")
    planned = nestarima(folder, "select", "broken.csv", AWKWARD, *flags, "--", "-n")
    assert jobs(planned)["evaluate_cell"] == 4, planned.stdout

    out = folder / "out {dir}"
    config = yaml.safe_load((out / "config.yaml").read_text())
    config["defaults"]["sampler"] = TINY["sampler"]
    (out / "config.yaml").write_text(yaml.safe_dump(config))
    env = in_every_process(tmp_path_factory.mktemp("killer"), KILL_ONE_CELL)
    run = nestarima(folder, "select", "--out", out, "--cores", 1, "--", "--retries", 1, env=env)
    return out, run


def test_failures_are_shown_and_give_a_non_zero_exit(survey):
    run = survey[1]
    assert run.returncode == 1 and "Traceback" not in run.stdout
    assert "Error in evaluate_cell" in run.stdout and "broken failed:" in run.stdout
    assert f"Survey: {survey[0]}/survey/report.html" in run.stdout
    assert run.stdout.rstrip().endswith("keeps what is finished.")


def test_the_rest_is_reported(survey):
    out = survey[0]
    table = pd.read_csv(out / "survey/survey.csv", index_col="name")
    assert table["status"].to_dict() == {"broken": "failed", NAME: "incomplete"}
    assert "empty" in table.loc["broken", "cause"]
    assert list(pd.read_csv(out / NAME / "evidence.csv")["status"]) == ["failed", "ok"]
    summary = json.loads((out / NAME / "summary.json").read_text())
    assert any("incomplete" in warning for warning in summary["warnings"])
    assert "KPSS" in summary["d_reason"]
    assert not (out / NAME / "figures").exists()


def test_nothing_is_written_outside_the_output_folder(survey):
    out = survey[0]
    assert {path.name for path in out.parent.iterdir()} == {AWKWARD, "broken.csv", out.name}
    assert not list(out.rglob("hacked"))


def test_the_next_run_tries_the_failures_again(survey):
    out = survey[0]
    planned = jobs(nestarima(out.parent, "select", "--out", out, "--", "-n"))
    assert planned["prepare_series"] == 1
    assert planned["evaluate_cell"] == 3  # the killed one, and the two of the broken file
