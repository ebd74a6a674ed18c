"""Whether exploring a stand-in loses any of the evidence that the exact likelihood finds.

Each cell is run as one that could win its grid, once with `stand_in` off and with several seeds
with it on. The part `stand-in` has plain ARIMA's cells, and `other-stand-ins` has the rest.
"""

from concurrent.futures import Executor
from pathlib import Path

import numpy as np

from benchmarks.cells import evaluate_contender
from benchmarks.harness import Check, Report, Row, kept, spread, timed
from benchmarks.validate.evidences import rms
from benchmarks.validate.stand_in_cases import Case, arima_cases, other_cases
from nestarima.core.settings import Sampler

PARTS = {"stand-in": arima_cases, "other-stand-ins": other_cases}
WORST_LOSS, MAX_PULL, LEAST_SHARE = 0.1, 1.4, 0.4


def check(part: str, pool: Executor, report: Report, seeds: range, folder: Path) -> list[Check]:
    cases = list(PARTS[part](report, folder, seeds[0]))
    tasks = [(case, seeds) for case in cases]
    found = spread(pool, part, kept(report, _compared), tasks)
    rows = report.store(part.replace("-", "_"), [row for each in found for row in each])
    cells = rows.drop(columns="seed").groupby("cell", sort=False)
    summary = cells.mean().assign(lowest=cells.difference.min()).reset_index()
    report.table(f"With the stand-in less without: means of {len(seeds)} seeds", summary)

    loss, share = -rows.difference.min(skipna=False), rows.used.mean()
    used = rows[rows.used]  # the others ran on the exact likelihood alone
    pull = rms(used.difference / np.hypot(used.error, used["exact error"]))
    growth = (used.error / used["exact error"]).median()
    name = f"{part}, {len(cases)} cells × {len(seeds)} seeds"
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


def _compared(case: Case, seeds: range) -> list[Row]:
    """A row for each seed."""
    _, problem, spec = case
    off, rows = Sampler(stand_in=False), []
    (_, known), dear = timed(evaluate_contender, problem, spec, seeds[-1] + 1, off)
    for seed in seeds:
        (_, cell), cheap = timed(evaluate_contender, problem, spec, seed)
        rows.append(
            {
                "cell": repr(case),
                "seed": seed,
                "used": cell.explored == "stand-in",
                "ok": cell.status == "ok",
                "difference": cell.logZ - known.logZ,
                "error": cell.logZ_err,
                "exact error": known.logZ_err,
                "seconds": cheap,
                "exact seconds": dear,
            }
        )
    return rows
