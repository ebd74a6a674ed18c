"""Files from the archives, where they are at hand. They are not part of the repository."""

from pathlib import Path

import numpy as np
import pytest

from nestarima import read

DATA = Path(__file__).parents[4] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason=f"there are no real data in {DATA}")


def find(pattern):
    return next(DATA.glob(f"*/{pattern}"))


@pytest.mark.parametrize(
    ("pattern", "options", "cadence", "observed", "first"),
    [
        ("kic12008916*", {}, 0.020434, 472, 1.1391516507e7),
        ("kplr012008916*", {}, 0.020434, 3534, 285023.16),
        ("kepler17*", {}, 0.020434, 3534, 1.0024221),
        ("kepler_zw229*", {}, 0.020434, 4226, 12674.31),
        ("kplr010666592*", {}, 0.00068112, 14234, 1034637.56),
        ("tess2018*", {"quality": "none"}, 2 / 1440, 18104, 242.094),
        ("BLLac*", {}, 1 / 48, 1044, 6608.838),
        ("3C120*", {}, 1 / 48, 1078, 2126.873),
        ("SN_y*", {"value": 2}, 1, 321, 8.3),
        ("SN_y*", {"value": 3}, 1, 203, 9.2),
        ("SN_m*", {"time": 3, "value": 4}, 1 / 12, 3285, 96.7),
        ("4FGL*", {"time": "date"}, 30, 198, 2.34e-7),
        ("4FGL*", {"time": "julian date", "bin": 30}, 30, 198, 2.34e-7),
        ("OGLE*", {"bin": 10}, 10, 185, 15.487),
        ("tev*", {"bin": 30}, 30, 37, 9.289555e-13),
    ],
)
def test_real_file(pattern, options, cadence, observed, first):
    series = read(find(pattern), **options)
    assert np.diff(series.time) == pytest.approx(cadence, rel=1e-3)
    assert np.isfinite(series.values).sum() == observed
    assert series.values[0] == pytest.approx(first, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("pattern", "length"), [("OGLE*", 437), ("tev*", 202), ("mcg6*", 3870), ("pg1553_R*", 1467)]
)
def test_irregular_files_keep_their_rows(pattern, length):
    series = read(find(pattern))
    assert not series.regular and len(series) == len(series.errors) == length


def test_times_and_cadence_numbers_find_the_same_gaps():
    by_time, by_number = read(find("kepler17*")), read(find("kplr012008916*"))
    assert np.array_equal(np.isnan(by_time.values), np.isnan(by_number.values))
