import random
import shlex
from pathlib import Path

import pytest

from nestarima import InputError
from nestarima.data.sources import load_source
from nestarima.pipeline.datasets import expand
from nestarima.pipeline.survey import file_entries, safe_name

SHEET = """\
# my targets
Name,File,bin,grid.p,train
3C 273,lc/a.csv,1e-1,"[0, 5]",

,b.fits.gz,,,200
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_sheet_overrides_the_defaults_row_by_row(tmp_path, encoding):
    (tmp_path / "s.csv").write_text(SHEET, encoding=encoding, newline="\r\n")
    read = expand({"sheet": str(tmp_path / "s.csv"), "defaults": {"train": 100}})
    assert list(read) == ["3C_273", "b"]
    quasar, other = read.values()
    assert quasar.source == {"file": [str(tmp_path / "lc/a.csv")], "bin": 0.1}
    assert (quasar.labels["title"], quasar.grid["p"], quasar.train) == ("3C 273", [0, 5], 100)
    assert (other.grid, other.train) == ({}, 200)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,fiel\na,b", "unknown column, 'fiel'. Did you mean file?"),
        ("file,seed\na.csv,x", "line 2: row.seed must be a whole number"),
        ("file,grid.p\na.csv,[0, 5]", "line 2 has too many entries"),
        ("name;file\na;x.csv\nA;y.csv", "Two datasets are named 'A'"),
        ("name,file\n", "needs a header"),
    ],
)
def test_mistakes_in_a_sheet_are_named(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError) as error:
        expand({"sheet": str(tmp_path / "s.csv")})
    assert message in str(error.value)


def test_a_sheet_tells_seasonal_orders_from_the_others(tmp_path):
    (tmp_path / "s.csv").write_text("file,Period,grid.P,Grid.Q,GRID.q\na.csv,12,2,0,1\n")
    assert expand({"sheet": str(tmp_path / "s.csv")})["a"].grid == {"P": 2, "Q": 0, "q": 1}


def test_a_capital_order_is_seasonal_only_beside_a_period(tmp_path):
    (tmp_path / "s.csv").write_text("file,Grid.P\na.csv,2\n")
    config = {"sheet": str(tmp_path / "s.csv")}
    assert expand(config)["a"].grid == {"p": 2}
    assert expand(config | {"defaults": {"period": 12}})["a"].grid == {"P": 2}


def test_a_sheet_takes_one_noise_or_several(tmp_path):
    (tmp_path / "s.csv").write_text('file,noise\na.csv,counts\nb.csv,"[gaussian, student]"\n')
    read = expand({"sheet": str(tmp_path / "s.csv")})
    assert (read["a"].noises, read["b"].noises) == (("counts",), ("gaussian", "student"))


def test_glob(tmp_path):
    for name in ("b.csv", "a.csv", "c.txt"):
        (tmp_path / name).touch()
    assert list(expand({"glob": f"{tmp_path}/*.csv"})) == ["a", "b"]
    with pytest.raises(InputError, match="No file matches"):
        expand({"glob": f"{tmp_path}/*.fits"})


def test_files_with_the_same_stem_get_distinct_names():
    paths = map(Path, ["g/lc.csv", "r/lc.csv", "a.csv", "a.fits", "a.csv", "survey.csv"])
    names = [name for name, _ in file_entries(list(paths))]
    assert names == ["g_lc", "r_lc", "a.csv", "a.fits", "survey.csv"]


def test_any_text_gives_one_harmless_folder_name():
    rng = random.Random(0)
    for _ in range(500):
        name = safe_name("".join(rng.choices("a1./\\ -+'\"$(){}`;\n\0*", k=rng.randint(0, 200))))
        assert shlex.quote(name) == name == Path(name).name == safe_name(name)
        assert name[0] not in ".-" and len(name) <= 120


def split(tmp_path, bands, **source):
    rows = [f"{60000 + i},{i + 0.5},{band}" for i, band in enumerate(bands * 3)]
    (tmp_path / "a.csv").write_text("\n".join(["mjd,mag,Filter", *rows, ""]))
    source = {"file": str(tmp_path / "a.csv"), "split": "filter"} | source
    return expand({"datasets": {"star": {"source": source}}})


def test_split_gives_every_row_to_one_member(tmp_path):
    bands = ["r", "R", "../H a", ""]
    members = split(tmp_path, bands)
    assert list(members) == ["star_blank", "star___H_a", "star_R", "star_r_2"]
    assert members["star_r_2"].labels["title"] == "star, r"
    for first, member in zip((3, 2, 1, 0), members.values(), strict=True):
        series = load_source(member.source, tmp_path)
        assert series.values.tolist() == [first + 0.5, first + 4.5, first + 8.5]


def test_where_chooses_among_the_members(tmp_path):
    members = split(tmp_path, [*"gri"], where=["3=g", "filter=i"])
    assert [member.source["where"] for member in members.values()] == [["Filter=g"], ["Filter=i"]]


@pytest.mark.parametrize(("column", "message"), [("band", "no column 'band'"), ("mag", "6 series")])
def test_a_file_that_cannot_be_split_fails_alone_with_the_cause(tmp_path, column, message):
    (dataset,) = split(tmp_path, [*"gr"], split=column).values()
    with pytest.raises(InputError, match=message):
        load_source(dataset.source, tmp_path)
