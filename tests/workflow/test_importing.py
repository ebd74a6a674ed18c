"""The workflow as a module of another, as snakedeploy deploys it, and under conda."""

import fcntl
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pandas as pd
import pytest
import yaml
from workflow_runs import (
    REPOSITORY,
    TINY,
    install_wheel,
    jobs,
    nestarima,
    plain_snakemake,
    write_series,
)

PARENT = """
rule all:
    input: "copy.json"

module models:
    snakefile: {snakefile!r}
    config: {config!r}

use rule * from models as models_*

rule make_data:
    output: "made.csv"
    shell: "cp star.csv {{output}}"

rule use_answer:
    input: "results/star/evidence.csv"
    output: "copy.json"
    log: "use_answer.log"
    shell: "exit 7"
"""

# Stands for conda. An environment is this Python without nestarima, and says which file it is of.
CONDA = """#!{python}
import json, pathlib, shutil, sys, venv
words = sys.argv[1:]
if "--version" in words:
    print("conda 99.0.0")
elif words[0] == "info":
    print(json.dumps({{"conda_prefix": {base!r}, "platform": "linux-64", "envs_dirs": []}}))
elif words[0] == "config":
    print(json.dumps({{"get": {{"channel_priority": "strict"}}, "channel_priority": "strict"}}))
elif "create" in words:
    prefix = pathlib.Path(words[words.index("--prefix") + 1])
    venv.create(prefix, symlinks=True)
    site = next(prefix.glob("lib/*/site-packages"))
    (site / "dependencies.pth").write_text({dependencies!r})
    shutil.copy(words[words.index("--file") + 1], prefix / "made_from.yaml")
"""
ACTIVATE = 'export PATH="$1/bin:$PATH"; head -qn9 "$1/made_from.yaml" | grep ^name >>{notes}'


@pytest.fixture(scope="module")
def parent(tmp_path_factory):
    """A workflow that makes the light curve, and whose own last rule fails."""
    folder = tmp_path_factory.mktemp("parent")
    write_series(folder / "star.csv")
    config = {"datasets": {"star": {**TINY, "source": {"file": "made.csv"}}}}
    snakefile = str(REPOSITORY / "workflow/Snakefile")
    (folder / "Snakefile").write_text(PARENT.format(snakefile=snakefile, config=config))
    shutil.copytree(REPOSITORY / "profiles", folder / "profiles")
    return folder, plain_snakemake(folder)


def test_a_file_that_a_parent_rule_makes_is_built(parent):
    table = pd.read_csv(parent[0] / "results/star/evidence.csv")
    assert list(table["status"]) == ["ok", "ok"] and jobs(parent[1])["make_data"] == 1


def test_the_parents_failure_keeps_its_own_words(parent):
    text = parent[1].stdout
    assert "Error in rule use_answer:" in text and "exit status 7" in text
    assert "memory" not in text


def test_the_given_config_stands_alone(parent):
    run = plain_snakemake(parent[0], "-n", "models_all")
    assert jobs(run)["models_write_report"] == 1 and "sunspots" not in run.stdout


def test_a_module_keeps_other_runs_out(parent):
    with (parent[0] / "results/.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        run = plain_snakemake(parent[0], "--forceall")
    assert run.returncode != 0 and "another run is writing" in run.stdout
    assert (parent[0] / "results/star/evidence.csv").exists()


def test_snakedeploy_from_a_git_url(tmp_path):
    source = tmp_path / "github/someone/nestarima"  # snakedeploy clones a URL that holds "github"
    for part in ("workflow", "config", "profiles"):
        shutil.copytree(REPOSITORY / part, source / part)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in ("init -q", "add .", "commit -qm workflow", "tag v1"):
        subprocess.run([*git, *words.split()], cwd=source, check=True)
    project, deploy = tmp_path / "project", Path(sysconfig.get_path("scripts"), "snakedeploy")
    subprocess.run([deploy, "deploy-workflow", source.as_uri(), project, "--tag", "v1"], check=True)

    # The Snakefile that it writes would fetch the same tag from GitHub.
    snakefile, local = project / "workflow/Snakefile", f'gitfile("{source}", path=\\1, ref="v1")'
    text, count = re.subn(
        r'github\("someone/nestarima", path=(\S+), .*\)', local, snakefile.read_text()
    )
    assert count == 1
    snakefile.write_text(text)
    config = yaml.safe_load((project / "config/config.yaml").read_text())
    config["datasets"]["sunspots"] |= TINY
    (project / "config/config.yaml").write_text(yaml.safe_dump(config))
    run = plain_snakemake(project)
    assert run.returncode == 0 and run.stdout.rstrip().endswith("sunspots/report.html"), run.stdout
    assert "ARIMA(1,0,0)" in (project / "results/sunspots/report.html").read_text()


def test_a_wheels_jobs_run_under_conda_and_gpu_jobs_get_cuda(tmp_path, monkeypatch):
    site, base, notes = tmp_path / "site", tmp_path / "conda", tmp_path / "activated.txt"
    install_wheel(site)
    (base / "bin").mkdir(parents=True)
    dependencies = str(Path(pd.__file__).parents[1])
    code = CONDA.format(python=sys.executable, base=str(base), dependencies=dependencies)
    (base / "bin/conda").write_text(code)
    (base / "bin/conda").chmod(0o755)
    (base / "bin/activate").write_text(ACTIVATE.format(notes=notes))
    monkeypatch.setenv("PATH", str(base / "bin"), prepend=":")

    write_series(tmp_path / "a.csv")
    flags = shlex.split("a.csv --out out --max-p 0 --max-q 0 --d 0 -- a/evidence.csv --sdm conda")
    env = {"PYTHONPATH": str(site), "CUDA_VISIBLE_DEVICES": ""}
    run = nestarima(tmp_path, "select", *flags, "--workflow-profile", "local-gpu", env=env)
    assert "promised a GPU and finds none" in run.stdout, run.stdout  # the library's own words
    assert notes.read_text().split()[1::2] == ["nestarima", "nestarima-cuda", "nestarima-cuda"]
