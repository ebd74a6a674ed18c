"""Read and prepare a dataset's series, and check that it can be modelled."""

from pathlib import Path
from typing import Any

from nestarima.core.storage import write_record
from nestarima.data.sources import load_source
from nestarima.inference.posing import pose
from nestarima.pipeline.job import job


@job
def main(
    series_file: Path, problem: Path, downloads: Path, settings: dict[str, Any], largest: str
) -> None:
    series = load_source(settings["source"], downloads)
    posed = pose(series, settings, largest)
    write_record(series_file, "series", series.to_record())
    posed.save(problem)
    print(*series.notes, *series.warnings, posed.d_reason or "", sep="\n")


if __name__ == "__main__":
    main()
