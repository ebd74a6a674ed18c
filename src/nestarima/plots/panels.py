"""How a family's grid lies on a page: two orders make a panel, and the others part the panels."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nestarima.models.families import family
from nestarima.models.spec import COUNTS, Axis, Spec

MOST_PANELS = 16


class Panel(NamedTuple):
    """Rows of a table of models. A family with one order has no `across`."""

    cells: pd.DataFrame
    up: Axis
    across: Axis | None
    title: str = ""
    remark: str = ""  # follows the label of `across`

    def span(self, axis: Axis | None) -> np.ndarray:
        values = self.cells[axis.name] if axis else [0]
        return np.arange(int(min(values)), int(max(values)) + 1)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.span(self.up)), len(self.span(self.across))

    def place(self, cell: Mapping[Any, Any]) -> tuple[int, int]:
        """The x and y of one of the rows."""
        return int(cell[self.across.name]) if self.across else 0, int(cell[self.up.name])


def panels_of(table: pd.DataFrame, kind: type[Spec], strip: bool = True) -> list[Panel]:
    """With `strip`, a grid that varies only one order, which parts the panels, is a single row."""
    up, *others = kind.axes
    across = others.pop() if others else None
    further = [axis.name for axis in kind.seasonal_axes] + ["transform", "noise", "white_noise"]
    names = [axis.name for axis in others] + [name for name in further if name in table]
    varying = [axis for axis in kind.axes if table[axis.name].nunique() > 1]
    if (
        strip
        and across
        and len(varying) == 1
        and varying[0] in others
        and len(names) == len(others)
    ):
        remark = f", with ${across.name} = {table[across.name].iloc[0]:.0f}$"
        return [Panel(table, up, varying[0], remark=remark)]
    if not names:
        return [Panel(table, up, across)]
    return [
        Panel(cells, up, across, _title(dict(zip(names, values, strict=True)), kind))
        for values, cells in table.groupby(names)
    ]


def leading_panels(table: pd.DataFrame) -> list[Panel]:
    """The panels of an evidence table, family by family. Of too many, the most probable."""
    names, panels = list(dict.fromkeys(table["family"])), []
    for name in names:
        for panel in panels_of(table[table["family"] == name], family(name), len(names) == 1):
            title = ", ".join(filter(None, [family(name).title * (len(names) > 1), panel.title]))
            panels.append(panel._replace(title=title))
    ranks = np.argsort([-np.exp(panel.cells["logP"]).sum() for panel in panels], kind="stable")
    return [panels[i] for i in sorted(ranks[:MOST_PANELS])]


def _title(values: dict[str, Any], kind: type[Spec]) -> str:
    transform, white = values.pop("transform", ""), values.pop("white_noise", False)
    noise = values.pop("noise", "")
    seasonal = {x.name: f"{values.pop(x.name):.0f}" for x in kind.seasonal_axes if x.name in values}
    parts = [f"${name} = {value:.0f}$" for name, value in values.items()]
    parts += [f"${'{,}'.join(seasonal)} = {'{,}'.join(seasonal.values())}$"] * bool(seasonal)
    return ", ".join(
        parts
        + [{"none": "untransformed"}.get(transform, transform)] * bool(transform)
        + [noise if noise == COUNTS else noise.title()] * bool(noise)
        + ["+ white noise"] * bool(white)
    )
