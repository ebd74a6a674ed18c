"""One Snakemake command: what it was asked to do, and its hold on the results.

This is the only module that reads Snakemake's `workflow` object, and it changes nothing there.
"""

import fcntl
import os
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from nestarima.core.errors import InputError
from nestarima.pipeline.task import MOST_TRIES, Run

LOCK = ".lock"  # in the results
BUSY = "another run is writing to {}. Wait for it, or stop it."


def refuse_if_busy(results: Path) -> None:
    """Raise an InputError if a run holds these results."""
    with suppress(OSError), (results / LOCK).open() as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(BUSY.format(results)) from None


class Session:
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._lock: TextIO | None = None

    def config_files(self, config: Mapping[str, Any]) -> Sequence[Path] | None:
        """Those that the command line names, or None if another Snakefile made `config`."""
        settings = self._workflow.config_settings
        return settings.configfiles if config == settings.overwrite_config else None

    @property
    def inspecting(self) -> bool:
        """Whether the command only looks at the workflow, as --report and --dag do."""
        return self._workflow.execution_settings is None

    @property
    def executing(self) -> bool:
        """Whether this process starts jobs. It is known once Snakemake lists them."""
        return not (self.inspecting or self._workflow.dryrun) and self._workflow.is_main_process

    @property
    def submitting(self) -> bool:
        """Whether it hands them to a cluster."""
        return self._workflow.non_local_exec and self._workflow.is_main_process

    @property
    def retries(self) -> int:
        """For a job that records its failures: enough for every try, and for the record.

        Snakemake also runs on a compute node, where a retry would get no more memory or time.
        """
        return MOST_TRIES if self._workflow.is_main_process else 0

    @property
    def uses_conda(self) -> bool:
        methods = self._workflow.deployment_settings.deployment_method
        return any(method.name == "CONDA" for method in methods)

    def can_make(self, path: str) -> bool:
        """Whether a rule makes this file, as one of a workflow that imports ours may."""
        plain = "{" not in path and "}" not in path
        return plain and any(rule.is_producer(path) for rule in self._workflow.rules)

    def shown(self, path: Path) -> Path:
        """`path` in a form that also holds where the command was typed."""
        return path if Path.cwd() == Path(self._workflow.rundir) else path.absolute()

    def begin(self, results: Path) -> None:
        """Claim the results, and tell the jobs about this run."""
        if self.submitting:
            self._check_remote_paths(results)
        self._hold(results)
        tries = min(self._workflow.execution_settings.retries + 1, MOST_TRIES)
        Run(os.urandom(4).hex(), tries, self._workflow.dag_settings.forceall).announce()

    def end(self) -> None:
        """Note that no job was cut short."""
        if self._lock:
            self._lock.truncate(0)

    def _hold(self, results: Path) -> None:
        """Keep other runs out. The system lifts the lock however this process ends."""
        try:
            results.mkdir(parents=True, exist_ok=True)
            self._lock = lock = (results / LOCK).open("a+")
        except OSError as error:
            raise InputError(f"Cannot write to {self.shown(results)}: {error.strerror}.") from None
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(BUSY.format(self.shown(results))) from None
        except OSError:
            text = f"{self.shown(results)} cannot be locked. Start only one run at a time."
            print(text, file=sys.stderr)
        if lock.tell():  # the last run did not reach its end
            for scratch in results.rglob(f".{'[0-9a-f]' * 16}.partial"):
                scratch.unlink(missing_ok=True)
        print("running", file=lock, flush=True)

    def _check_remote_paths(self, results: Path) -> None:
        """Snakemake hands these to the compute node's shell, and does not quote all safely."""
        settings = self._workflow.config_settings
        for text in map(str, [Path.cwd(), results, *settings.configfiles, *settings.config_args]):
            if found := re.search(r"['\\%\n]", text):
                raise InputError(
                    f"a cluster job cannot be given the {found[0]} in {text}. Rename it."
                )
