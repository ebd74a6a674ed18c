"""The page that shows the comparison, and then every figure and table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from nestarima.core.storage import read_record, write_text
from nestarima.paper.claims import RULES, VERDICTS, Claim, compare, read_published
from nestarima.reporting.html import data_uri, render
from nestarima.reporting.tables import latex_table, write_csv

FOLDED = 6  # a table of the paper's with more numbers than this is folded away, unless one differs
RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def write_page(
    page: Path, published: Path, plan: Mapping[str, Any], records: Sequence[Path]
) -> None:
    """Write the page, and the comparison beside it as a table.

    `plan` has the state of each of the "datasets", and the datasets of each of the "figures" and
    "tables". `records` are what the jobs that made them wrote.
    """
    made: dict[str, dict[str, Any]] = {"numbers": {}, "figures": {}, "tables": {}}
    for path in records:
        record = read_record(path, "paper")
        for key, found in made.items():
            found.update(record[key])
    sections = []
    for name, blocks in read_published(published).items():
        state = plan["datasets"][name]
        claims = compare(blocks, made["numbers"].get(name, {}), state["changed"], _excuse(state))
        sections.append({**state, "name": name, "claims": claims, "groups": _grouped(claims)})

    rows = [(section["paper_title"], *claim) for section in sections for claim in section["claims"]]
    table = pd.DataFrame(rows, columns=["dataset", *Claim._fields])
    write_csv(table, page.with_name("comparison.csv"))
    printed = (_printed(section["paper_title"], section["claims"]) for section in sections)
    write_text(page.with_name("comparison.tex"), "".join(printed))
    html = render(
        "paper.html",
        sections=sections,
        verdicts=VERDICTS,
        count=lambda claims: Counter(claim.verdict for claim in claims),
        totals=Counter(table["verdict"]),
        rules=RULES.values(),
        figures=_items(plan["figures"], made["figures"], plan["datasets"]),
        tables=_items(plan["tables"], made["tables"], plan["datasets"]),
        image=lambda name: data_uri(made["figures"][name]["image"]),
        frame=pd.DataFrame,
    )
    write_text(page, html)


def _printed(title: str, claims: Sequence[Claim]) -> str:
    """A dataset's claims in LaTeX. The notes are too long for a column, so they go below."""
    notes = list(dict.fromkeys(claim.note for claim in claims if claim.note))
    marks = {note: str(k).translate(RAISED) for k, note in enumerate(notes, 1)}
    rows = [claim._replace(verdict=claim.verdict + marks.get(claim.note, "")) for claim in claims]
    table = pd.DataFrame(rows).drop(columns="note").rename(columns=str.capitalize)
    caption = f"{title}: the paper's numbers beside ours."
    return latex_table(table, caption, notes=[f"{marks[note]} {note}" for note in notes])


def _excuse(state: Mapping[str, Any]) -> str:
    if state["failure"]:
        return "The dataset failed."
    return f"Run on {state['title']}." if state["substitute"] else ""


def _grouped(claims: Sequence[Claim]) -> list[tuple[str, list[Claim]]]:
    """The headline claims under no heading, then each long table under its own."""
    sizes = Counter(claim.where for claim in claims if claim.where.startswith("Table"))
    groups: dict[str, list[Claim]] = {"": []}
    for claim in claims:
        groups.setdefault(claim.where if sizes[claim.where] > FOLDED else "", []).append(claim)
    return [(heading, members) for heading, members in groups.items() if members]


def _items(
    wanted: Mapping[str, Sequence[str]], made: Mapping[str, Any], datasets: Mapping[str, Any]
) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "number": name.partition("_")[0].lstrip("0"),
            "made": made.get(name),
            "lacks": [datasets[x]["title"] for x in needed if datasets[x]["failure"]],
        }
        for name, needed in wanted.items()
    ]
