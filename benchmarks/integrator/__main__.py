"""Compute the evidences of tests/reference/ again, and set them beside the stored values."""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from benchmarks.integrator.annealing import log_evidence
from benchmarks.integrator.cases import FILES, Case, cases

OUT = Path(__file__).parents[2] / "results" / "benchmarks" / "integrator"
FEWEST_PARTICLES = 2000
LINE = "{series} ({p},{d},{q}): {logZ:.3f} ± {logZ_err:.3f}; stored: {stored} ± {stored_err}"
MISSED = 1.0  # nats between two runs, which is far more than their sampling error
WARNING = "  The runs gave {runs}. The low ones have likely missed a peak; try another --seed."


def remake(case: Case, repeats: int, particles: int, seed: int) -> dict[str, Any]:
    """The runs share nothing, so their scatter gives the error. It is Z that they average."""
    started = time.process_time()
    rngs = np.random.default_rng([seed, *case.order]).spawn(repeats)
    # With no MA terms the errors are linear in φ, which leaves no second peak to search for.
    runs = np.array([log_evidence(case.model, x, particles, case.model.q > 0) for x in rngs])
    logZ = logsumexp(runs) - np.log(repeats)
    return {
        "series": case.series,
        **dict(zip("pdq", case.order, strict=True)),
        "logZ": logZ,
        "logZ_err": np.exp(runs - logZ).std(ddof=1) / np.sqrt(repeats),
        "range": np.ptp(runs),
        "runs": " ".join(f"{x:.3f}" for x in runs),
        "stored": case.stored,
        "stored_err": case.stored_err,
        "seconds": time.process_time() - started,
    }


def main() -> None:
    flags = argparse.ArgumentParser("python -m benchmarks.integrator", description=__doc__)
    flags.add_argument("--files", nargs="+", choices=FILES, default=FILES)
    flags.add_argument("--orders", nargs="+", metavar="P,D,Q", help="default: every row")
    flags.add_argument("--repeats", type=int, default=3, help="independent runs for each row")
    flags.add_argument("--particles", type=int, default=8000, help="in each run's last pass")
    flags.add_argument("--seed", type=int, default=0)
    flags.add_argument("--out", type=Path, default=OUT)
    args = flags.parse_args()
    if args.repeats < 2 or args.particles < FEWEST_PARTICLES:
        flags.error(f"it needs at least 2 repeats and {FEWEST_PARTICLES} particles")
    stored = [(file, "{},{},{}".format(*x.order), x) for file in args.files for x in cases(file)]
    if unknown := set(args.orders or ()) - {order for _, order, _ in stored}:
        flags.error(f"no row of these files has the order {min(unknown)}; write one as 9,0,1")

    args.out.mkdir(parents=True, exist_ok=True)
    rows: dict[str, list[dict[str, Any]]] = {file: [] for file in args.files}
    for file, order, case in stored:
        if args.orders is None or order in args.orders:
            rows[file].append(row := remake(case, args.repeats, args.particles, args.seed))
            print(LINE.format(**row), flush=True)
            if row["range"] > MISSED:
                print(WARNING.format(**row), flush=True)
            pd.DataFrame(rows[file]).round(4).to_csv(args.out / f"{file}.csv", index=False)
    print(f"The tables are in {args.out}.")


if __name__ == "__main__":
    main()
