"""Fit one order at high resolution: the one named, or the winner of a stored selection."""

from pathlib import Path
from typing import Any

from nestarima.cli.job import job
from nestarima.devices import claim_device
from nestarima.sampling.runtime import limit_threads


@job
def main(
    problem: Path, output: Path, which: str, settings: dict[str, Any], threads: int, gpus: int
) -> None:
    limit_threads(threads)  # before numpy and jax start their thread pools
    claim_device(gpus)

    from nestarima.results import Fit, Selection
    from nestarima.settings import Sampler
    from nestarima.steps.posing import Posed
    from nestarima.steps.reuse import kept, publish
    from nestarima.storage import read_record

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
