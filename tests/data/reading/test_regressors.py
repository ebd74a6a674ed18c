"""Regressors are columns of the same table as the values, and follow their rows."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from numpy.testing import assert_array_equal

from nestarima import InputError, read
from nestarima.core.series import Series
from nestarima.core.storage import write_record
from nestarima.data.reading import as_series, continuation

ROW = np.arange(12.0)
FRAME = pd.DataFrame(
    {"mjd": 60000 + ROW, "flux": 5 + ROW, "airmass": 1 + ROW / 8, "filter": [*"aaaabbbbcccc"]}
)
NAMES = ["airmass", "filter"]


@pytest.fixture
def load(tmp_path):
    def load(frame, **options):
        frame.to_csv(tmp_path / "star.csv", index=False)
        return read(tmp_path / "star.csv", **{"regressors": NAMES} | options)

    return load


def assert_holds(series, frame):
    assert list(series.regressors) == NAMES
    assert_array_equal(series.regressors["airmass"], frame.airmass)
    assert_array_equal(series.regressors["filter"], frame["filter"].fillna(""))
    assert series.regressors["filter"].dtype.kind == "U"


def test_regressors_follow_their_rows_through_sorting_and_gaps(load):
    rows = FRAME.drop(5).sample(frac=1, random_state=0)
    dated = rows.set_index("mjd")
    for series in (
        load(rows),
        load(rows, mask=[60002, 60003], clip=5, normalise=True),
        as_series(rows, regressors=NAMES),
        as_series(Table.from_pandas(rows), regressors=NAMES),
        as_series(dated.flux, regressors=dated[NAMES]),
        as_series(dated.flux, regressors=FRAME.set_index("mjd")[NAMES]),
        as_series(rows.flux.values, time=rows.mjd, regressors={k: [*rows[k]] for k in NAMES}),
        as_series(as_series(dated.flux), regressors=FRAME.drop(5)[NAMES]),
    ):
        assert_holds(series, FRAME.drop(5).reindex(range(12)))
        assert series.ahead is None and not series.warnings


def test_unnamed_columns_are_numbered_and_categories_are_labels():
    assert list(as_series(ROW, regressors=np.c_[ROW, -ROW]).regressors) == ["x1", "x2"]
    assert list(as_series(ROW, regressors=FRAME.airmass).regressors) == ["airmass"]
    camera = pd.Series([1, 2] * 6, dtype="category")
    assert as_series(ROW, regressors=camera).regressors["x1"].tolist() == ["1", "2"] * 6


def test_bins_average_numbers_and_refuse_to_mix_labels(load):
    series = load(FRAME.assign(airmass=FRAME.airmass.mask(ROW == 0)).drop([4, 5]), bin=2)
    assert_array_equal(series.regressors["airmass"][:4], [1.125, 1.3125, np.nan, 1.8125])
    assert series.regressors["filter"].tolist() == ["a", "a", "", "b", "c", "c"]
    with pytest.raises(InputError, match="mix the labels 'a' and 'b'"):
        load(FRAME, bin=3)


def test_equal_values_from_two_surveys_are_not_copies():
    series = as_series([1, 1, 2, 3], time=[0, 0, 1.3, 2], regressors={"survey": [*"baab"]})
    assert series.regressors["survey"].tolist() == [*"abab"]


def test_rows_without_values_at_the_end_lie_ahead(load):
    frame = FRAME.assign(flux=FRAME.flux.where(ROW < 8)).drop(9)
    for series in (load(frame), as_series(frame, regressors=NAMES)):
        assert_holds(series, FRAME[:8])
        assert_holds(series.ahead, frame.reindex(range(8, 12)))
        assert_array_equal(series.ahead.time, series.future(4))
        assert_holds(series.rows(2, 6).ahead, frame.reindex(range(6, 12)))
    assert_array_equal(load(frame, bin=2).ahead.regressors["airmass"], [2, 2.3125])
    assert load(frame, rows=[0, 4]).ahead is None
    uneven = frame.assign(mjd=60000 + frame.index**1.5)
    assert_array_equal(load(uneven).ahead.time, uneven.mjd[8:])


def test_records_and_checksums(tmp_path, load):
    series = load(FRAME.drop(5)).rows(0, 9)
    write_record(tmp_path / "a.json", "series", series.to_record())
    record = json.loads((tmp_path / "a.json").read_text())
    again = Series.from_record(record)
    assert_holds(again, FRAME.drop(5).reindex(range(9)))
    assert_holds(again.ahead, FRAME[9:])
    old = Series.from_record({k: record[k] for k in record.keys() - {"regressors", "ahead"}})
    assert again.checksum == series.checksum != old.checksum == as_series(series.values).checksum
    relabelled = series.regressors | {"filter": series.regressors["filter"][::-1]}
    assert replace(series, regressors=relabelled).checksum != series.checksum


def test_later_data_bring_their_regressors():
    series = as_series(FRAME[:6], regressors=NAMES)
    for later, keywords in [
        (FRAME[8:][::-1], {}),
        (FRAME.flux[8:], {"time": FRAME.mjd[8:], "regressors": FRAME[NAMES[::-1]]}),
        (as_series(FRAME, regressors=NAMES).rows(8, None), {}),
    ]:
        placed, padding = continuation(series, later, **keywords)
        assert padding == 2
        assert_holds(placed, FRAME[8:].reindex(range(6, 12)))
    with pytest.raises(InputError, match="Pass the same ones"):
        continuation(series, [1, 2], regressors={"airmass": [1, 2]})


@pytest.mark.parametrize(
    ("regressors", "message"),
    [
        (ROW[:5], "each of the 12 rows"),
        (["airmass"], "Only a table"),
        (3, "must be a table"),
        ({"x": ROW + np.inf}, "infinite"),
        ({"x": ROW + np.nan}, "holds nothing"),
        ({"x": pd.date_range("2020", periods=12)}, "holds dates"),
        (FRAME[["airmass", "airmass"]], "Two regressors"),
        (FRAME[NAMES][::-1], "indexes that disagree"),
    ],
)
def test_unusable_regressors(regressors, message):
    with pytest.raises(InputError, match=message):
        as_series(FRAME.flux, regressors=regressors)
