"""What is kept of one model's run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from nestarima.core.settings import Order


@dataclass(frozen=True, eq=False)
class Cell:
    """The evidence of one order.

    `status` is "ok", "doubtful" (a self-check failed), "unconverged" (nested sampling hit its cap
    or a plateau) or "failed" (no evidence); `note` says why. `logZ_ns` is nested sampling's own
    estimate. `draws` holds equally weighted posterior draws, one a column, in the model's own
    coordinates.
    """

    order: Order
    status: str
    note: str = ""
    logZ: float = math.nan
    logZ_err: float = math.nan
    logZ_ns: float = math.nan
    logZ_ns_err: float = math.nan
    D_KL: float = math.nan
    ess: float = math.nan
    pareto_k: float = math.nan
    device: str = ""
    seconds: float = 0.0
    evaluations: int = 0
    draws: np.ndarray = field(default_factory=lambda: np.empty((0, 0)), repr=False)

    @classmethod
    def failed(cls, order: Order, note: str) -> "Cell":
        return cls(Order(*order), "failed", note)

    def to_record(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Cell":
        parts: dict[str, Any] = {item.name: record[item.name] for item in fields(cls)}
        parts = {name: math.nan if value is None else value for name, value in parts.items()}
        parts.update(order=Order(*parts["order"]), draws=np.array(parts["draws"], dtype=float))
        return cls(**parts)
