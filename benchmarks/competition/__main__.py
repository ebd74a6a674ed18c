"""Forecast M3 series with each tool at its defaults, given only the period. Exits 1 if we lose.

Ours is the median of the forecast averaged over models. The first series of a longer run are those
of a shorter one, so --resume can extend a run.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks import harness, real
from benchmarks.competition.methods import forecasts
from benchmarks.competition.series import FREQUENCIES, draw
from benchmarks.harness import Check, Row

if TYPE_CHECKING:
    import pandas as pd

SCORES = ("MASE", "sMAPE", "95% cover")


def main() -> int:
    flags = harness.parser("competition", __doc__)
    harness.add_jobs(flags)
    flags.add_argument("--real", type=Path, default=real.FOLDER, help="the folder with data/m3/")
    flags.add_argument("--series", type=int, default=50, help="of each frequency")
    flags.add_argument("--resume", action="store_true", help="reuse the forecasts in --out")
    options = flags.parse_args()
    if not (options.real / "data" / "m3").is_dir():
        flags.error(f"there is no data/m3/ in {options.real}; name its folder with --real")

    report = harness.Report(options.out, ["statsforecast"], options.resume)
    tasks = [(entry, options.seed) for entry in draw(options.real, options.series)]
    with harness.workers(options.jobs) as pool:
        results = harness.spread(pool, "series", harness.kept(report, forecasts), tasks)
    rows = report.store("scores", [row for part in results for row in part])
    for name in FREQUENCIES:
        report.table(f"The {name} series", summary(rows[rows.frequency == name]))
    report.table(f"All {len(tasks)} series", summary(rows))

    means = rows.groupby("method")[list(SCORES)].mean()
    means["95% cover"] = (means["95% cover"] - 95).abs()
    ours, theirs = means.loc["nestarima"], means.loc["AutoARIMA"]
    names = {"MASE": "MASE", "sMAPE": "sMAPE", "95% cover": "distance of the cover from 95%"}
    checks = [
        Check(name, f"{ours[x]:.3f}", f"< {theirs[x]:.3f}, AutoARIMA's", bool(ours[x] < theirs[x]))
        for x, name in names.items()
    ]
    return 0 if report.conclude(checks) else 1


def summary(rows: "pd.DataFrame") -> list[Row]:
    """Each method's means, and its paired differences from ours with their standard errors."""
    scores = {
        method: part.set_index("series") for method, part in rows.groupby("method", sort=False)
    }
    table = []
    for method, own in scores.items():
        row: Row = {"method": method}
        for name in SCORES:
            gap = own[name] - scores["nestarima"][name]
            paired = f" ({gap.mean():+.2f} ± {gap.sem():.2f})" * (method != "nestarima")
            row[name] = f"{own[name].mean():.2f}{paired}"
        table.append(row | {"CPU seconds a series": own.seconds.mean()})
    return table


if __name__ == "__main__":
    raise SystemExit(main())
