"""What the data settled about a grid. Imports nothing heavy, so a Snakefile can plan with it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from nestarima.inference.settings import Settings
from nestarima.models.families import family
from nestarima.models.spec import Size, Spec


class Outline(NamedTuple):
    """`chosen` holds the orders that were left to the data, and `reasons` each choice in words."""

    families: list[str]
    chosen: dict[str, int]
    reasons: dict[str, str]
    size: Size

    def specs(self, settings: Settings) -> list[Spec]:
        """The grid, lowest orders first."""
        return settings.specs(list(map(family, self.families)), self.chosen, self.size)

    def to_record(self) -> dict[str, Any]:
        return self._asdict()

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Outline":
        return cls(record["families"], record["chosen"], record["reasons"], Size(*record["size"]))
