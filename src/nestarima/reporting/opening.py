"""The paragraphs that open a report: what the source does, and which model says so."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nestarima.analysis.record import Analysis
from nestarima.core.words import quantity
from nestarima.reporting.words import choice_sentences, winner_sentence


def opening(analysis: Analysis, summary: Mapping[str, Any]) -> list[str]:
    """The headline comes first: the families' probabilities, an oscillation, or the model's gist.

    A grid's oscillations are averaged over its models. The other findings are the winner's.
    """
    choices, findings = dict(summary["choices"]), summary["findings"]
    families = choice_sentences({"family": choices.pop("family")}) if "family" in choices else []
    cycles = findings[: len(findings) - len(analysis.findings)]
    source = [(analysis.best or analysis.spec).meaning, " ".join(analysis.findings)]
    if any(row["detected"] for row in summary["oscillations"]):
        period, _, rest = cycles[0].partition(". ")
        source = [f"{period}.", " ".join([rest, *cycles[1:]]), " ".join(source)]
    else:
        source += cycles
    model = [winner_sentence(summary), *choice_sentences(choices)]
    if summary["cells"]["total"] > 1 and summary["probability"] < 0.5:
        model.insert(
            1, "The others together are more probable, so the data do not settle the order."
        )
    paragraphs = [*families, *source, " ".join(model)]
    return [text.strip() for text in paragraphs if text.strip()]


def skill_sentence(analysis: Analysis) -> str:
    """How well the fit predicts, beside how much there is to predict."""
    errors = analysis.residuals["residual"].dropna().to_numpy()
    if not len(errors):
        return ""
    missed = quantity(np.sqrt(np.mean(errors**2)), digits=2)
    scatter = quantity(float(np.nanstd(analysis.series.values)), digits=2)
    return (
        f"From the values before it, each value is predicted with an RMS error of {missed}. "
        f"The data themselves scatter by {scatter}."
    )
