"""FITS and astropy's formats. lightkurve is the independent reader."""

import lightkurve
import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import MaskedColumn, Table
from astropy.time import Time
from fits_files import write_light_curve
from numpy.testing import assert_allclose, assert_array_equal

from nestarima import InputError, read
from nestarima.data.reading import as_series

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("quality", ["default", "hard", "hardest", 6])
@pytest.mark.parametrize(
    ("product", "sector"), [("kepler", 0), ("k2", 0), ("spoc", 20), ("qlp", 46), ("qlp", 60)]
)
def test_mission_files_match_lightkurve(tmp_path, product, sector, quality):
    flags = {10 + bit: 2**bit for bit in range(31)}
    path = write_light_curve(
        tmp_path / "a.fits", product, gaps=[(90, 130)], flags=flags, sector=sector
    )
    series = read(path, quality=quality)
    curve = lightkurve.read(path, quality_bitmask=quality)
    seen = ~np.isnan(series.values)
    assert len(series) == 200
    assert_array_equal(np.flatnonzero(seen), curve.cadenceno - 1000)
    assert_allclose(series.time[seen], curve.time.value, rtol=1e-14)
    assert_array_equal(series.values[seen], curve.flux.value)
    assert_array_equal(series.errors[seen], curve.flux_err.value)
    assert_array_equal(as_series(curve).values, series.values)
    assert series.source["value"] in series.notes[0]


def test_another_flux_brings_its_own_errors(tmp_path):
    series = read(write_light_curve(tmp_path / "a.fits"), value="sap_flux", use_errors=True)
    assert series.source["error"] == "SAP_FLUX_ERR"
    assert np.median(series.values) == pytest.approx(9e3, rel=0.01)


@pytest.mark.parametrize("size", [20, 2880, 5760, 8640, 9000, -1])
def test_truncated_fits(tmp_path, size):
    path = write_light_curve(tmp_path / "a.fits")
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match="truncated"):
        read(path)


def test_a_pixel_file_or_an_image_is_refused(tmp_path):
    Table({"TIME": [1.0, 2.0], "FLUX": np.ones((2, 3, 3))}).write(tmp_path / "tp.fits")
    with pytest.raises(InputError, match="target pixel file"):
        read(tmp_path / "tp.fits")
    fits.PrimaryHDU(np.ones((3, 3))).writeto(tmp_path / "image.fits")
    with pytest.raises(InputError, match="no table"):
        read(tmp_path / "image.fits")


@pytest.mark.parametrize("form", ["ascii.ecsv", "fits", "votable", "ascii.ipac", "ascii.mrt"])
def test_astropy_tables(tmp_path, form):
    counts = MaskedColumn([5, 7, 0, 6, 9, 4], mask=[0, 0, 1, 0, 0, 0], unit="Jy")
    table = Table({"mjd": 58000 + np.arange(6.0), "counts": counts, "band": ["g"] * 6})
    table.write(tmp_path / "table", format=form)
    series = read(tmp_path / "table")
    assert_array_equal(series.values, [5, 7, np.nan, 6, 9, 4])
    assert_array_equal(series.time, table["mjd"])
    assert series.value_label == "counts [Jy]"


@pytest.mark.parametrize("form", ["mjd", "isot"])
def test_ecsv_with_astropy_times(tmp_path, form):
    time = Time(58000 + np.arange(5.0), format="mjd")
    time.format = form
    Table({"time": time, "flux": [1.5, 2, 4, 3, 5]}).write(tmp_path / "a.ecsv")
    assert_array_equal(read(tmp_path / "a.ecsv").time, time.mjd)
    (tmp_path / "a.ecsv").write_text((tmp_path / "a.ecsv").read_text()[:-5])
    with pytest.raises(InputError, match="truncated"):
        read(tmp_path / "a.ecsv")


def test_a_spreadsheet_with_a_title_dates_and_several_sheets(tmp_path):
    days, path = pd.bdate_range("2024-01-01", periods=20), tmp_path / "a.xlsx"
    frame = pd.DataFrame({"Date": days, "Flux": np.where(np.arange(20) == 3, np.nan, days.day / 7)})

    def save(*sheets):
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"Read me": ["Made up"]}).to_excel(book, sheet_name="About", index=False)
            for name in sheets:
                frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
                book.sheets[name]["A1"] = "Star 7"

    save("V")
    series = read(path)
    assert_allclose(series.values, frame.Flux, rtol=1e-14)
    assert series.index(series.time).equals(days) and series.source["value"] == "Flux"
    save("V", "B")
    with pytest.raises(InputError, match="(?s)Several sheets.*table='V'"):
        read(path)
    assert len(read(path, table="b")) == len(read(path, table=2)) == 20
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="no readable .xlsx"):
        read(path)


@pytest.mark.parametrize(
    ("kind", "form", "scale", "zero"),
    [
        (fits.BinTableHDU, "I", 1, 0),
        (fits.BinTableHDU, "I", 0.001, 15),
        (fits.BinTableHDU, "I", 1, 32768),
        (fits.TableHDU, "I6", 1, 0),
    ],
)
def test_null_integers_are_missing_however_they_are_scaled(tmp_path, kind, form, scale, zero):
    stored, path = np.array([3, 0, 32767, 5], "i2"), tmp_path / "a.fits"
    null = "32767" if kind is fits.TableHDU else 32767
    kind.from_columns([fits.Column("COUNTS", form, null=null, array=stored)]).writeto(path)
    if zero:
        fits.setval(path, "TSCAL1", value=scale, ext=1)
        fits.setval(path, "TZERO1", value=zero, ext=1)
    assert_allclose(read(path).values, zero + scale * np.array([3, 0, np.nan, 5]))
