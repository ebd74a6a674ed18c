import re
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from nestarima.inference.verdict import evidence_table
from nestarima.models.families import from_key
from nestarima.reporting.formats import LATEX
from nestarima.reporting.standard import leading_models
from nestarima.reporting.tables import latex_table
from nestarima.sampling.record import Cell

LONG = pd.DataFrame({"Name": [f"row{k}" for k in range(121)], "Flux": 1.5e-14})
WIDE = pd.DataFrame(
    {
        "Time (truncated barycentric Julian date)": [54963.26] * 45,
        "Quantity": "The ratio of transit to rotation in the light curve",
        **{f"Model-averaged {name}": "-6.0e+06" for name in ("mean", "median", "std")},
    }
)


def test_a_long_table_keeps_every_row_once_and_its_notes_come_last():
    text = latex_table(LONG, "Long", notes=["A note."])
    assert re.findall(r"row\d+", text) == list(LONG["Name"])
    assert text.count("Name & Flux") == 4 and "A note." in text.partition("row120")[2]


def test_a_wide_table_is_wrapped_and_keeps_every_word():
    text = latex_table(WIDE[:1], None)
    lines = [line.removesuffix(r"\\").split("&") for line in text.splitlines() if "&" in line]
    time, quantity, *_ = (" ".join(column).split() for column in zip(*lines, strict=True))
    assert len(lines) > 2 and time == [*WIDE.columns[0].split(), "$54963.26$"]
    assert quantity == ["Quantity", *WIDE["Quantity"][0].split()]


def test_only_the_first_column_can_hold_maths():
    text = latex_table(pd.DataFrame({"Parameter": [r"$\tau$"], "Unit": [r"$\bad$"]}), None, True)
    assert r"$\tau$ & \$\textbackslash{}bad\$" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tables_compile_and_fit_the_page(tmp_path):
    awkward = pd.DataFrame({"[η Car] & 5%": [chr(code) * 2 for code in LATEX]})
    tables = "".join(latex_table(x, "#1_a", notes=["~"]) for x in (LONG, LONG[:0], WIDE, awkward))
    source = rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    (tmp_path / "tables.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "tables.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60)
    assert run.returncode == 0, run.stdout
    assert not re.search(b"Overfull|Float too large", run.stdout)


def test_the_leading_models_keep_the_seasonal_order_apart_from_the_probability():
    keys = {"1_0_0_0x0x0x12": 0.0, "1_0_0_1x0x0x12": -np.log(3)}
    evidence = evidence_table([Cell(from_key(key), "ok", "", z, 0.1) for key, z in keys.items()])
    models = leading_models(SimpleNamespace(evidence=evidence))
    assert list(models.seasonal_P) == [0, 1] and list(models.P) == pytest.approx([0.75, 0.25])
