"""Diagnose the winner's fit and forecast with it; write the summary, the chains and the tables."""

from pathlib import Path
from typing import Any

from nestarima.analysis import analyse
from nestarima.cli.job import job
from nestarima.config.labels import relabel
from nestarima.reporting.tables import write_tables
from nestarima.results import Fit, Selection
from nestarima.series import Series
from nestarima.steps.posing import Posed
from nestarima.storage import read_record
from nestarima.summary import write_summary


@job
def main(
    series_file: Path,
    problem: Path,
    selection: Path,
    fit_file: Path,
    output: Path,
    summary: Path,
    settings: dict[str, Any],
    *tables: Path,
) -> None:
    series = relabel(Series.from_record(read_record(series_file, "series")), settings["labels"])
    train = settings["train"] or len(series)
    fit = Fit.from_record(read_record(fit_file, "fit"))
    source = settings["source"]
    if "file" in source:  # a page that is passed around should not show the user's folders
        source["file"] = [Path(path).name for path in source["file"]]
    analysis = analyse(
        Selection.from_record(read_record(selection, "selection")),
        fit,
        series.rows(train, None),
        settings["forecast"],
        series=series.rows(None, train),
        d_reason=Posed.load(problem).d_reason,
        settings=settings,
    )
    analysis.save(output)
    fit.write_chains(summary.with_name("chains"))
    write_tables(analysis, tables[0].parent, names=[table.stem for table in tables])
    write_summary(analysis, summary)


if __name__ == "__main__":
    main()
