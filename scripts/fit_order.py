"""Fit one order at high resolution: the one named, or the winner of a stored selection."""

from pathlib import Path
from typing import Any

from nestarima.cli.job import job
from nestarima.sampling.runtime import limit_threads


@job
def main(problem: Path, output: Path, which: str, settings: dict[str, Any], threads: int) -> None:
    limit_threads(threads)  # before numpy and jax start their thread pools

    from nestarima.api import fit_problem, load

    from nestarima.settings import Sampler
    from nestarima.steps.posing import Posed
    from nestarima.steps.reuse import kept, publish

    posed = Posed.load(problem)
    order = load(which).best_order if which.endswith(".json") else posed.order(which)

    def make(path: Path) -> None:
        fit_problem(posed.problem, order, Sampler(**settings["sampler"]), settings["seed"]).save(
            path
        )

    publish(
        kept(problem.with_name("kept"), output.stem + "-fit", make, problem, order, settings),
        output,
    )


if __name__ == "__main__":
    main()
