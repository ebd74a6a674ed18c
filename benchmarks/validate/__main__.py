"""Check the accuracy targets at the default settings. Exits 1 if one is missed."""

from benchmarks import harness
from benchmarks.validate import calibration, error_bars, evidences

PARTS = ("ar2", "sunspots", "cases", "errors", "calibration")


def main() -> int:
    flags = harness.parser("validate", __doc__)
    harness.add_jobs(flags)
    flags.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    flags.add_argument("--max-order", type=int, default=10, help="skip cells with a larger p or q")
    flags.add_argument("--case-seeds", type=int, default=10)
    flags.add_argument("--error-seeds", type=int, default=20)
    flags.add_argument("--simulations", type=int, default=250, help="for each calibration")
    options = flags.parse_args()

    report, checks = harness.Report(options.out), []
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
            else:
                checks += evidences.check_grid(pool, report, part, options.seed, options.max_order)
    report.say(f"This took {harness.children_seconds() / 60:.1f} CPU minutes.")
    return 0 if report.conclude(checks) else 1


if __name__ == "__main__":
    raise SystemExit(main())
