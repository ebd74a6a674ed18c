"""Write a dataset's page, with the figures beside it embedded."""

from pathlib import Path

from nestarima.analysis.findings import Analysis
from nestarima.pipeline.job import job
from nestarima.reporting.report import write_report


@job
def main(analysis: Path, page: Path) -> None:
    write_report(Analysis.load(analysis), page, figures=page.with_name("figures"))


if __name__ == "__main__":
    main()
