"""The parts of the validation that concern CARMA."""

from argparse import Namespace
from concurrent.futures import Executor

from benchmarks.harness import Check, Report
from benchmarks.validate import carma_evidences, carma_likelihood, carma_simulations
from nestarima.models.carma.spec import CarmaSpec

NAMES = ("likelihood", "cases", "calibration", "oscillators", "detection", "agn")
PARTS = tuple(f"carma-{name}" for name in NAMES)


def check(part: str, pool: Executor, report: Report, options: Namespace) -> list[Check]:
    if part == "carma-likelihood":
        return carma_likelihood.check(pool, report)
    if not (options.real / "data" / "agn").is_dir():
        report.say(f"Skipped {part}: there are no light curves in {options.real}. Give --real.")
        return []
    shared = pool, report, options.real, options.seed
    max_p = min(options.max_order, CarmaSpec.axes[0].default[1])
    if part == "carma-cases":
        return carma_evidences.check_cases(*shared)
    if part == "carma-calibration":
        return carma_simulations.check_calibration(*shared, options.simulations)
    if part == "carma-oscillators":
        return carma_evidences.check_oscillators(*shared)
    if part == "carma-detection":
        return carma_simulations.check_detection(*shared, max_p)
    return carma_evidences.check_galaxies(*shared, max_p)
