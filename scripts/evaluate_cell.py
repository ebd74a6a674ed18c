"""Compute the evidence of one order."""

from pathlib import Path
from typing import Any

from nestarima.pipeline.job import job
from nestarima.sampling.devices import claim_device
from nestarima.sampling.runtime import limit_threads


@job
def main(
    problem: Path, output: Path, name: str, settings: dict[str, Any], threads: int, gpus: int
) -> None:
    limit_threads(threads)  # before numpy and jax start their thread pools
    claim_device(gpus)

    from nestarima.core.settings import Sampler
    from nestarima.core.storage import write_record
    from nestarima.inference.posing import Posed
    from nestarima.sampling.cell import evaluate_cell

    posed = Posed.load(problem)
    order = posed.order(name)
    posed.problem.check_order(order)
    cell = evaluate_cell(posed.problem, order, Sampler(**settings["sampler"]), settings["seed"])
    write_record(output, "cell", cell.to_record())
    print(f"{order}: logZ = {cell.logZ:.3f} +/- {cell.logZ_err:.3f}, {cell.status}. {cell.note}")


if __name__ == "__main__":
    main()
