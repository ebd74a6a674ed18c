"""Dates in, dates out."""

import json

import numpy as np
import pandas as pd
import pytest
from astropy.time import Time
from numpy.testing import assert_allclose, assert_array_equal

from nestarima import InputError, read
from nestarima.core.series import Series
from nestarima.core.storage import write_record
from nestarima.data.reading import as_series

Y = np.arange(100.0) ** 0.5
FREQUENCIES = ["D", "B", "W", "ME", "MS", "BME", "BMS", "QE", "YE", "h", "100ms", "bh", "SME"]
WORKING = pd.offsets.CDay(weekmask="Sun Mon Tue Wed Thu", holidays=["2024-02-05", "2024-05-26"])
INDEXES = [
    *(pd.date_range("2024-01-01", periods=110, freq=freq) for freq in [*FREQUENCIES, WORKING]),
    *(pd.period_range("2024-01-01", periods=110, freq=freq) for freq in "DWMQYh"),
    pd.period_range("2024-01-01", periods=110, freq="Q-MAR"),
    pd.date_range("2023-12-20", periods=110, tz="Europe/London"),
    pd.date_range("2024-03-01 09:30", periods=110, tz="dateutil/America/New_York"),
    pd.date_range("2024-03-27", periods=110, freq="h", tz="Europe/London"),
    pd.date_range("2024-01-01", periods=110, freq="ME", tz="Asia/Tokyo"),
    pd.date_range("2024-01-01", periods=110, freq="MS") + pd.Timedelta(days=14, hours=6),
    pd.timedelta_range(0, periods=110, freq="10s"),
    pd.period_range("2001-01", periods=110, freq="M").strftime("%Y%m").astype(int),
    pd.date_range("2024-01-01", periods=110).strftime("%Y%m%d").astype(int),
    pd.Index(range(1900, 2010)),
    pd.Index(0.25 * np.arange(110)),
]


@pytest.mark.parametrize("index", INDEXES, ids=range(len(INDEXES)))
def test_an_index_comes_back_and_carries_on(tmp_path, index):
    write_record(tmp_path / "a.json", "series", as_series(pd.Series(Y, index[:100])).to_record())
    series = Series.from_record(json.loads((tmp_path / "a.json").read_text()))
    assert_array_equal(series.values, Y)
    given = series.index(np.r_[series.time, series.rows(90, None).future(10)])
    assert list(map(str, given)) == list(map(str, index))
    assert_allclose(series.numeric(index[:100]), series.time, rtol=1e-14)


def test_business_days_are_found_in_a_file_and_a_holiday_is_a_gap(tmp_path):
    days = pd.bdate_range("2024-01-01", periods=100)
    pd.DataFrame({"date": days, "value": Y}).drop(7).to_csv(tmp_path / "a.csv", index=False)
    series = read(tmp_path / "a.csv")
    assert_array_equal(series.values, np.where(np.arange(100) == 7, np.nan, Y))
    assert series.index(series.future(1))[0] == pd.Timestamp("2024-05-20")


@pytest.mark.parametrize(
    ("name", "start", "unit", "mjd"),
    [
        ("MJD", 60000, "d", 60000),
        ("JD", 2460000.5, "d", 60000),
        ("Time [BJD - 2457000]", 3000.5, "d", 60000),
        ("BTJD", 3000.5, "d", 60000),
        ("HJD", 5000, "d", None),
        ("time (s)", 0, "s", None),
        ("time_min", 0, "", None),
        ("time", 0, "", None),
    ],
)
def test_a_numeric_time_knows_its_system(name, start, unit, mjd):
    series = as_series(pd.DataFrame({name: start + np.arange(100), "flux": Y}))
    assert series.time_unit == unit
    if mjd is None:
        with pytest.raises(InputError, match="no known system"):
            series.numeric(["2023-02-25"])
    else:
        assert series.numeric(Time(mjd, format="mjd")) == series.numeric("2023-02-25") == start


def test_a_record_without_a_clock_still_loads():
    record = as_series(Y).to_record()
    series = Series.from_record({k: record[k] for k in record.keys() - {"clock", "binning"}})
    assert series.index(series.future(2)).tolist() == [100, 101]
