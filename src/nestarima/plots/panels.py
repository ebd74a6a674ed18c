"""How a family's grid lies on a page: two orders make a panel, and the others part the panels."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nestarima.models.spec import Axis, Spec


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
    """With `strip`, a grid that varies only what parts the panels is a single row."""
    up, *others = kind.axes
    across = others.pop() if others else None
    varying = [axis for axis in kind.axes if table[axis.name].nunique() > 1]
    if strip and across and len(varying) == 1 and varying[0] in others:
        remark = f", with ${across.name} = {table[across.name].iloc[0]}$"
        return [Panel(table, up, varying[0], remark=remark)]
    if not others:
        return [Panel(table, up, across)]
    names = [axis.name for axis in others]
    return [
        Panel(cells, up, across, ", ".join(map("${} = {:.0f}$".format, names, values)))
        for values, cells in table.groupby(names)
    ]
