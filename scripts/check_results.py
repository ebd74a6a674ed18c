"""Fail if any of the outcomes whose paths are piped in records a failure, so that the run does."""

import sys
from pathlib import Path

from nestarima.core.storage import write_text
from nestarima.pipeline.failures import count_failures, read_outcomes
from nestarima.pipeline.job import job, piped_outcomes


@job
def main(flag: Path) -> None:
    outcomes, causes = read_outcomes(piped_outcomes())
    if count := count_failures(outcomes.values(), causes):
        sys.exit(f"Error: the results are incomplete, since {count} failed.")
    write_text(flag, "")


if __name__ == "__main__":
    main()
