"""Compare both coefficient priors with pmdarima and statsforecast on simulated series.

Run it once to choose the default prior, and again with another --seed to confirm the choice.
"""

from benchmarks import harness
from benchmarks.study import methods, scoring


def main() -> None:
    flags = harness.parser("study", __doc__)
    harness.add_jobs(flags)
    flags.add_argument("--series", type=int, default=110, help="how many to simulate")
    flags.add_argument("--max-order", type=int, default=2, help="the largest p and q")
    options = flags.parse_args()

    report = harness.Report(options.out / f"seed_{options.seed}", ["pmdarima", "statsforecast"])
    tasks = [(options.seed, index, options.max_order) for index in range(options.series)]
    with harness.workers(options.jobs) as pool:
        results = harness.spread(pool, "series", methods.run_all, tasks)
    outcomes = report.store("outcomes", [row for rows, _ in results for row in rows])
    cells = report.store("cells", [row for _, rows in results for row in rows])

    report.say(f"{options.series} series. Each ± is one standard error, over series.")
    report.table("Finding the order", scoring.means(outcomes, scoring.ORDER_SCORES))
    report.table("Forecasts", scoring.means(outcomes, scoring.FORECAST_SCORES))
    report.table("Paired differences", scoring.paired_differences(outcomes))
    report.table("Reliability of all cells' probabilities", scoring.reliability(cells))
    winners = scoring.reliability(cells[cells.winner], scoring.WINNER_BINS)
    report.table("Reliability of the winner's probability", winners)
    report.say(f"{(cells.status != 'ok').sum()} of {len(cells)} cells were not ok.")
    report.say(scoring.prior_verdict(outcomes))
    report.say(f"This took {harness.children_seconds() / 60:.1f} CPU minutes.")


if __name__ == "__main__":
    main()
