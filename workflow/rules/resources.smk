# What each kind of job asks of a scheduler, and which jobs it gets as one. Memory is in MB and run
# time in minutes. The profiles add the GPUs.
import math
import os
import re

from nestarima.pipeline import costs
from nestarima.core.settings import Order

DOUBTFUL = 7  # a cell that doubts its result may take this many times longer
COMPILE_SECONDS = 100  # to start from a slow shared disk, and compile with an empty cache
SNAKEMAKE_MB = 500  # two Snakemake processes accompany a Slurm job
SITE = {
    resource: os.environ[variable]
    for resource, variable in [
        ("slurm_account", "SBATCH_ACCOUNT"),
        ("slurm_partition", "SBATCH_PARTITION"),
    ]
    if os.environ.get(variable)
}

# Snakemake would run a bundle's jobs side by side, and ask for the sum of their memory and GPUs.
# The Slurm profiles have each of them take the bundle's only `turn`, so they run one by one.
workflow.register_resource("turn", 1)


resource_scopes:
    turn="local",


@cache
def stored_size(path, modified):
    return costs.measured_size(path)


def series_size(name):
    """Measured once the series is prepared, which is before its jobs are submitted."""
    problem = Path(result(name, "work/problem.json"))
    if workflow.local_exec or not problem.exists():  # nothing enforces a local job's limits
        return guessed_size(name)
    return stored_size(problem, problem.stat().st_mtime_ns)


@cache
def guessed_size(name):
    return costs.guessed_size(DATASETS[name])


def costliest_order(wildcards):
    """The job's own order or, where the winner is not known yet, the largest of the grid."""
    cell = wildcards.get("cell") or DATASETS[wildcards.dataset].cells[-1]
    return Order(*map(int, cell.replace("auto", "1").split("_")))


def sampling_job(cells):
    """The resources of a job that costs as much as `cells` cells. Each retry doubles them."""

    def mem_mb(wildcards, attempt):
        needed = costs.memory_mb(series_size(wildcards.dataset), costliest_order(wildcards))
        return (needed + SNAKEMAKE_MB) * 2 ** (attempt - 1)

    def runtime(wildcards, attempt):
        size, sampler = series_size(wildcards.dataset), DATASETS[wildcards.dataset].sampler
        seconds = DOUBTFUL * cells * costs.cell_seconds(size, costliest_order(wildcards), sampler)
        return math.ceil((COMPILE_SECONDS + seconds) / 60) * 2 ** (attempt - 1)

    return dict(mem_mb=mem_mb, runtime=runtime, gpu=0, **SITE)


SMALL_JOB = dict(mem_mb=1000, runtime=10)
CELL_JOB = sampling_job(1)
GATHER_JOB = FIT_JOB = sampling_job(costs.FIT_CELLS)


@cache
def bundle_numbers(name):
    return costs.bundles(DATASETS[name], series_size(name))


def bundle(wildcards):
    """The group of a sampling job. A dataset whose bundle failed goes on job by job."""
    name = wildcards.dataset
    if workflow.local_exec or name in FAILURES["unbundled"]:
        return None
    # On the compute node, the jobs at hand are one bundle, whatever the series' size has become.
    number = (
        0 if workflow.remote_exec else bundle_numbers(name).get(wildcards.get("cell", "winner"))
    )
    if number is None:  # a long cell, or one outside the grid
        return None
    group = f"{name}.{number}"
    workflow.group_settings.group_components[group] = costs.BUNDLE_CELLS
    return group


def check_remote_paths():
    """Snakemake hands these to the compute node's shell, and does not quote all of them safely."""
    given = [Path.cwd(), RESULTS, *workflow.configfiles, *workflow.config_settings.config_args]
    for text in map(str, given if workflow.non_local_exec else ()):
        if found := re.search(r"['\\%\n]", text):
            sys.exit(f"Error: a cluster job cannot be given the {found[0]} in {text}. Rename it.")
