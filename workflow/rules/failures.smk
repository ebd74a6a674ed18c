# Surviving failures. A job that fails, or is killed, leaves no output, so the next run tries it
# again. Snakemake then skips all that depends on it; a further pass, which is told what failed,
# makes the tables and pages from the rest.
import fcntl
import subprocess
import tempfile

FURTHER_PASS = "_failures" in config
FAILURES.setdefault("unbundled", [])


@cache
def run_lock():
    RESULTS.mkdir(parents=True, exist_ok=True)
    return open(RESULTS / ".lock", "a+")


def lock_results():
    """Keep other runs out of the results. The system lifts the lock however this process ends."""
    lock = run_lock()
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        sys.exit(f"Error: another run is writing to {shown(RESULTS)}. Wait for it, or stop it.")
    except OSError:
        logger.warning(f"{shown(RESULTS)} cannot be locked. Start only one run at a time.")
    if lock.tell():  # the last run did not reach its end
        for scratch in RESULTS.rglob(f".{'[0-9a-f]'*16}.partial"):
            scratch.unlink(missing_ok=True)
    print("running", file=lock, flush=True)


def known_failures():
    """The failures of this pass and of those before it."""
    datasets = dict(FAILED)
    cells = {name: dict(causes) for name, causes in FAILURES["cells"].items()}
    # Snakemake fails a bundle as a whole. The next pass runs its jobs singly, to see which did.
    unbundled = set(FAILURES["unbundled"])
    for failed in workflow.scheduler.failed:
        if len(failed) > 1:
            unbundled.update(job.wildcards.dataset for job in failed)
            continue
        for job in failed if failed.is_group() else [failed]:
            name = job.wildcards.get("dataset")
            if name is None or all(Path(path).exists() for path in job.output):
                continue
            if job.name == "evaluate_cell":
                cells.setdefault(name, {})[job.wildcards.cell] = failure_cause(job.log[0])
            else:
                datasets[name] = failure_cause(job.log[0])
    for name, causes in list(cells.items()):
        if len(causes) == len(DATASETS[name].cells):
            datasets[name] = f"Every cell failed: {min(cells.pop(name).values())}"
    return {"datasets": datasets, "cells": cells, "unbundled": sorted(unbundled)}


def can_go_on(failures):
    """Whether a further pass can make more, and the user did not stop this one."""
    stopped = workflow.scheduler.running or workflow.scheduler.open_jobs
    names = {job.wildcards.get("dataset") for job in workflow.dag.jobs if job.wildcards}
    survivors = names - {None, *failures["datasets"]}
    from_command_line = Path(sys.argv[0]).name in ("snakemake", "__main__.py")
    return failures != FAILURES and survivors and from_command_line and not stopped


def run_further_pass(failures):
    """Repeat this run's command, with the failures in its config and nothing forced."""
    given = [word for word in sys.argv[1:] if word not in ("-F", "--forceall", "-f", "--force")]
    end = given.index("--") if "--" in given else len(given)
    with tempfile.NamedTemporaryFile("w", suffix=".json", dir=".snakemake") as file:
        json.dump({**GIVEN, "_failures": failures}, file, default=str)
        file.flush()
        given[end:end] = ["--configfile", str(Path(file.name).absolute()), "--forcerun", "--nolock"]
        subprocess.run([sys.executable, "-P", "-m", "snakemake", *given], cwd=workflow.rundir)


def finish(failures):
    if can_go_on(failures):
        TERMINAL.say("Making what can be made without the failed jobs.")
        run_further_pass(failures)
    elif workflow.scheduler.running or workflow.scheduler.open_jobs:
        TERMINAL.say("Stopped early. The same command resumes, and keeps what is finished.")
    elif workflow.is_main_process:
        TERMINAL.say(closing_words(failures))
    if not FURTHER_PASS:
        run_lock().truncate(0)


onstart:
    if not FURTHER_PASS:
        check_remote_paths()
        lock_results()
    # The limit on submissions is of no use locally, has no flag to lift it, and starts a repeating
    # timer for every finished job, which in a survey comes to cost more than the sampling.
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


onsuccess:
    finish(FAILURES)


onerror:
    finish(known_failures())
