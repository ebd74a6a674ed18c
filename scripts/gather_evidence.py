"""Give more effort to the cells that could win, and tabulate the grid."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from nestarima.pipeline.job import job
from nestarima.sampling.devices import claim_device
from nestarima.sampling.runtime import limit_threads


@job
def main(
    problem: Path,
    selection: Path,
    evidence: Path,
    settings: dict[str, Any],
    fit_live_points: int,
    failed: dict[str, str],
    threads: int,
    gpus: int,
    *cell_files: Path,
) -> None:
    limit_threads(threads)  # before numpy and jax start their thread pools
    claim_device(gpus)

    from nestarima.api import Selection
    from nestarima.core.settings import Order, Sampler
    from nestarima.core.storage import read_record, write_record, write_text
    from nestarima.inference.comparison import settle
    from nestarima.inference.posing import Posed
    from nestarima.pipeline.reuse import kept
    from nestarima.sampling.record import Cell

    posed, sampler, seed = Posed.load(problem), Sampler(**settings["sampler"]), settings["seed"]

    def load(path: Path) -> Cell:
        return Cell.from_record(read_record(path, "cell"))

    def rerun(order: Order) -> Cell:
        def make(path: Path) -> None:
            from nestarima.sampling.cell import evaluate_cell

            cell = evaluate_cell(posed.problem, order, sampler, seed, thorough=True)
            write_record(path, "cell", cell.to_record())

        name = "_".join(map(str, order))
        return load(kept(selection.with_name("kept"), name, make, problem, settings))

    cells = [load(path) for path in cell_files]
    cells += [Cell.failed(posed.order(name), why) for name, why in failed.items()]
    cells = settle(sorted(cells, key=lambda cell: cell.order), sampler, rerun)
    notes = [posed.d_reason] if posed.d_reason else []
    sampler = replace(sampler, fit_live_points=fit_live_points)  # for whoever loads the result
    result = Selection(posed.problem, cells, sampler, seed, notes)
    write_text(evidence, result.table.to_csv(index=False))
    result.save(selection)


if __name__ == "__main__":
    main()
