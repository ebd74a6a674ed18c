"""Tabulate the ADF and KPSS tests of a dataset's training series."""

from pathlib import Path

from nestarima.classical.stationarity import stationarity_table
from nestarima.inference.posing import Posed
from nestarima.pipeline.job import job
from nestarima.reporting.tables import write_table


@job
def main(problem: Path, table: Path) -> None:
    values = Posed.load(problem).problem.series.values
    write_table(stationarity_table(values), table.with_suffix(""), caption="Stationarity tests")


if __name__ == "__main__":
    main()
