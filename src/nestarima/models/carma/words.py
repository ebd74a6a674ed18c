"""What a CARMA posterior says about the source, and what is doubtful about it, in sentences.

`memory` is, for each draw, the 1/ω that parts the variance in halves. It is τ for a damped random
walk. Unlike any one factor's timescale, it ignores factors that carry no power.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from nestarima.core.series import Floats
from nestarima.core.words import percent, quantity, ranged
from nestarima.models.problem import Problem

LEVELS = (0.025, 0.5, 0.975)
EDGE = 0.05  # of a prior's range, in the logarithm
LEANING = 0.3  # the share of the posterior within an edge that deserves a warning
CLEAR = 0.3  # an amplitude is measured if its lower limit is this share of its median


def findings(problem: Problem, samples: Mapping[str, Floats], memory: Floats) -> Iterator[str]:
    series, unit = problem.series, problem.series.time_unit
    if "rms" in samples:
        rms = f"The process has an rms of {_summary(samples['rms'])}"
        if "period_1" not in samples:
            yield f"{rms} and a damping time of {_summary(memory, unit)}. Ranges hold 95%."
        else:
            yield (
                f"{rms}. Half of its variance lies at periods longer than "
                f"{_summary(2 * np.pi * memory, unit)}; divided by 2π, that is a timescale of "
                f"{quantity(np.median(memory), unit, 2)}. Ranges hold 95%."
            )
    if "white_noise" not in samples:
        return
    low, middle, _ = np.quantile(white := samples["white_noise"], LEVELS)
    beyond = ""
    if series.use_errors and series.errors is not None:
        typical = quantity(np.median(series.errors[problem.observed]), digits=2)
        beyond = f" beyond the stated errors, which are typically {typical}"
    if low > CLEAR * middle:
        yield f"There is white noise of {_summary(white)}{beyond}."
    else:
        limit = quantity(np.quantile(white, 0.95), digits=2)
        yield f"There is at most {limit} of white noise{beyond}."


def concerns(problem: Problem, samples: Mapping[str, Floats], memory: Floats) -> Iterator[str]:
    if "rms" not in samples:
        return
    prior, unit = problem.prior, problem.series.time_unit
    assert prior.timescales is not None and prior.qualities is not None
    baseline = float(np.ptp(problem.series.time[problem.observed]))
    low, _, high = np.quantile(memory, LEVELS)
    if high > baseline:
        yield (
            f"The data do not bound the longest timescale: it may exceed the "
            f"{quantity(baseline, unit)} that they span. Quote it as a lower limit of "
            f"{quantity(low, unit, 2)}, since its median and the rms depend on the prior. Only a "
            "longer series can measure it."
        )

    times = [x for name, x in samples.items() if name.startswith(("tau", "timescale_"))]
    qualities = [x for name, x in samples.items() if name.startswith("quality_")]
    shortest, longest = (quantity(x, unit) for x in prior.timescales)
    edges = [
        (times, prior.timescales, 0, f"shortest timescale, {shortest}", "Lower", "timescales"),
        (times, prior.timescales, 1, f"longest timescale, {longest}", "Raise", "timescales"),
        (qualities, prior.qualities, 1, f"highest Q, {prior.qualities[1]:g}", "Raise", "qualities"),
    ]
    for rows, ends, side, edge, verb, key in edges:
        near = np.abs(np.log(np.array(rows) / ends[side])) < EDGE * np.log(ends[1] / ends[0])
        if len(rows) and (share := near.any(axis=0).mean()) > LEANING:
            yield (
                f"The fit leans on the prior's {edge}: {percent(share)} of the posterior lies "
                f"close to it. {verb} that end of the prior's {key} to see what lies beyond."
            )


def _summary(draws: Floats, unit: str = "") -> str:
    low, middle, high = np.quantile(draws, LEVELS)
    return ranged(low, middle, high, unit)
