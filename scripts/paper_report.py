"""Compare our numbers with the published ones, and write the paper's page."""

from pathlib import Path
from typing import Any

from nestarima.paper.page import write_page
from nestarima.pipeline.job import job


@job
def main(page: Path, published: Path, plan: dict[str, Any], *records: Path) -> None:
    write_page(page, published, plan, records)


if __name__ == "__main__":
    main()
