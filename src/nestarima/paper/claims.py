"""Set each published number beside ours, and judge the pair by a rule that looks at no outcome."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from nestarima.reporting.formats import MISSING, plain, to_precision

AGREES, DIFFERS, NOT_RUN = VERDICTS = ("agrees", "differs", "not run")
LEVEL = 0.05  # at which the paper tests

# The settings that must be the paper's before a number of ours answers the same question.
_DATA = ("preparation", "train")
_MODEL = (*_DATA, "likelihood", "regressors", "prior")
NEEDS = {
    "data": _DATA,
    "search": (*_DATA, "grid"),
    "fit": (*_MODEL, "order"),
    "grid": (*_MODEL, "grid"),
}


class Pair(NamedTuple):
    """Two values, their combined error, and half a unit of the paper's last digit."""

    ours: float
    theirs: float
    error: float
    rounding: float

    def within(self, tolerance: float) -> bool:
        return abs(self.ours - self.theirs) <= max(tolerance, self.rounding)


class Rule(NamedTuple):
    covers: str
    criterion: str
    test: Callable[[Pair], bool]


RULES = {
    "same": Rule("Orders, counts, yes or no", "Identical.", lambda x: x.ours == x.theirs),
    "computed": Rule(
        "Test statistics of the data",
        "Within 0.1%, which allows for fluxes stored in single precision.",
        lambda x: x.within(1e-3 * abs(x.theirs)),
    ),
    "errors": Rule(
        "Log probabilities",
        "Within twice the two errors added in quadrature.",
        lambda x: x.within(2 * x.error),
    ),
    "truth": Rule(
        "True values of a simulation",
        "Within two standard deviations of the posterior mean.",
        lambda x: abs(x.ours - x.theirs) <= 2 * x.error,
    ),
    "sampled": Rule(
        "D_KL, RMSE, MAE, periods and ratios",
        "Within 5%, since the paper gives no error.",
        lambda x: x.within(0.05 * abs(x.theirs)),
    ),
    "standardised": Rule("Moments in units of σ", "Within 0.05.", lambda x: x.within(0.05)),
    "log score": Rule("ELPD", "Within 2 nats.", lambda x: x.within(2)),
    "p-value": Rule(
        "Ljung–Box p-values",
        "Within 0.05, and on the same side of the 5% level.",
        lambda x: x.within(0.05) and (x.ours < LEVEL) == (x.theirs < LEVEL),
    ),
    "run time": Rule(
        "Run times", "Within a factor of two.", lambda x: 0.5 <= x.ours / x.theirs <= 2
    ),
}


class Claim(NamedTuple):
    where: str
    quantity: str
    paper: str
    ours: str
    verdict: str
    note: str


def read_published(path: Path) -> dict[str, list[dict[str, Any]]]:
    """Every value stays text, so that its printed digits are known."""
    return yaml.load(path.read_bytes(), yaml.BaseLoader)


def compare(
    blocks: Sequence[Mapping[str, Any]],
    numbers: Mapping[str, Mapping[str, Any]],
    changed: Sequence[str] = (),
    excuse: str = "",
) -> list[Claim]:
    """The claims of one dataset. With an `excuse`, such as a substitute, none counts as run."""
    claims = []
    for block in blocks:
        altered = [setting for setting in NEEDS[block["needs"]] if setting in changed]
        why_not = excuse or (f"Not the paper's {' or '.join(altered)}." if altered else "")
        for label, printed in block["values"].items():
            number = numbers.get(label, {"value": None, "note": ""})
            if why_not or number["value"] is None:
                outcome = MISSING, NOT_RUN, why_not or number["note"] or "Not computed."
            elif agrees(number["value"], number["error"], printed, block["rule"]):
                outcome = _shown(number, block["rule"]), AGREES, number["note"]
            else:
                note = f"{block.get('cause', 'The cause is not known.')} {number['note']}"
                outcome = _shown(number, block["rule"]), DIFFERS, note.strip()
            claims.append(Claim(block["where"], label, printed, *outcome))
    return claims


def agrees(ours: float | str, error: float | None, printed: str, rule: str) -> bool:
    """Whether our value, with its error if any, meets `rule` against one such as "-1.2 ± 0.5"."""
    if isinstance(ours, str):
        return ours == printed
    value, _, their_error = printed.partition(" ± ")
    rounding = 0.5 * 10.0 ** -len(value.partition(".")[2])
    combined = math.hypot(error or 0, float(their_error or 0))
    return RULES[rule].test(Pair(ours, float(value), combined, rounding))


def _shown(number: Mapping[str, Any], rule: str) -> str:
    value, error = number["value"], number["error"]
    if error is not None:
        error = max(error, 1e-3)  # a runaway winner's log P is 0 to dozens of digits
        return f"{to_precision(value, error)} ± {to_precision(number['error'], error)}"
    return f"{value:.6f}" if rule == "computed" else plain(value, 4)
