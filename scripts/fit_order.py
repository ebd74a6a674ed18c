"""Fit one order at high resolution: the one named, or the winner of a stored selection."""

from pathlib import Path
from typing import Any

from nestarima.pipeline.job import job
from nestarima.sampling.devices import claim_device
from nestarima.sampling.runtime import limit_threads


@job
def main(
    problem: Path, output: Path, which: str, settings: dict[str, Any], threads: int, gpus: int
) -> None:
    limit_threads(threads)  # before numpy and jax start their thread pools
    claim_device(gpus)

    from nestarima.api import Fit, Selection
    from nestarima.core.settings import Sampler
    from nestarima.core.storage import read_record
    from nestarima.inference.posing import Posed
    from nestarima.pipeline.reuse import kept, publish

    posed, sampler = Posed.load(problem), Sampler(**settings["sampler"])
    if which.endswith(".json"):
        order = Selection.from_record(read_record(which, "selection")).best_order
    else:
        order = posed.order(which)
    posed.problem.check_order(order)

    def make(path: Path) -> None:
        Fit.compute(posed.problem, order, sampler, settings["seed"]).save(path)

    name = "fit_{}_{}_{}".format(*order)
    publish(kept(problem.with_name("kept"), name, make, problem, settings), output)


if __name__ == "__main__":
    main()
