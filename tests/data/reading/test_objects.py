import astropy.units as u
import lightkurve
import numpy as np
import pandas as pd
import pytest
from astropy.table import QTable, Table
from astropy.time import Time
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal

from nestarima import InputError
from nestarima.data.reading import as_series

GAPPED = [1.0, 2.0, np.nan, 4.0, 3.0]
MASK = np.isnan(GAPPED)


def without_third(index):
    return pd.Series(GAPPED, index=index).dropna()


@pytest.mark.parametrize(
    "y",
    [
        [1, 2, None, 4, 3],
        np.array(GAPPED, dtype=">f4"),
        np.array(GAPPED)[:, None],
        np.ma.array([1, 2, 9, 4, 3], mask=MASK),
        GAPPED * u.mJy,
        Masked([1, 2, 9, 4, 3] * u.mJy, mask=MASK),
        pd.Series([1, 2, None, 4, 3], dtype="Int64"),
        pd.Series(GAPPED, dtype="Float64").values,
        pd.array([1, 2, None, 4, 3], dtype="Int64"),
        pd.Series(GAPPED).values,
        pd.Series(GAPPED, dtype="category"),
        pd.Index(GAPPED),
        [1, 2, pd.NA, 4, 3],
        pd.DataFrame({"a": GAPPED}),
        pd.DataFrame({"flux": GAPPED}).dropna(),
        pd.DataFrame({"mjd": range(5), "flux": GAPPED}).dropna()[::-1],
        pd.DataFrame({"a": GAPPED}, pd.date_range("2020", periods=5)).dropna(),
        Table({"mjd": range(5), "mag": np.ma.array([1, 2, 9, 4, 3], mask=MASK)}),
        QTable({"time": Time(range(5), format="mjd"), "rate": GAPPED / u.s}),
        np.rec.fromarrays([range(5), GAPPED], names="time,flux"),
        without_third(range(2016, 2021))[::-1],
        without_third([200011, 200012, 200101, 200102, 200103]),
        without_third([f"2020-0{month}" for month in range(1, 6)]),
        pd.Series(GAPPED, index=list("abcde")),
        without_third(range(5)),
        without_third(0.02 * np.arange(5))[::-1],
        without_third(pd.date_range("2020-01-31", periods=5, freq="ME")),
        without_third(pd.date_range("2021-03-26", periods=5, tz="Europe/London")),
        without_third(pd.date_range("2021-03-28", periods=5, freq="h", tz="Europe/London")),
        without_third(pd.date_range("2021-03-26", periods=5).date),
        without_third(pd.period_range("2020", periods=5, freq="Q")),
        without_third(pd.timedelta_range(0, periods=5, freq="s")),
    ],
)
def test_gaps_survive_in_every_container(y):
    series = as_series(y)
    assert_array_equal(series.values, GAPPED)
    assert type(series.values) is np.ndarray and series.values.dtype == np.float64
    assert as_series(series) is series


def test_the_callers_array_is_not_shared():
    y = np.array(GAPPED)
    assert not np.shares_memory(as_series(y).values, y)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ("star.csv", "nestarima.read"),
        (3.0, "must be an array"),
        ([], "empty"),
        (["a", "b"], "real numbers"),
        ([1j, 2], "real numbers"),
        ([1, np.inf], "index 1 is infinite"),
        (np.ones((5, 2)), "shape"),
        (np.zeros(1_000_001), "limit"),
        (pd.DataFrame(), "empty"),
        (pd.Series(GAPPED, index=[3, 0, 4, 1, 2]), "index do not rise"),
        (pd.Series(GAPPED, index=[4, 3, 2, 1, 0]), "index do not rise"),
        (pd.Series(GAPPED, index=[0, 1, 2, 0, 1]), "index do not rise"),
        (pd.Series(GAPPED, index=[0, 4, 10, 17, 27]), "index are unevenly spaced"),
    ],
)
def test_unusable_objects(y, message):
    with pytest.raises(InputError, match=message):
        as_series(y)


FRAME = pd.DataFrame(
    {"v": np.arange(10.0) ** 2, "e": np.arange(1.0, 11)}, pd.date_range("2024-01-01", periods=10)
)


def test_errors_follow_their_rows():
    rows = FRAME.drop(FRAME.index[[3, 4]])[::-1]
    expected = np.where(np.isin(range(10), [3, 4]), np.nan, FRAME.e)
    for series in (
        as_series(rows.v, errors=rows.e),
        as_series(rows.v, errors=list(rows.e)),
        as_series(rows.v, errors=FRAME.e),
        as_series(rows.v.to_numpy(), time=rows.index, errors=rows.e.to_numpy()),
        as_series(rows, value="v", errors="e"),
        as_series(rows.reset_index(), time="index", value="v", errors=rows.e.to_numpy()),
        as_series(as_series(rows.v), errors=rows.e[::-1]),
    ):
        assert_array_equal(series.errors, expected)
        assert series.use_errors is True
    assert_array_equal(as_series(rows.v, errors=FRAME.e.to_numpy()).errors, FRAME.e)


def test_the_errors_of_a_light_curve_with_a_gap():
    curve = lightkurve.LightCurve(time=np.arange(10) * 0.02, flux=FRAME.v.values * u.Jy)
    curve.flux_err = FRAME.e.values * u.Jy
    curve = curve[np.arange(10) != 3]
    for errors in (curve.flux_err, curve.flux_err.to("mJy"), True, np.True_, "flux_err"):
        series = as_series(curve, errors=errors)
        assert_allclose(series.errors, np.where(np.arange(10) == 3, np.nan, FRAME.e))
        assert series.use_errors is True
    assert as_series(curve).use_errors is None
    assert as_series(curve, errors=np.False_).use_errors is False


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"errors": [1, 2]}, "each of the 10 cadences"),
        ({"errors": -FRAME.e}, "not negative"),
        ({"errors": "e"}, "Only a table"),
        ({"errors": True}, "none that are positive"),
        ({"time": [1, 2]}, "each of the 10 rows"),
        ({"time": list("abcdefghij")}, "neither numbers nor dates"),
    ],
)
def test_unusable_keywords_are_explained_without_flags(keywords, message):
    with pytest.raises(InputError, match=message) as caught:
        as_series(FRAME.v, **keywords)
    assert "--" not in str(caught.value)


def test_irregular_times_in_any_form():
    mjd = 60000 + np.array([7, 0, 1, 2.5, 2.875])
    dates = pd.to_datetime(mjd - 40587, unit="D")
    for time in (
        mjd,
        list(mjd),
        mjd * u.d,
        Time(mjd, format="mjd"),
        dates,
        list(dates),
        Time(dates),
    ):
        series = as_series(GAPPED, time=time)
        assert not series.regular
        assert_array_equal(series.values, [2, 4, 3, 1])
        assert_allclose(series.time, 60000 + np.array([0, 2.5, 2.875, 7]), rtol=0, atol=1e-9)
    assert_allclose(series.future(2), 60007 + np.array([7, 14]) / 3, rtol=0, atol=1e-9)
