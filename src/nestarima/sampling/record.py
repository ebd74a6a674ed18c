"""What is kept of one model's run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from nestarima.models.families import from_key
from nestarima.models.spec import Spec


@dataclass(frozen=True, eq=False)
class Cell:
    """The evidence of one model.

    `status` is "ok", "doubtful" (a self-check failed), "unconverged" (nested sampling hit its cap
    or a plateau) or "failed" (no evidence); `note` says why. `logZ_ns` is nested sampling's own
    estimate. `draws` holds equally weighted posterior draws, one a column, in the model's own
    coordinates. `trail` holds a few of nested sampling's positions from the prior to the peak,
    above the log of their share of the evidence, for weighing regions that the draws miss.
    `explored` is "exact" or "stand-in": the likelihood that nested sampling ran on; or "updated" if
    the draws were reweighted for later data. The evidences and the draws are always those of the
    exact likelihood.
    """

    spec: Spec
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
    trail: np.ndarray = field(default_factory=lambda: np.empty((0, 0)), repr=False)
    explored: str = "exact"

    @classmethod
    def failed(cls, spec: Spec, note: str) -> "Cell":
        return cls(spec, "failed", note)

    def to_record(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)} | {
            "spec": self.spec.key
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Cell":
        parts: dict[str, Any] = {item.name: record[item.name] for item in fields(cls)}
        parts = {name: math.nan if value is None else value for name, value in parts.items()}
        parts |= {name: np.array(parts[name], dtype=float) for name in ("draws", "trail")}
        parts["spec"] = from_key(parts["spec"])
        return cls(**parts)
