"""The high-resolution fit of one order."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from nestarima.analysis import one_step
from nestarima.analysis.forecast import Forecast, continuation, forecast_from
from nestarima.core.errors import InputError
from nestarima.core.limits import MAX_FORECAST
from nestarima.core.series import Floats, Series
from nestarima.core.settings import Order, Sampler, check_integer
from nestarima.core.storage import PathLike, atomic_path, write_record
from nestarima.models.arima.model import Arima
from nestarima.models.arima.tracking import affordable_draws
from nestarima.models.problem import Problem
from nestarima.sampling.record import Cell
from nestarima.sampling.run import NestedRun

if TYPE_CHECKING:
    from anesthetic import NestedSamples, Samples
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Fit:
    """The evidence and posterior of one ARIMA model. Made by `nestarima.fit`."""

    problem: Problem
    sampler: Sampler
    seed: int
    _cell: Cell
    _run: NestedRun
    _nested_mu: Floats

    @classmethod
    def compute(cls, problem: Problem, order: Order, sampler: Sampler, seed: int) -> "Fit":
        from nestarima.sampling.cell import evaluate_fit  # loading a result needs no JAX

        cell, run, mu = evaluate_fit(problem, order, sampler, seed)
        if cell.status == "failed":
            raise InputError(f"{order} cannot be fitted: {cell.note}.")
        return cls(problem, sampler, seed, cell, run, mu)

    @property
    def order(self) -> Order:
        return self._cell.order

    @property
    def series(self) -> Series:
        return self.problem.series

    @property
    def log_evidence(self) -> float:
        return self._cell.logZ

    @property
    def log_evidence_error(self) -> float:
        return self._cell.logZ_err

    @property
    def D_KL(self) -> float:
        """The information gained about all the parameters, in nats."""
        return self._cell.D_KL

    @property
    def status(self) -> str:
        """It is "ok" if the fit can be trusted; otherwise `note` says why not."""
        return self._cell.status

    @property
    def note(self) -> str:
        return self._cell.note

    @property
    def device(self) -> str:
        return self._cell.device

    @cached_property
    def samples(self) -> "Samples":
        """The posterior, with any peak that nested sampling missed."""
        from nestarima.analysis.chains import weighted_chain

        return weighted_chain(self._model.physical(self._cell.draws))

    @cached_property
    def nested_samples(self) -> "NestedSamples":
        """Nested sampling's own chain. Its likelihood has μ and the start integrated out."""
        from nestarima.analysis.chains import nested_chain

        draws = np.vstack([self._run.position, self._nested_mu])
        return nested_chain(self._model.physical(draws), self._run)

    def prior_samples(self, count: int = 5000) -> "Samples":
        from nestarima.analysis.chains import weighted_chain

        count = check_integer("count", count, 1, 1_000_000)
        rng, model = np.random.default_rng(self.seed), self._model
        shape = (len(self._cell.draws) - len(model.slots), count)
        hidden = rng.normal(model.units.mean, model.units.mean_scale, shape)
        return weighted_chain(model.physical(np.vstack([model.draw_prior(rng, count), hidden])))

    def forecast(self, steps: int, draws: int = 5000, seed: int = 0) -> Forecast:
        """Posterior predictive paths for the next `steps` cadences."""
        return forecast_from(self.problem, [self._cell], steps, draws, seed)

    def predictions(self, draws: int = 500) -> Floats:
        """One-step predictions of the series, a row a posterior draw. Long series get fewer."""
        count = min(affordable_draws(self._model, draws), max(20, 10**7 // len(self.series)))
        return one_step.predictions(self._model, self._cell.draws[:, :count])[0]

    def residuals(self) -> one_step.Residuals:
        """One-step errors at the posterior mean."""
        return one_step.residuals(self._model, self._cell.draws)

    def rolling(self, held_out: Any, horizon: int = 1) -> one_step.Rolling:
        """Forecasts of each value that follows the series, from 1 to `horizon` steps ahead."""
        horizon = check_integer("horizon", horizon, 1, MAX_FORECAST)
        later = continuation(self.series, held_out)
        return one_step.rolling(self._model, self._cell.draws, later, horizon)

    def plot(self, kind: str = "fit", **options: Any) -> "Figure":
        """The "fit" with its residuals, or the "corner" plot of the posterior and prior."""
        if kind == "fit":
            from nestarima.plots.fit import plot_fit

            return plot_fit(self, **options)
        if kind == "corner":
            from nestarima.plots.corner import plot_corner

            return plot_corner(self, **options)
        raise InputError(f"kind must be 'fit' or 'corner', not {kind!r}.")

    def save(self, path: PathLike) -> None:
        """Write one JSON file, which `nestarima.load` opens."""
        write_record(path, "fit", self.to_record())

    def write_chains(self, folder: PathLike) -> None:
        """Write posterior.csv and nested.csv, for `anesthetic.read_chains`."""
        for name, chain in (("posterior", self.samples), ("nested", self.nested_samples)):
            with atomic_path(Path(folder) / f"{name}.csv") as scratch:
                chain.to_csv(scratch)

    def to_record(self) -> dict[str, Any]:
        return {
            "problem": self.problem.to_record(),
            "sampler": asdict(self.sampler),
            "seed": self.seed,
            "cell": self._cell.to_record(),
            "run": asdict(self._run),
            "nested_mu": self._nested_mu,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Fit":
        return cls(
            Problem.from_record(record["problem"]),
            Sampler(**record["sampler"]),
            record["seed"],
            Cell.from_record(record["cell"]),
            NestedRun.from_record(record["run"]),
            np.array(record["nested_mu"], dtype=float),
        )

    def __repr__(self) -> str:
        lines = [
            f"{self.order}, {self.problem.likelihood} likelihood, {self.problem.scored} points",
            f"log Z = {self.log_evidence:.3f} ± {self.log_evidence_error:.3f}, "
            f"D_KL = {self.D_KL:.1f}, {self.status}" + (f" ({self.note})" if self.note else ""),
        ]
        for name, draws in self._model.physical(self._cell.draws).items():
            mean, std = draws.mean(), draws.std()
            digits = 3 + int(np.log10(max(abs(mean) / std, 1))) if std else 15
            lines.append(f"  {name:<9}{mean: .{digits}g} ± {std:.2g}")
        return "\n".join(lines)

    @cached_property
    def _model(self) -> Arima:
        return Arima(self.problem, self.order, padded=False)
