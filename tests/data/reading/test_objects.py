import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.utils.masked import Masked
from numpy.testing import assert_array_equal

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
        (pd.DataFrame({"a": GAPPED}), "one of its columns"),
        (pd.Series(GAPPED, index=[0, 1, 2.5, 2.9, 7]), "irregular.*Resample"),
    ],
)
def test_unusable_objects(y, message):
    with pytest.raises(InputError, match=message):
        as_series(y)
