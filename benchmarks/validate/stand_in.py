"""Whether exploring the stand-in loses any of the evidence that the exact likelihood finds.

Each cell is run as one that could win its grid, once with `stand_in` off and with several seeds
with it on. The cells are those that a binned spectrum suits least: sharp lines, rival lines,
notches, many gaps, uneven errors, and real light curves with transits and artefacts.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

import numpy as np

import nestarima
from benchmarks import light_curves
from benchmarks.cells import arima, arima_problem, as_series, evaluate_contender
from benchmarks.harness import Check, Report, spread
from benchmarks.simulation import stationary_path, with_gaps
from benchmarks.validate.evidences import rms
from nestarima.core.settings import Sampler
from nestarima.data.sources import load_source
from nestarima.models.problem import Problem
from nestarima.models.spec import Spec

LENGTH = 3000
WORST_LOSS, MAX_PULL, LEAST_SHARE = 0.1, 1.4, 0.4
REAL_CELLS = {
    "Kepler": [(1, 1, 3), (3, 0, 3)],
    "Kepler-17": [(2, 0, 2), (2, 1, 3)],
    "Zw 229-15": [(2, 1, 2), (2, 0, 1)],
    "BL Lac": [(2, 1, 3), (2, 0, 2)],
    "HAT-P-7": [(2, 0, 2)],
}

Case = tuple[str, Problem, Spec]


def simulated_cases(seed: int) -> Iterator[Case]:
    rng, time = np.random.default_rng(seed), np.arange(LENGTH)

    def noise(*phi: float) -> np.ndarray:
        return stationary_path(rng, np.array(phi), np.zeros(0), LENGTH)

    def line(amplitude: float) -> np.ndarray:
        return amplitude * np.sin(rng.uniform(0.5, 3) * time + rng.uniform(0, 2 * np.pi))

    series = {
        "a faint line": (noise(0.6) + line(0.25), (3, 0, 2)),
        "a faint line, gaps": (with_gaps(rng, noise(0.6) + line(0.25)), (3, 0, 2)),
        "a strong line": (noise() + line(5), (2, 0, 2)),
        "rival lines, gaps": (with_gaps(rng, noise() + line(0.3) + line(0.3)), (2, 0, 2)),
        "two lines": (noise() + line(1) + line(0.3), (4, 0, 4)),
        "a notch": (np.convolve(noise(0.5), [1, -1, 1], "valid"), (1, 0, 2)),
        "overdifferenced": (noise(0.5), (1, 1, 1)),
        "a random walk": (with_gaps(rng, noise().cumsum()), (2, 0, 1)),
        "half missing": (np.where(rng.random(LENGTH) < 0.5, np.nan, noise(1.2, -0.6)), (2, 0, 1)),
    }
    for name, (values, order) in series.items():
        yield name, arima_problem(as_series(values), max_d=1), arima(*order)
    errors = rng.lognormal(0, 0.7, LENGTH)
    uneven = replace(as_series(noise(0.9) + rng.normal(0, errors)), errors=errors, use_errors=True)
    yield "uneven errors", arima_problem(uneven), arima(2, 0, 1)
    elnino = load_source({"builtin": "elnino"}, Path())
    for likelihood in ("exact", "conditional"):
        yield f"El Niño, {likelihood}", arima_problem(elnino, likelihood=likelihood), arima(4, 0, 2)


def real_cases(report: Report, folder: Path) -> Iterator[Case]:
    for name, orders in REAL_CELLS.items():
        if path := light_curves.find(report, folder, name):
            problem = arima_problem(as_series(nestarima.read(path).values), max_d=1)
            yield from ((name, problem, arima(*order)) for order in orders)


def check(pool: Executor, report: Report, seeds: range, folder: Path) -> list[Check]:
    cases = [*simulated_cases(seeds[0]), *real_cases(report, folder)]
    tasks = [(problem, spec, seeds[-1] + 1, Sampler(stand_in=False)) for _, problem, spec in cases]
    exact = spread(pool, "without the stand-in", evaluate_contender, tasks)
    runs = [
        (case, known, seed) for case, (_, known) in zip(cases, exact, strict=True) for seed in seeds
    ]
    found = spread(pool, "with it", evaluate_contender, [(*x[1:], seed) for x, _, seed in runs])
    rows = report.store(
        "stand_in",
        [
            {
                "cell": f"{name} {spec}",
                "seed": seed,
                "used": cell.explored == "stand-in",
                "ok": cell.status == "ok",
                "difference": cell.logZ - known.logZ,
                "error": cell.logZ_err,
                "exact error": known.logZ_err,
                "seconds": cell.seconds,
                "exact seconds": known.seconds,
            }
            for ((name, _, spec), known, seed), (_, cell) in zip(runs, found, strict=True)
        ],
    )
    cells = rows.drop(columns="seed").groupby("cell", sort=False)
    summary = cells.mean().assign(lowest=cells.difference.min()).reset_index()
    report.table(f"With the stand-in less without: means of {len(seeds)} seeds", summary)

    loss, share = -rows.difference.min(skipna=False), rows.used.mean()
    kept = rows[rows.used]  # the others ran on the exact likelihood alone
    pull = rms(kept.difference / np.hypot(kept.error, kept["exact error"]))
    growth = (kept.error / kept["exact error"]).median()
    name = f"stand-in, {len(cases)} cells × {len(seeds)} seeds"
    return [
        Check(
            f"{name}: the worst loss in log Z", f"{loss:.3f}", f"≤ {WORST_LOSS}", loss <= WORST_LOSS
        ),
        Check(
            f"{name}: RMS difference in standard errors",
            f"{pull:.2f}",
            f"≤ {MAX_PULL}",
            pull <= MAX_PULL,
        ),
        Check(f"{name}: median ratio of the errors", f"{growth:.2f}", "≤ 1", growth <= 1),
        Check(
            f"{name}: share that kept it", f"{share:.2f}", f"≥ {LEAST_SHARE}", share >= LEAST_SHARE
        ),
    ]
