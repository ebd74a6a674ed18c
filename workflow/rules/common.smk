# The config, the datasets, and the functions that rules share.
import hashlib
import json
import sys
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

from nestarima.pipeline.job import plain_errors
from nestarima.pipeline.datasets import expand as expand_datasets
from nestarima.pipeline.datasets import overlay
from nestarima.pipeline.loading import PAPER_CONFIG, load_config, results_folder
from nestarima.pipeline.project import PROJECT, code_fingerprint
from nestarima.pipeline.schema import check_config, read_config
from nestarima.core.errors import InputError
from nestarima.data.sources.settings import MAST_KEYS

# Only a further pass after failures (failures.smk) has this key.
GIVEN = dict(config)
FAILURES = GIVEN.pop("_failures", {"datasets": {}, "cells": {}})
FAILED = FAILURES["datasets"]  # {name: cause}

with plain_errors():
    CONFIG = load_config(GIVEN, workflow.configfiles)
    RESULTS = results_folder(CONFIG)

# What has run is recorded in .snakemake, and `nestarima select` keeps that with its results.
if RESULTS != Path() and (RESULTS / ".snakemake").is_dir():

    workdir: str(RESULTS)

    RESULTS = Path()


with plain_errors():
    DATASETS = expand_datasets(CONFIG)  # add_datasets adds those of other targets
MAIN = list(DATASETS)

DATASET = RESULTS / "{dataset}"
SURVEY = RESULTS / "survey"
ENVIRONMENT = str(PROJECT / "envs/environment.yaml")
CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
# Modules that sampling scripts can reach, but on which no sample depends.
NOT_NUMERICAL = ("analysis", "plots", "reporting")
NOT_SAMPLING = (*NOT_NUMERICAL, "classical", "data")


wildcard_constraints:
    dataset=r"(?:paper/[^/]+|(?!paper/|survey/)[^/]+)",
    cell=r"\d+_(?:\d|auto)_\d+",


def add_datasets(target):
    """Add the datasets of config/<target>.yaml, under <target>/, with the user's changes."""
    with plain_errors():
        base = check_config(read_config(PROJECT / "config" / f"{target}.yaml"))
        merged = overlay(base, check_config(GIVEN))
        for name, dataset in expand_datasets(merged).items():
            DATASETS[f"{target}/{name}"] = dataset
    return merged


def result(name, path):
    return str(RESULTS / name / path)


def dataset_targets(name):
    """All that is made for a dataset."""
    if name in FAILED:
        return []
    page = ["report.html", "tables/stationarity.csv"] if DATASETS[name].figures else []
    return [result(name, path) for path in ("evidence.csv", "summary.json", *page)]


def dataset_outputs(wildcards):
    return [path for name in MAIN for path in dataset_targets(name)]


def all_targets(wildcards):
    if not MAIN:
        with plain_errors():
            raise InputError("No dataset has a source. Add one, or run the target `paper`.")
    return dataset_outputs(wildcards) + ([SURVEY / "report.html"] if len(MAIN) > 1 else [])


def cell_files(wildcards):
    name = wildcards.dataset
    failed = FAILURES["cells"].get(name, ())
    folder = result(name, "work/cells")
    return [f"{folder}/{cell}.json" for cell in DATASETS[name].cells if cell not in failed]


def needed_download(wildcards):
    source = DATASETS[wildcards.dataset].source
    remote = "mast" in source and "file" not in source
    return [result(wildcards.dataset, "work/download.json")] if remote else []


# A job reruns when one of its params changes, unless that param's function takes `input`. Settings
# and code are therefore plain strings, and what may change without effect goes through untracked.


def untracked(function):
    return lambda wildcards, input: function(wildcards)


def script(name):
    """The command that runs scripts/<name>.py. Moving the installation reruns nothing."""
    # A conda environment holds the dependencies only, so the library comes from the checkout.
    python = ["env", f"PYTHONPATH={PROJECT / 'src'}", "python"] if CONDA else [sys.executable]
    command = [*python, str(PROJECT / "scripts" / f"{name}.py")]
    return untracked(lambda wildcards: command)


@cache
def fingerprint(name, ignore=()):
    """Changes with the code that scripts/<name>.py runs."""
    return code_fingerprint(PROJECT / "scripts" / f"{name}.py", ("cli", *ignore))


@cache
def sampling_fingerprint(name):
    return f"{fingerprint(name, NOT_SAMPLING)} jax {version('jax')} blackjax {version('blackjax')}"


def per_dataset(function):
    """A param that holds, as JSON, what `function` makes of the job's dataset."""
    encoded = cache(lambda name: json.dumps(function(DATASETS[name]), sort_keys=True))
    return lambda wildcards: encoded(wildcards.dataset)


def download_settings(dataset):
    return {key: dataset.source[key] for key in ("mast", *MAST_KEYS) if key in dataset.source}


def prepare_settings(dataset):
    ignore = NOT_NUMERICAL if dataset.auto_d else (*NOT_NUMERICAL, "classical")
    return {
        "source": dataset.source,
        "sha256": [file_checksum(path) for path in dataset.source.get("file", ())],
        **dataset.problem_settings,
        "code": fingerprint("prepare_series", ignore),
    }


@cache
def file_checksum(path):
    """Stands in for an input file: a missing input, or one named with braces, stops all jobs."""
    try:
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except (OSError, ValueError):
        return None  # the job itself says what is wrong


def cell_settings(dataset):
    sampler = {**dataset.sampler, "fit_live_points": dataset.sampler["live_points"]}
    return {"sampler": sampler, "seed": dataset.seed, "code": sampling_fingerprint("evaluate_cell")}


def fit_settings(dataset):
    code = sampling_fingerprint("fit_order")
    return {"sampler": dataset.sampler, "seed": dataset.seed, "code": code}


def survey_members(wildcards):
    """The summary of each object that has one, and the cause for each that has none."""
    summaries = {name: result(name, "summary.json") for name in MAIN if name not in FAILED}
    return json.dumps([summaries, {name: FAILED[name] for name in MAIN if name in FAILED}])


def captioned(path, folder=DATASET):
    """An output that `snakemake --report` shows, with the caption of the same name."""
    name = Path(path).name
    caption = str(PROJECT / "workflow/report" / f"{Path(path).stem}.rst")
    category = "{dataset}" if folder == DATASET else folder.name
    return report(str(folder / path), caption=caption, category=category, labels={"result": name})


def figures(*names):
    """The outputs of a job that draws these figures."""
    shown = [captioned(f"figures/{name}.png") for name in names]
    return shown + [DATASET / f"figures/{name}.pdf" for name in names]
