"""The comparison of a grid of orders."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from nestarima.analysis.forecast import Forecast, forecast_from
from nestarima.api.fit import Fit
from nestarima.core.settings import Sampler
from nestarima.core.storage import PathLike, write_record
from nestarima.inference.comparison import evidence_table, verdict
from nestarima.models.problem import Problem
from nestarima.sampling.record import Cell

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

SHOWN = 5  # models listed when printed


class Selection:
    """The probability of each order in a grid. Made by `nestarima.select`.

    Attributes:
        best_order, probability: the winner and its posterior probability.
        tied_with: the orders that the errors cannot separate from it.
        warnings: reasons for caution about the verdict.
        notes: choices made on the user's behalf, such as that of d.
    """

    def __init__(
        self,
        problem: Problem,
        cells: Sequence[Cell],
        sampler: Sampler,
        seed: int,
        notes: Sequence[str] = (),
        fit: Fit | None = None,
    ) -> None:
        self.problem, self.cells, self.sampler, self.seed = problem, list(cells), sampler, seed
        self.notes, self._fit = list(notes), fit
        self.best_order, self.probability, self.tied_with, self.warnings = verdict(self.cells)

    @property
    def table(self) -> "pd.DataFrame":
        """A row an order, with the columns of evidence.csv."""
        return evidence_table(self.cells)

    @property
    def best(self) -> Fit:
        """The winner's high-resolution fit, which is run when first asked for."""
        if self._fit is None:
            self._fit = Fit.compute(self.problem, self.best_order, self.sampler, self.seed)
        return self._fit

    def forecast(
        self, steps: int, draws: int = 5000, seed: int = 0, average: bool = True
    ) -> Forecast:
        """The forecast averaged over the models by their probabilities, or the winner's alone."""
        if average:
            return forecast_from(self.problem, self.cells, steps, draws, seed)
        return self.best.forecast(steps, draws, seed)

    def plot(self, **options: Any) -> "Figure":
        """The heatmap of log P."""
        from nestarima.plots.heatmap import plot_heatmap

        return plot_heatmap(self.table, tied_with=self.tied_with, **options)

    def save(self, path: PathLike) -> None:
        """Write one JSON file, with the winner's fit if it has been run, for `nestarima.load`."""
        record = {
            "problem": self.problem.to_record(),
            "cells": [cell.to_record() for cell in self.cells],
            "sampler": asdict(self.sampler),
            "seed": self.seed,
            "notes": self.notes,
            "fit": self._fit and self._fit.to_record(),
        }
        write_record(path, "selection", record)

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Selection":
        return cls(
            Problem.from_record(record["problem"]),
            [Cell.from_record(cell) for cell in record["cells"]],
            Sampler(**record["sampler"]),
            record["seed"],
            record["notes"],
            record["fit"] and Fit.from_record(record["fit"]),
        )

    def __repr__(self) -> str:
        top = self.table.nlargest(SHOWN, "logP")
        top = top.assign(P=np.exp(top.logP))[["p", "d", "q", "P", "logZ", "logZ_err", "status"]]
        ties = f", tied with {', '.join(map(str, self.tied_with))}" if self.tied_with else ""
        return "\n".join(
            [
                f"{self.best_order} is the most probable of {len(self.cells)} models "
                f"(P = {self.probability:.2f}){ties}.",
                top.to_string(index=False, float_format="{:.3f}".format),
                *(f"Note: {note}" for note in self.notes),
                *(f"Warning: {text}" for text in (*self.problem.series.warnings, *self.warnings)),
            ]
        )
