"""Check the accuracy targets at the default settings. Exits 1 if one is missed."""

from pathlib import Path

from benchmarks import harness, real
from benchmarks.validate import calibration, carma, error_bars, evidences, noise, regular, stand_in

PARTS = (
    "ar2",
    "sunspots",
    "cases",
    "errors",
    "calibration",
    *stand_in.PARTS,
    *carma.PARTS,
    *regular.PARTS,
    *noise.PARTS,
)


def main() -> int:
    flags = harness.parser("validate", __doc__)
    harness.add_jobs(flags)
    flags.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    flags.add_argument("--max-order", type=int, default=10, help="skip cells with a larger p or q")
    flags.add_argument("--case-seeds", type=int, default=10)
    flags.add_argument("--error-seeds", type=int, default=20)
    flags.add_argument("--simulations", type=int, default=250, help="for each calibration")
    flags.add_argument("--stand-in-seeds", type=int, default=3)
    flags.add_argument("--real", type=Path, default=real.FOLDER, help="the real light curves")
    flags.add_argument("--resume", action="store_true", help="reuse the runs kept in --out")
    options = flags.parse_args()

    report, checks = harness.Report(options.out, resume=options.resume), []
    with harness.workers(options.jobs) as pool:
        for part in options.parts:
            if part == "cases":
                seeds = range(options.seed, options.seed + options.case_seeds)
                checks += evidences.check_cases(pool, report, seeds, options.max_order)
            elif part == "errors":
                seeds = range(options.seed, options.seed + options.error_seeds)
                checks += error_bars.check(pool, report, seeds, options.max_order)
            elif part == "calibration":
                checks += calibration.check(pool, report, options.seed, options.simulations)
            elif part in stand_in.PARTS:
                seeds = range(options.seed, options.seed + options.stand_in_seeds)
                checks += stand_in.check(part, pool, report, seeds, options.real)
            elif part in carma.PARTS:
                checks += carma.check(part, pool, report, options)
            elif part in regular.PARTS:
                checks += regular.check(part, pool, report, options.real, options.seed)
            elif part in noise.PARTS:
                checks += noise.check(part, pool, report, options.real, options.seed)
            else:
                checks += evidences.check_grid(pool, report, part, options.seed, options.max_order)
    report.say(f"This took {harness.children_seconds() / 60:.1f} CPU minutes.")
    return 0 if report.conclude(checks) else 1


if __name__ == "__main__":
    raise SystemExit(main())
