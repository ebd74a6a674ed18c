"""What to compare and how: the settings of Python's `select`, of the flags and of the config.

Imports nothing heavy, so that `--help` and a Snakefile can afford it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from nestarima.core.declaring import Block, Choice, Declared, Keys, Switch, Whole, setting
from nestarima.core.errors import InputError
from nestarima.core.limits import MAX_CELLS, MAX_FORECAST, MAX_LENGTH
from nestarima.core.settings import SEED, Prior, Sampler
from nestarima.models import families
from nestarima.models.spec import Axis, Size, Spec

AUTO = "auto"


def _grid_schema() -> dict[str, Any]:
    return {
        name: {
            "description": f"the {axis.help}: one order or [low, high]",
            "type": ["integer", "array", *["string"] * axis.differencing],
            "items": {"type": "integer"},
        }
        for name, axis in families.every_axis().items()
    }


@dataclass(frozen=True)
class Settings(Declared):
    """Everything but the data. What is None or left out takes the family's default."""

    family: str | None = setting(
        None,
        Choice(families.FAMILIES),
        "the kind of model (default: arima for regular times, carma for irregular)",
        flag=(),
    )
    grid: dict[str, Any] = setting(dict, Keys(_grid_schema), "the range of each order")
    white_noise: bool | None = setting(
        None, Switch(), "fit white noise beyond any errors (default: on for CARMA)", flag=()
    )
    likelihood: str = setting(
        "exact", Choice(("exact", "conditional")), "conditional is the paper's (default: exact)", ()
    )
    prior: Prior = setting(Prior, Block(Prior), "the prior on each model's parameters")
    sampler: Sampler = setting(Sampler, Block(Sampler), "how hard to sample")
    train: int | None = setting(
        None, Whole(1, MAX_LENGTH), "fit the first N cadences; score on the rest", ("N",)
    )
    forecast: int | None = setting(
        None, Whole(1, MAX_FORECAST), "cadences ahead (default: those held out, or 20)", ("N",)
    )
    seed: int = setting(0, SEED, "the same seed gives the same result (default: 0)", ("N",))

    def __post_init__(self) -> None:
        super().__post_init__()
        kinds = [families.family(self.family)] if self.family else families.every_family()
        axes = {axis.name: axis for kind in reversed(kinds) for axis in kind.axes}
        for name in self.grid:
            if name not in axes:
                raise InputError(
                    f"{kinds[0].title} has no order {name}, only {', '.join(axes)}. Leave it out."
                )
            self.span(axes[name])
        if self.family or not self.white_noise:  # refuse too large a grid before any data are read
            self.specs(kinds[0])

    def is_auto(self, axis: Axis) -> bool:
        bounds = self.grid.get(axis.name)
        return axis.differencing and isinstance(bounds, str) and bounds == AUTO

    def span(self, axis: Axis) -> range:
        """The orders asked for along an axis. One that is left to the data counts as 0."""
        return axis.span(0 if self.is_auto(axis) else self.grid.get(axis.name, axis.default))

    def specs(
        self, kind: type[Spec], chosen: Mapping[str, int] = {}, size: Size | None = None
    ) -> list[Spec]:
        """A family's grid, lowest orders first, given the orders `chosen` from the data."""
        spans = [[chosen[x.name]] if x.name in chosen else self.span(x) for x in kind.axes]
        every = [kind.of(order, self.white_noise) for order in product(*spans)]
        specs = [spec for spec in every if not spec.fault(size)]
        if not specs:
            raise InputError(f"{every[0]} is not a model: {every[0].fault(size)}.")
        if len(specs) > MAX_CELLS:
            raise InputError(
                f"The grid has {len(specs)} cells; the limit is {MAX_CELLS}. Narrow a range."
            )
        return specs

    @property
    def posing(self) -> dict[str, Any]:
        """With the series, all that the cells have in common. Widening most ranges leaves it be."""
        differences = {
            name: AUTO if self.is_auto(axis) else self.span(axis)[-1]
            for name, axis in families.every_axis().items()
            if axis.differencing
        }
        shared = {name: getattr(self, name) for name in ("family", "likelihood", "train")}
        return {**shared, "prior": self.prior.to_record(), "differences": differences}
