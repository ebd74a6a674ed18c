"""Time the workflow beside the plain baseline and other tools. Use an idle machine."""

import time
from pathlib import Path

from benchmarks import harness, real
from benchmarks.speed import arfima, beside_release, carma, costs, grids, noise, samplers, workflow

DEFAULT_PARTS = (
    "baseline",
    "workflow",
    "searches",
    "dynesty",
    "job",
    "lengths",
    "exact",
    "long",
    "light-curves",
    "make",
    "noise",
    "arfima",
    *carma.PARTS,
)
TOOLS = {"searches": ["pmdarima", "statsforecast"], "dynesty": ["dynesty"], **carma.TOOLS}
TOOLS["long"] = TOOLS["searches"]


def main() -> int:
    flags = harness.parser("speed", __doc__)
    flags.add_argument(
        "--parts", nargs="+", choices=(*DEFAULT_PARTS, "planning", "survey"), default=DEFAULT_PARTS
    )
    flags.add_argument("--grids", nargs="+", type=int, default=[2, 5, 7], help="largest orders")
    flags.add_argument("--every-cell", action="store_true", help="of the baseline; takes hours")
    flags.add_argument(
        "--reuse-baseline", action="store_true", help="time only cells that --out does not hold"
    )
    flags.add_argument(
        "--also", nargs=2, type=int, action="append", default=[], help="one more baseline (p, q)"
    )
    flags.add_argument("--cores", type=int, default=1, help="for Snakemake")
    flags.add_argument("--dynesty-seconds", type=float, default=60, help="its limit for a cell")
    flags.add_argument("--lengths", nargs="+", type=int, default=[1000, 10_000, 100_000])
    flags.add_argument("--survey-series", type=int, default=20)
    flags.add_argument("--survey-order", type=int, default=5, help="its largest p and q")
    flags.add_argument("--released-series", type=int, help="fewer, for the released commit")
    flags.add_argument(
        "--reuse-released", action="store_true", help="take its figures from --out, if there"
    )
    flags.add_argument("--real", type=Path, default=real.FOLDER, help="the real light curves")
    options = flags.parse_args()

    parts, sizes, seed = options.parts, sorted(set(options.grids)), options.seed
    report = harness.Report(options.out, [x for part in parts for x in TOOLS.get(part, [])])
    reuse = options.reuse_released
    started, checks, plain = time.monotonic(), [], {}
    if "baseline" in parts:
        wanted = grids.sample(sizes[-1], options.every_cell) + options.also
        plain = grids.time_baseline(report, sizes, seed, wanted, options.reuse_baseline)
    if "workflow" in parts:
        checks += grids.compare(
            report, plain, workflow.time_grids(report, sizes, seed, options.cores)
        )
    if "searches" in parts:
        grids.time_searches(report, sizes)
    if "long" in parts:
        checks += grids.time_long_series(report)
    if "light-curves" in parts:
        checks += beside_release.time_light_curves(report, options.real, reuse)
    if "make" in parts:
        checks += beside_release.time_make(report, reuse)
    if "dynesty" in parts:
        samplers.compare(report, seed, options.dynesty_seconds)
    if "job" in parts:
        checks += costs.check_job(report, sizes[-1], seed)
    if "lengths" in parts:
        checks += costs.check_lengths(report, sorted(options.lengths))
    if "exact" in parts:
        checks += costs.check_exact(report, seed) + costs.check_gaps(report)
    for part in (part for part in carma.PARTS if part in parts):
        checks += carma.check(part, report, options.real, seed)
    if "noise" in parts:
        checks += noise.check(report, seed)
    if "arfima" in parts:
        checks += arfima.check(report, seed)
    if "planning" in parts:
        checks += workflow.check_planning(report, options.survey_order)
    if "survey" in parts:
        counts = options.survey_series, options.released_series or options.survey_series
        checks += beside_release.time_survey(
            report, counts, options.survey_order, options.cores, reuse
        )
    report.say(f"This took {(time.monotonic() - started) / 60:.1f} minutes.")
    return 0 if report.conclude(checks) else 1


if __name__ == "__main__":
    raise SystemExit(main())
