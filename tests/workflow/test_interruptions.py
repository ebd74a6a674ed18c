"""Runs that are killed or that fill the disk, and what the same command then makes of them."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pandas as pd
import pytest
from workflow_runs import (
    KILL_THE_FIRST_CELLS_JOB,
    TINY,
    Spy,
    in_every_process,
    jobs,
    snakemake,
    write_series,
)

CONFIG = {"datasets": {"star": {**TINY, "source": {"file": "star.csv"}, "figures": False}}}
TARGET = "results/star/work/fit.json"

# Snakemake leads a process group of its own, so that nothing else is within reach of these kills.
KILLER = """
import atexit, glob, os, sys
if "snakemake" in sys.orig_argv:
    os.setpgid(0, 0)

def kill_all():
    os.killpg(0, 9)

script = os.path.basename(sys.argv[0])
"""
WHILE_WRITING_THE_SECOND_CELL = """
def kill_while_writing(event, arguments):
    if event == "os.rename" and "kept" in str(arguments[1]) and glob.glob("*/*/*/kept/*.json"):
        os.truncate(arguments[0], os.path.getsize(arguments[0]) // 2)
        kill_all()

sys.addaudithook(kill_while_writing)
"""
BEFORE_SNAKEMAKE_NOTES_THE_GATHERING = """
if script == "gather_evidence.py":
    atexit.register(kill_all)
"""
SNAKEMAKE_ALONE_DURING_THE_FIT = """
if script == "fit_order.py":
    open("orphans", "w").write(str(os.getpgrp()))
    os.kill(os.getpgrp(), 9)
"""

# Leaves the second cell room for the start of its result.
FILL_THE_DISK = """
import glob, os, resource, sys
if "evaluate_cell" in sys.argv[0] and glob.glob("*/*/*/kept/*.json"):
    if os.path.ismount("."):
        disk = os.statvfs(".")
        open("filler", "ab").write(bytes(max(disk.f_bavail - 1, 0) * disk.f_frsize))
    else:
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))
"""


def timeless(record):
    return {key: value for key, value in record.items() if key != "seconds"}


def outcome(folder):
    """The evidences and the winner's fit, but for how long they took."""
    table = pd.read_csv(folder / "results/star/evidence.csv")
    return table.to_csv(), json.loads((folder / TARGET).read_text(), object_hook=timeless)


def cells(folder):
    """The kept cells. A name holds a checksum, so one that is sampled again has another."""
    return {path.name for path in folder.glob("results/star/work/kept/?_0_0.*.json")}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    write_series(folder / "star.csv")
    run = snakemake(folder, CONFIG, TARGET)
    assert run.returncode == 0, run.stdout
    return outcome(folder)


@pytest.fixture
def small_disk(tmp_path):
    """A file system of its own where this user may mount one, and otherwise a plain folder."""
    disk = tmp_path / "disk"
    disk.mkdir()
    if sys.platform == "linux" and os.geteuid() == 0:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk], check=False)
    yield disk
    if disk.is_mount():
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_run_that_is_killed_again_and_again_loses_nothing(undisturbed, tmp_path):
    write_series(tmp_path / "star.csv")

    def killed(moment):
        env = in_every_process(tmp_path / "site", KILLER + moment)
        run = snakemake(tmp_path, CONFIG, TARGET, env=env)
        assert run.returncode == -signal.SIGKILL, run.stdout
        return jobs(run)

    killed(WHILE_WRITING_THE_SECOND_CELL)
    finished = cells(tmp_path)
    assert len(finished) == 1 and list(tmp_path.rglob("*.partial"))

    assert killed(BEFORE_SNAKEMAKE_NOTES_THE_GATHERING)["evaluate_cell"] == 1
    assert not list(tmp_path.rglob("*.partial"))
    assert killed(SNAKEMAKE_ALONE_DURING_THE_FIT) == {"gather_evidence": 1, "fit_winner": 1}

    try:  # the fit outlives Snakemake, and may still be running
        run = snakemake(tmp_path, CONFIG, TARGET)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(int((tmp_path / "orphans").read_text()), signal.SIGKILL)
    assert run.returncode == 0 and jobs(run) == {"fit_winner": 1}, run.stdout
    assert finished <= cells(tmp_path)
    assert outcome(tmp_path) == undisturbed


def test_a_killed_job_for_a_whole_series_keeps_its_finished_cells(undisturbed, tmp_path):
    write_series(tmp_path / "star.csv")
    config = {**CONFIG, "defaults": {"job_per": "series"}}
    env = in_every_process(tmp_path / "site", KILLER + WHILE_WRITING_THE_SECOND_CELL)
    assert snakemake(tmp_path, config, env=env).returncode == -signal.SIGKILL
    spy = Spy(tmp_path / "site")
    assert snakemake(tmp_path, config, env=spy.env).returncode == 0
    assert spy.sampled == ["1_0_0", "fit"] and outcome(tmp_path) == undisturbed


def test_a_job_that_cannot_even_record_its_failure_is_left_out(tmp_path):
    write_series(tmp_path / "star.csv")
    spy = Spy(tmp_path / "site", KILL_THE_FIRST_CELLS_JOB)
    run = snakemake(tmp_path, CONFIG, "results/star/evidence.csv", env=spy.env)
    assert spy.sampled == ["0_0_0", "1_0_0"], run.stdout
    table = pd.read_csv(tmp_path / "results/star/evidence.csv")
    assert list(table["status"]) == ["failed", "ok"] and "stopped" in table["note"][0]


def test_a_full_disk_leaves_no_partial_result(undisturbed, small_disk, tmp_path):
    write_series(small_disk / "star.csv")
    run = snakemake(small_disk, CONFIG, TARGET, env=in_every_process(tmp_path, FILL_THE_DISK))
    assert run.returncode != 0
    assert "No space left" in run.stdout or "File too large" in run.stdout, run.stdout
    finished = cells(small_disk)
    assert len(finished) == 1 and not list(small_disk.rglob("*.partial"))

    (small_disk / "filler").unlink(missing_ok=True)
    run = snakemake(small_disk, CONFIG, TARGET)
    assert run.returncode == 0, run.stdout
    assert finished <= cells(small_disk)
    assert outcome(small_disk) == undisturbed
