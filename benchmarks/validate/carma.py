"""The parts of the validation that concern CARMA."""

from concurrent.futures import Executor
from pathlib import Path

from benchmarks.harness import Check, Report
from benchmarks.validate import carma_evidences, carma_likelihood, carma_simulations

ON_REAL_DATA = {
    "carma-cases": carma_evidences.check_cases,
    "carma-oscillators": carma_evidences.check_oscillators,
    "carma-detection": carma_simulations.check_detection,
    "carma-agn": carma_evidences.check_galaxies,
}
PARTS = ("carma-likelihood", "carma-calibration", *ON_REAL_DATA)


def check(
    part: str, pool: Executor, report: Report, folder: Path, seed: int, simulations: int
) -> list[Check]:
    if part == "carma-likelihood":
        return carma_likelihood.check(pool, report)
    if not (folder / "data" / "agn").is_dir():
        report.say(f"Skipped {part}: there are no real light curves in {folder}. Give --real.")
        return []
    if part == "carma-calibration":
        return carma_simulations.check_calibration(pool, report, folder, seed, simulations)
    return ON_REAL_DATA[part](pool, report, folder, seed)
