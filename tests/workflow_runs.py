"""Run the real workflow and the real command in a folder of their own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import yaml

REPOSITORY = Path(__file__).parents[1]
# Two cells and a short final fit: enough for every rule, and quick.
TINY = {"grid": {"p": [0, 1], "d": 0, "q": 0}, "sampler": {"fit_live_points": 100, "effort": 0.2}}


def write_series(path, n=120, seed=0):
    """An AR(1) series with phi = 0.8, as a CSV file."""
    values = np.random.default_rng(seed).normal(size=n)
    for t in range(1, n):
        values[t] += 0.8 * values[t - 1]
    path.write_text("time,flux\n" + "".join(f"{t},{y}\n" for t, y in enumerate(values)))
    return path


def snakemake(folder, config, *arguments, env=None):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    snakefile = ("--snakefile", REPOSITORY / "Snakefile")
    options = ("--configfile", "config.yaml", *snakefile, "--cores", "1")
    return _run(["-m", "snakemake", *options, *arguments], folder, env)


def nestarima(folder, *arguments, env=None):
    return _run(["-c", "from nestarima.cli import main; main()", *arguments], folder, env)


def jobs(run):
    """How many jobs of each rule a run, or a dry run, set out to do."""
    table = run.stdout.partition("Job stats:")[2].partition("total")[0]
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", table, re.MULTILINE)}


def in_every_process(folder, code):
    """An environment in which each Python process runs `code` as it starts."""
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": str(folder)}


def _run(arguments, folder, env):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env={**os.environ, **(env or {})},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )
