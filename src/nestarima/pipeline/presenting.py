"""The last stage of a dataset: statistics, tables, figures and the page, from stored samples."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from nestarima.analysis.chains import write_chains
from nestarima.analysis.findings import analyse
from nestarima.analysis.record import Analysis
from nestarima.core.outputs import FIGURES
from nestarima.core.storage import PathLike, damage_named, read_record, write_record
from nestarima.inference.comparison import Comparison
from nestarima.inference.posterior import Posterior
from nestarima.pipeline.parts import load_parts
from nestarima.pipeline.task import Task
from nestarima.reporting.standard import write_tables
from nestarima.reporting.summary import summarise, write_summary


def write_findings(task: Task) -> Analysis:
    """Diagnose the winner's fit and forecast with it. Write the summary, chains and tables."""
    settings, fit = task.dataset.to_record(), _fit(task)
    del settings["job_per"]  # it changes no result
    training, held_out = load_parts(task.path("work/series.json"), settings)
    source = settings["source"]
    if "file" in source:  # a page that is passed around should not show the user's folders
        source["file"] = [Path(path).name for path in source["file"]]
    comparison = Comparison.load(task.path("work/selection.json"))
    steps = task.dataset.forecast
    analysis = analyse(comparison, fit, held_out, steps, series=training, settings=settings)
    analysis.save(task.path("work/analysis.json"))
    write_chains(fit, task.path("chains"))
    write_tables(analysis, task.path("tables"))
    write_summary(analysis, task.path("summary.json"))
    return analysis


def write_outcome(task: Task, analysis: Analysis, path: PathLike) -> None:
    """The summary, with what the end of a run needs to know besides."""
    lost = read_record(task.path("work/lost.json"), "bundle")["lost_cells"]
    facts = {"stamp": task.stamp, "lost_cells": lost, "has_page": task.dataset.figures}
    write_record(path, "summary", summarise(analysis) | facts)


def write_page(task: Task) -> None:
    """Draw the figures, on all of the job's threads, and write the page that embeds them."""
    from nestarima.reporting.report import write_report

    shares = [FIGURES[start :: task.threads] for start in range(task.threads)]
    if task.threads > 1 and sys.platform == "linux":  # where a fork safely inherits the imports
        with ProcessPoolExecutor(task.threads, multiprocessing.get_context("fork")) as pool:
            list(pool.map(_draw, [task] * task.threads, shares))
    else:
        _draw(task, FIGURES)
    analysis = Analysis.load(task.path("work/analysis.json"))
    write_report(analysis, task.path("report.html"), figures=task.path("figures"))


def _draw(task: Task, names: tuple[str, ...]) -> None:
    from nestarima.plots.standard import write_figures

    analysis = Analysis.load(task.path("work/analysis.json"))
    write_figures(analysis, _fit(task) if "corner" in names else None, task.path("figures"), names)


def _fit(task: Task) -> Posterior:
    with damage_named(path := task.path("work/fit.json")):
        return Posterior.load(path)
