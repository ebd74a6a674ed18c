"""Diagnose the winner's fit and forecast with it; write the summary, the chains and the tables."""

from pathlib import Path
from typing import Any

from nestarima.analysis.findings import analyse
from nestarima.api import Fit, Selection
from nestarima.core.storage import read_record
from nestarima.pipeline.job import job
from nestarima.pipeline.parts import load_parts
from nestarima.reporting.standard import write_tables
from nestarima.reporting.summary import write_summary


@job
def main(
    series_file: Path,
    selection: Path,
    fit_file: Path,
    output: Path,
    summary: Path,
    settings: dict[str, Any],
) -> None:
    training, held_out = load_parts(series_file, settings)
    fit = Fit.from_record(read_record(fit_file, "fit"))
    source = settings["source"]
    if "file" in source:  # a page that is passed around should not show the user's folders
        source["file"] = [Path(path).name for path in source["file"]]
    analysis = analyse(
        Selection.from_record(read_record(selection, "selection")),
        fit,
        held_out,
        settings["forecast"],
        series=training,
        settings=settings,
    )
    analysis.save(output)
    fit.write_chains(summary.with_name("chains"))
    write_tables(analysis, summary.with_name("tables"))
    write_summary(analysis, summary)


if __name__ == "__main__":
    main()
