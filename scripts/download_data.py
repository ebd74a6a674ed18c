"""Fetch a dataset's light curves from MAST into the cache."""

from pathlib import Path
from typing import Any

from nestarima.cli.job import job
from nestarima.sources.mast import fetch
from nestarima.storage import write_record


@job
def main(receipt: Path, downloads: Path, source: dict[str, Any]) -> None:
    write_record(receipt, "receipt", {"files": [path.name for path in fetch(source, downloads)]})


if __name__ == "__main__":
    main()
