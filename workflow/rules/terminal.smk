# What the terminal shows: progress, failures in a line or two, and the answer. Snakemake's own
# --quiet hides errors too. --verbose, --printshellcmds and dry runs are left as they are, and
# .snakemake/log always has everything.
import logging
import time

from snakemake_interface_logger_plugins.common import LogEvent

from nestarima.reporting.terminal import closing_lines

# Said at the end of a run of that target, as in {"paper": "Open results/paper/report.html"}.
CLOSING_NOTES = {}

QUIET_EVENTS = {
    LogEvent.GROUP_INFO,
    LogEvent.JOB_FINISHED,
    LogEvent.JOB_INFO,
    LogEvent.JOB_STARTED,
    LogEvent.RESOURCES_INFO,
    LogEvent.WORKFLOW_STARTED,
}
QUIET_MESSAGES = (
    "Assuming unrestricted shared filesystem",
    "Complete log(s)",
    "Conda environments: ignored",
    "Elapsed time",
    "Exiting because a job execution failed",
    "Group jobs: inactive",
    "Select jobs to execute",
    "Using shell",
    "WorkflowError:\nAt least one job did not complete",
)


class Terminal(logging.Filter):
    def __init__(self, stream):
        self.stream, self.start = stream, time.monotonic()
        self.tenths = 0  # of the jobs, last reported
        self.line_open = False  # whether the cursor stands after a progress bar
        self.reported = set()
        self.interrupted = False  # jobs that Ctrl-C stops have not failed

    def filter(self, record):
        event, message = getattr(record, "event", None), str(record.msg)
        if workflow.dryrun:
            return True
        self.interrupted |= message.startswith("Terminating processes on user request")
        if self.interrupted and event in (LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR):
            return False
        if event == LogEvent.PROGRESS:
            self.progress(record.done, record.total)
        elif event == LogEvent.JOB_ERROR and record.log:
            self.failure(record.rule_name, str(record.log[0]))
        elif event == LogEvent.GROUP_ERROR:
            self.bundle_failure(record)
        elif message.startswith("Nothing to be done"):
            self.say(f"Nothing to be done: every result is up to date.\n{closing_words(FAILURES)}")
        elif not (
            event in QUIET_EVENTS
            or message.startswith(QUIET_MESSAGES)
            or message.startswith("RuleException:\nCalledProcessError")
        ):
            self.end_line()
            return True
        return False

    def progress(self, done, total):
        minutes, seconds = divmod(round(time.monotonic() - self.start), 60)
        text = f"[{'#' * (20 * done // total):<20}] {done} of {total} jobs, {minutes}:{seconds:02}"
        if self.stream.isatty():
            print(f"\r{text}", end="", file=self.stream, flush=True)
            self.line_open = True
        elif 10 * done // total > self.tenths:
            self.tenths = 10 * done // total
            self.say(text)

    def failure(self, step, log):
        if log not in self.reported:  # Snakemake repeats each error at the end
            self.reported.add(log)
            self.say(f"Error in {step}: {failure_cause(log)}\n  Log: {shown(log)}")

    def bundle_failure(self, record):
        """Snakemake goes on to blame every job of the bundle, though most never started."""
        logs = {str(job["log"][0]) for job in record.job_error_info}
        if len(logs) > 1 and not logs <= self.reported:
            self.reported |= logs
            self.say(f"Bundle {record.groupid} failed. Slurm's log: {' '.join(record.aux_logs)}")

    def end_line(self):
        if self.line_open:
            self.line_open = False
            print(file=self.stream)

    def say(self, text):
        self.end_line()
        print(text, file=self.stream, flush=True)


def failure_cause(log):
    """Why a job failed, from the end of its log."""
    try:
        text = Path(log).read_text(errors="replace").strip()
    except OSError:
        text = ""
    if "\nError: " in f"\n{text}":
        return f"\n{text}".rpartition("\nError: ")[2]
    if "Traceback (most recent call last)" in text:
        return text.splitlines()[-1]
    return "The job stopped without a message. It may have run out of memory, time or disk space."


def shown(path):
    """`path` in a form that also holds where the command was typed."""
    return Path(path) if Path.cwd() == Path(workflow.rundir) else Path(path).absolute()


def closing_words(failures):
    """The answer for each dataset of this run, and where to look."""
    names = sorted(job.wildcards.dataset for job in workflow.dag.jobs if job.name == "analyse_fit")
    summaries = {
        name: shown(result(name, "summary.json"))
        for name in names
        if name not in failures["datasets"]
    }
    lines = []
    if summaries or failures["datasets"]:
        lines.append(closing_lines(summaries, failures["datasets"], shown(RESULTS)))
    if failures["datasets"] or failures["cells"]:
        count = len(failures["datasets"]) + sum(map(len, failures["cells"].values()))
        lines.append(f"{count} failed. The same command tries again, and keeps what is finished.")
    lines += [note for name, note in CLOSING_NOTES.items() if name in workflow.dag_settings.targets]
    return "\n".join(["", *lines])


TERMINAL = Terminal(sys.stdout if workflow.output_settings.stdout else sys.stderr)
if not (workflow.output_settings.verbose or workflow.output_settings.printshellcmds):
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler" and workflow.is_main_process:
            handler.addFilter(TERMINAL)
