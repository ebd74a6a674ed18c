"""Write the survey's table, plot and page. Reads [summaries, failures] as JSON from stdin."""

import json
import sys
from pathlib import Path

from nestarima.pipeline.job import job
from nestarima.reporting.survey import write_survey


@job
def main(page: Path) -> None:
    summaries, failures = json.load(sys.stdin)
    write_survey(summaries, failures, page.parent)


if __name__ == "__main__":
    main()
