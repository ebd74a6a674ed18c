"""The points of a nested-sampling run, and the evidence that they give."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nestarima.sampling.weights import log_sum

SIMULATIONS = 200  # of the unknown prior volumes, for the error of log Z
TRAIL_DECIMALS = 4  # which keeps the stored cells small


@dataclass(frozen=True, eq=False)
class NestedRun:
    """Points in order of likelihood. `ending` is converged, capped, flat or undefined."""

    position: np.ndarray
    log_likelihood: np.ndarray
    birth: np.ndarray
    ending: str

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "NestedRun":
        position, log_likelihood, birth = (
            np.array(record[name], dtype=float) for name in ("position", "log_likelihood", "birth")
        )
        position = position.reshape(-1, len(birth))  # it may have no rows
        birth[np.isnan(birth)] = -np.inf  # JSON has no infinity
        return cls(position, log_likelihood, birth, record["ending"])

    @property
    def live_points(self) -> int:
        return int(np.isneginf(self.birth).sum())

    @property
    def live_count(self) -> np.ndarray:
        """How many points were live as each one died."""
        born = np.searchsorted(np.sort(self.birth), self.log_likelihood, side="left")
        return np.maximum(born - np.arange(len(born)), 1)

    @property
    def log_weights(self) -> np.ndarray:
        """Each point's share of the evidence, at the expected volumes."""
        return self._log_shares(-1 / self.live_count)

    def evidence(self, rng: np.random.Generator) -> tuple[float, float]:
        """log Z and its standard error."""
        count = self.live_count
        simulated = [
            log_sum(self._log_shares(-rng.exponential(size=len(count)) / count))
            for _ in range(SIMULATIONS)
        ]
        return float(log_sum(self.log_weights)), float(np.std(simulated))

    def trail(self, count: int) -> np.ndarray:
        """About `count` of the positions, above the log of the evidence that each stands for."""
        stride = -(-len(self.birth) // count)
        rows = np.vstack([self.position, self.log_weights + np.log(stride)])
        return rows[:, ::stride].round(TRAIL_DECIMALS)

    def _log_shares(self, log_shrinkage: np.ndarray) -> np.ndarray:
        """Likelihood times the volume of each shell; the last point takes all that is left."""
        log_outer = np.cumsum(log_shrinkage) - log_shrinkage
        log_fraction = np.append(np.log(-np.expm1(log_shrinkage[:-1])), 0.0)
        return self.log_likelihood + log_outer + log_fraction
