"""Search a grid by maximum likelihood: the BIC of each cell, or pmdarima's choice."""

from pathlib import Path

from nestarima.pipeline.job import job
from nestarima.sampling.runtime import limit_threads


@job
def main(problem: Path, output: Path, cells: list[str], threads: int) -> None:
    limit_threads(threads)  # before numpy starts its thread pool

    from nestarima.core.storage import write_record
    from nestarima.inference.posing import Posed
    from nestarima.paper.searches import pmdarima_order, statsmodels_bic

    posed = Posed.load(problem)
    values, orders = posed.problem.series.values, [posed.order(cell) for cell in cells]
    if output.stem == "pmdarima":
        write_record(output, "pmdarima", {"order": pmdarima_order(values, orders)})
    else:
        rows = [{**order._asdict(), "BIC": statsmodels_bic(values, order)} for order in orders]
        write_record(output, "bic", {"cells": rows})


if __name__ == "__main__":
    main()
