"""Every rule of the paper on a shrunken config: first without one light curve, then with it."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import yaml
from fits_files import write_light_curve
from workflow_runs import REPOSITORY, in_every_process, jobs, snakemake

# Takes the place of the only function that could reach the archive.
NO_ARCHIVE = """
import sys
if sys.argv[0].endswith(("download_data.py", "prepare_series.py")):
    from nestarima.data.sources import mast
    import contextlib
    def search(query):
        raise mast.InputError("the mock archive is down.")
    mast._search, mast._bounded_waits = search, contextlib.nullcontext
"""
FIGURES = [f"{number:02}" for number in range(1, 31)] + ["A1"]
TABLES = [f"{number:02}" for number in range(1, 13)] + ["A1", "B1"]
TITLE = "My <b>star</b> & $1"


def config(**blazar):
    cell = {"grid": {"p": 1, "q": 0}}
    kepler = {"source": {"file": "kepler.fits"}, **cell}
    return {
        "defaults": {"figures": False, "sampler": {"fit_live_points": 100, "effort": 0.2}},
        "datasets": {
            "ar2": {"grid": {"p": 2, "q": 0}},
            "trend": {"grid": {"d": [0, 1]}},
            "sunspots": cell,
            "kic12008916": kepler,
            "kepler17": {**kepler, "labels": {"title": TITLE}},
            "3c273": {"source": {"file": "qlp.fits"}, **cell},
            "s4_0954": {**cell, **blazar},
        },
        "paper": {
            "orders": {
                "sunspots": [2, 0, 0],
                "kic12008916": [0, 0, 1],
                **{name: [1, 1, 1] for name in ("kepler17", "s4_0954")},
            },
            "rivals": {"sunspots": [1, 0, 0]},
            "timed_grids": [0],
            "timed_scales": [0.8],
            "local_copies": ["kic12008916"],
        },
    }


def numbers(folder, suffix):
    return sorted(path.name[:2] for path in folder.glob(f"*.{suffix}"))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    time = np.arange(300) * 0.0204
    flux = 1 + 0.01 * np.sin(time * 2) + np.random.default_rng(0).normal(0, 1e-3, 300)
    write_light_curve(folder / "kepler.fits", flux=flux, gaps=[(100, 102)])
    write_light_curve(folder / "qlp.fits", "qlp", 300)
    write_light_curve(folder / "spoc.fits", "spoc", 1500)
    env, out = in_every_process(folder / "site", NO_ARCHIVE), folder / "results/paper"
    (folder / "site/lightkurve.py").write_text("raise SystemExit('The mock was not in place.')")

    first = snakemake(folder, config(), "--", "paper", env=env)
    made = numbers(out / "figures", "pdf"), numbers(out / "tables", "csv")
    assert (out / "report.html").exists(), first.stdout
    without = (first, *made, (out / "report.html").read_text())
    supplied = config(source={"file": "spoc.fits"})
    second = snakemake(folder, supplied, "--", "paper", env=env)
    assert second.returncode == 0, second.stdout
    return without, second, out


def test_missing_light_curve_is_announced_first_and_the_rest_is_made(runs):
    run, figures, tables, page = runs[0]
    assert run.returncode != 0
    before_any_progress = run.stdout.partition("jobs, ")[0]
    assert re.search(r"Cannot get S4 0954\+65 .* is down.* `file: PATH`", before_any_progress)
    assert set(FIGURES) - set(figures) == {"23", "25", "27", "28", "30"}
    assert set(TABLES) - set(tables) == {"10", "12"}
    assert "the mock archive is down" in page and page.count("Not made: it needs S4") == 7


def test_supplying_it_runs_only_what_was_left(runs):
    assert jobs(runs[1])["prepare_series"] == jobs(runs[1])["fit_order"] == 1
    assert runs[1].stdout.rstrip().endswith("paper/report.html")


def test_every_figure_and_table_is_made(runs):
    out = runs[2]
    assert numbers(out / "figures", "*") == FIGURES
    assert numbers(out / "tables", "csv") == numbers(out / "tables", "tex") == TABLES
    page = (out / "report.html").read_text()
    assert page.count("data:image/png") == 31 and "Not made" not in page
    assert all((out / link).exists() for link in re.findall(r'<a [^>]*href="([^#"]+)"', page))
    assert list(pd.read_csv(out / "tables/B1_run_times.csv")["Scale 0.8"] > 0) == [True]


def test_both_our_winner_and_the_papers_model_are_fitted(runs):
    out = runs[2]
    assert yaml.safe_load((out / "sunspots/summary.json").read_text())["best_order"] == [1, 0, 0]
    assert "ARIMA(2,0,0)" in (out / "tables/04_sunspots_ljung_box.tex").read_text()


def test_only_the_papers_data_and_settings_count(runs):
    table = pd.read_csv(runs[2] / "comparison.csv", index_col=["dataset", "quantity"])
    verdict = table["verdict"].sort_index()
    assert verdict["Yearly sunspot number", "ADF test statistic"] == "agrees"
    assert verdict["Simulated AR(2)", "Posterior of phi_1"] == "agrees"
    assert verdict["Simulated AR(2)", "Most probable model"] == "not run"  # a grid of one cell
    assert verdict["KIC 12008916", "ADF test statistic"] == "differs"  # vouched for, but made up
    assert set(verdict[["Kepler-17", "3C 273", "S4 0954+65"]]) == {"not run"}


def test_substitutes_go_by_their_own_names(runs):
    out = runs[2]
    tables = list(out.glob("tables/*3c273*"))
    assert len(tables) == 4
    for path in tables:
        assert "qlp.fits (substitute)" in path.read_text() and "3C 273" not in path.read_text()
    assert "qlp.fits (substitute)" in (out / "3c273/summary.json").read_text()
    assert r"\& \$1 (substitute)" in (out / "tables/07_kepler17_stationarity.tex").read_text()
    assert "<b>star" not in (out / "report.html").read_text()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext, from poppler")
def test_every_figure_of_a_substitute_says_so(runs):
    labelled = [
        path.name[:2]
        for path in sorted(runs[2].glob("figures/*.pdf"))
        if b"(substitute)" in subprocess.check_output(["pdftotext", path, "-"])
    ]
    assert labelled == FIGURES[17:30]


def test_every_published_number_has_a_counterpart(runs):
    """A label that is spelt differently on the two sides would be "not run" for ever."""

    def pattern(label):
        return re.sub(r"ARIMA\(.*\)|\d×\d grid.*", "", label)

    published = yaml.safe_load((REPOSITORY / "workflow/paper/published.yaml").read_bytes())
    for name, blocks in published.items():
        ours = yaml.safe_load((runs[2] / f"work/{name}.json").read_bytes())["numbers"][name]
        theirs = {pattern(label) for block in blocks for label in block["values"]}
        assert theirs <= set(map(pattern, ours))


def test_other_runs_need_not_suit_the_papers_datasets(tmp_path):
    own = {"defaults": {"source": {"time": "t"}}, "datasets": {"a": {"source": {"file": "a.csv"}}}}
    assert snakemake(tmp_path, own, "--dry-run").returncode == 0
