"""The whole workflow on one small grid, and what each kind of change then reruns."""

import fcntl
import json
import shutil

import anesthetic
import pandas as pd
import pytest
from workflow_runs import REPOSITORY, TINY, jobs, snakemake, write_series

SAMPLING = {"evaluate_cell", "gather_evidence", "fit_winner"}
RESULTS = "my results + 'more' $(touch hacked)"


def config(**changes):
    star = {**TINY, "source": {"file": "star.csv"}, "train": 100, **changes}
    return {"results": RESULTS, "datasets": {"star": star}}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    write_series(folder / "star.csv")
    run = snakemake(folder, config(labels={"title": "Star {1} $(touch hacked)"}))
    assert run.returncode == 0, run.stdout
    return folder, run.stdout


@pytest.fixture
def finished(first_run, tmp_path):
    """A copy of the finished run, and a function that runs it again with changed settings."""
    folder = shutil.copytree(first_run[0], tmp_path / "copy")

    def again(*arguments, env=None, **changes):
        changes.setdefault("labels", {"title": "Star {1} $(touch hacked)"})
        return snakemake(folder, config(**changes), *arguments, env=env)

    return folder, again


def test_outputs(first_run):
    out = first_run[0] / RESULTS / "star"
    table = pd.read_csv(out / "evidence.csv")
    assert list(table.columns[:7]) == ["p", "d", "q", "logZ", "logZ_err", "logP", "logP_err"]
    assert list(table["status"]) == ["ok", "ok"]
    summary = json.loads((out / "summary.json").read_text())
    assert summary["best_order"] == [1, 0, 0]
    assert (summary["input"]["length"], summary["input"]["held_out"]) == (100, 20)
    assert anesthetic.read_chains(out / "chains/posterior.csv").phi_1.mean() == pytest.approx(
        0.8, abs=0.15
    )
    assert "Star {1} $(touch hacked)" in (out / "report.html").read_text()
    assert len(list(out.glob("figures/*.pdf"))) == 7
    made = {path.name for path in first_run[0].iterdir()}
    assert made == {".snakemake", RESULTS, "config.yaml", "star.csv"}


def test_terminal_shows_progress_and_ends_with_the_answer(first_run):
    text = first_run[1]
    assert "13 of 13 jobs" in text and "jobid" not in text
    assert "ARIMA(1,0,0)" in text.rpartition("jobs")[2]
    assert text.rstrip().endswith("star/report.html")


def test_second_run_does_nothing(finished):
    folder, again = finished
    (folder / "star.csv").touch()
    run = again()
    assert "Nothing to be done" in run.stdout and "ARIMA(1,0,0)" in run.stdout


def test_widening_runs_only_the_new_cell(finished):
    folder, again = finished
    work = folder / RESULTS / "star/work"
    before = {path: path.read_bytes() for path in work.glob("[ck]*/*.json")}
    run = again("--until", "fit_winner", grid={"p": [0, 2], "d": 0, "q": 0})
    assert jobs(run) == {"evaluate_cell": 1, "gather_evidence": 1, "fit_winner": 1}
    assert len(pd.read_csv(work.parent / "evidence.csv")) == 3
    # Results hold their run time, so any that had been sampled again would differ.
    assert len(before) >= 3 and all(path.read_bytes() == old for path, old in before.items())


def test_labels_and_forecast_length_run_no_sampler(finished):
    planned = jobs(finished[1]("-n", labels={"value": "Flux"}, forecast=7))
    assert "write_report" in planned and not SAMPLING & set(planned)


def test_a_prior_reruns_every_cell(finished):
    assert jobs(finished[1]("-n", prior={"coefficient_scale": 0.5}))["evaluate_cell"] == 2


def test_new_data_rerun_every_cell(finished):
    folder, again = finished
    write_series(folder / "star.csv", seed=1)
    assert jobs(again("-n"))["evaluate_cell"] == 2


@pytest.mark.parametrize(
    ("module", "cells"), [("plots/heatmap.py", 0), ("models/arima/pacf.py", 2)]
)
def test_code_reruns_what_depends_on_it(finished, tmp_path, module, cells):
    for part in ("src", "scripts", "workflow", "envs"):
        shutil.copytree(REPOSITORY / part, tmp_path / "clone" / part)
    with (tmp_path / "clone/src/nestarima" / module).open("a") as source:
        source.write("CHANGED = True\n")
    planned = jobs(finished[1]("-n", env={"PYTHONPATH": str(tmp_path / "clone/src")}))
    assert "plot_heatmap" in planned and planned.get("evaluate_cell", 0) == cells
    assert cells or not SAMPLING & set(planned)


def test_snakemake_report(finished):
    folder, again = finished
    run = again("--report", "all.html")
    assert run.returncode == 0, run.stdout
    assert "heatmap.png" in (folder / "all.html").read_text()


def test_a_running_workflow_keeps_others_out(finished):
    folder, again = finished
    with (folder / RESULTS / ".lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        run = again(seed=1)
    assert run.returncode != 0 and "another run is writing" in run.stdout
    assert (folder / RESULTS / "star/work/cells/1_0_0.json").exists()


def test_a_misspelt_key_is_named_before_any_job(tmp_path):
    run = snakemake(tmp_path, config(priors={}))
    assert run.returncode == 2 and "Traceback" not in run.stdout
    assert "datasets.star has an unknown key, 'priors'. Did you mean prior?" in run.stdout
    assert not (tmp_path / RESULTS).exists()
