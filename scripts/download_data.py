"""Fetch a dataset's light curves from MAST into the cache."""

from pathlib import Path
from typing import Any

from nestarima.core.storage import write_record
from nestarima.data.sources.mast import fetch
from nestarima.pipeline.job import job


@job
def main(receipt: Path, downloads: Path, source: dict[str, Any]) -> None:
    write_record(receipt, "receipt", {"files": [path.name for path in fetch(source, downloads)]})


if __name__ == "__main__":
    main()
