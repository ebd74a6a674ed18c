"""Made-up twins of missions' products. lightkurve is the independent reader of those it knows."""

import lightkurve
import numpy as np
import pytest
from astropy.table import Table
from fits_files import write_table
from numpy.testing import assert_allclose, assert_array_equal

from nestarima import InputError, read
from nestarima.data.reading import as_series
from nestarima.data.sources import load_source

pytestmark = pytest.mark.filterwarnings("ignore")

ROW = np.arange(60)
BITS = np.where((ROW >= 5) & (ROW < 36), 2 ** np.clip(ROW - 5, 0, 30), 0).astype("i4")
TESS = {"TELESCOP": "TESS", "ORIGIN": "elsewhere", "CREATOR": "a team"}
K2 = TESS | {"TELESCOP": "Kepler"}
PRODUCTS = {
    "TGLC": (
        TESS | {"ORIGIN": "UCSB/TGLC"},
        "time psf_flux aperture_flux cal_psf_flux cal_aper_flux cadence_num TESS_flags TGLC_flags",
    ),
    "TASOC": (
        TESS | {"ORIGIN": "TASOC/Aarhus"},
        "TIME TIMECORR CADENCENO FLUX_RAW FLUX_RAW_ERR FLUX_BKG FLUX_CORR FLUX_CORR_ERR QUALITY",
    ),
    "eleanor": (
        TESS | {"LITE": True, "PCORIGIN": "eleanor"},
        "TIME BARYCORR RAW_FLUX CORR_FLUX FLUX_ERR QUALITY FLUX_BKG FFIINDEX PCA_FLUX",
    ),
    "PATHOS": (TESS, "TIME PSF_FLUX_RAW PSF_FLUX_COR AP4_FLUX_RAW AP4_FLUX_COR SKY_LOCAL DQUALITY"),
    "CDIPS": (TESS | {"ORIGIN": "Bouma&Hartman|CDIPS"}, "TMID_BJD IFL1 IRM1 IRE1 IRQ1 IRM2 XIC"),
    "K2SFF": (K2, "T FRAW FCOR ARCLENGTH MOVING CADENCENO"),
    "EVEREST": (K2 | {"COMMENT": "EVEREST INFO"}, "CADN FLUX FRAW FRAW_ERR QUALITY TIME FCOR"),
    "KEPSEISMIC": (K2 | {"ORIGIN": "CEA & SSI"}, "TIME FLUX"),
}


def made_up(name, rng):
    if name.upper() in ("TIME", "T", "TMID_BJD"):
        return 1500 + ROW / 48
    if name.upper() in ("CADENCE_NUM", "CADENCENO", "FFIINDEX", "CADN"):
        return 700 + ROW
    if "QUALITY" in name or name == "TESS_flags":
        return BITS
    return np.where(ROW % 7 == 3, "X", "G") if name == "IRQ1" else rng.uniform(100, 110, len(ROW))


@pytest.mark.parametrize("quality", ["default", "hard", "hardest"])
@pytest.mark.parametrize("product", PRODUCTS)
def test_other_teams_products_match_lightkurve(tmp_path, product, quality):
    header, names = PRODUCTS[product]
    rng = np.random.default_rng(0)
    columns = {name: made_up(name, rng) for name in names.split()}
    name = "BESTAPER" if product == "K2SFF" else "LIGHTCURVE"
    path = write_table(tmp_path / "a.fits", columns, primary=header, name=name)
    unmasked = product in ("K2SFF", "KEPSEISMIC")
    curve = lightkurve.read(path, **({} if unmasked else {"quality_bitmask": quality}))
    series = read(path, quality=quality)
    seen = ~np.isnan(series.values)
    assert product in series.notes[0] or product in series.notes[1]
    assert_array_equal(series.values[seen], curve.flux.value)
    assert_allclose(series.time[seen], curve.time.value, rtol=1e-14)
    if np.isnan(curve.flux_err.value).all():
        assert series.errors is None
    else:
        assert_allclose(series.errors[seen], curve.flux_err.value)
    if product != "CDIPS":  # whose times lightkurve labels BTJD, though they are whole BJD
        assert series.numeric(curve.time[0]) == pytest.approx(series.time[0], abs=1e-3)
    assert_array_equal(as_series(curve).values, series.values)


def test_an_unknown_teams_bits_are_not_given_the_missions_meaning(tmp_path):
    columns = {"TIME": ROW / 48, "FLUX": 1.0 + ROW, "QUALITY": BITS}
    series = read(write_table(tmp_path / "a.fits", columns, primary=TESS))
    assert not np.isnan(series.values).any() and "Kept 31 values flagged" in series.warnings[0]


RATES = {"TIME": 10.0 * ROW, "RATE": 5 + np.sin(ROW), "ERROR": 0.1 + ROW / 1e3}


@pytest.mark.parametrize(
    "header",
    [
        {"TIMEZERO": 86400.5},
        {"TIMEZERI": 86400, "TIMEZERF": 0.5, "TIMEUNIT": "s"},
        {"TIMEZERI": 1, "TIMEZERF": 0.5 / 86400, "TIMEUNIT": "d"},
    ],
)
def test_timezero_is_added_in_the_unit_of_the_times(tmp_path, header):
    header = header | {"MJDREFI": 51910, "MJDREFF": 0.5, "TIMESYS": "TT"}
    path = write_table(tmp_path / "a.lc", RATES, header, units={"TIME": "s"}, name="RATE")
    for series in (read(path), as_series(Table.read(path, format="fits"))):
        assert_allclose(series.time, 86400.5 + RATES["TIME"], rtol=1e-13)
        assert series.time_label == "Time [s since MJD 51910.5]"
        assert series.numeric("2001-01-02 12:00:00.5") == pytest.approx(86400.5, abs=1e-4)


def test_two_observations_follow_one_another(tmp_path):
    files = [write_table(tmp_path / f"{t}.lc", RATES, {"TIMEZERO": t}) for t in (5000, 5700)]
    series = load_source({"file": files}, tmp_path)
    assert_array_equal(series.values, np.r_[RATES["RATE"], [np.nan] * 10, RATES["RATE"]])


def test_equal_bins_need_no_column_of_times(tmp_path):
    header = {"HDUCLAS1": "LIGHT CURVE", "TIMEZERO": 50.0, "TIMEDEL": 8.0, "TIMEUNIT": "s"}
    series = read(write_table(tmp_path / "a.lc", {"RATE": RATES["RATE"]}, header))
    assert_array_equal(series.time, 50 + 8 * ROW)


@pytest.mark.parametrize("quality", ["default", "none"])
def test_bins_without_exposure_are_missing(tmp_path, quality):
    exposed = ROW % 9 != 4
    columns = RATES | {"RATE": RATES["RATE"] * exposed, "FRACEXP": 0.9 * exposed}
    series = read(write_table(tmp_path / "a.lc", columns), quality=quality)
    assert_array_equal(series.values, np.where(exposed, RATES["RATE"], np.nan))


def test_a_band_of_a_vector_column_brings_its_errors_and_exposure(tmp_path):
    rates = RATES["RATE"][:, None] * [1, 2, 3]
    exposed = ROW[:, None] != [10, 20, 30]
    columns = {
        "TIME": RATES["TIME"],
        "RATE": rates,
        "RATE_ERR": rates / 8,
        "FRACEXP": 1.0 * exposed,
    }
    path = write_table(tmp_path / "a.fits", columns)
    for options in ({}, {"value": "RATE"}, {"value": "RATE[4]"}):
        with pytest.raises(InputError, match=r"(?s)3 numbers.*value='RATE\[1\]'"):
            read(path, **options)
    for series in (read(path, value="rate[2]"), as_series(Table(columns), value="RATE[2]")):
        assert_array_equal(series.values, np.where(ROW == 20, np.nan, rates[:, 1]))
        assert_array_equal(series.errors, series.values / 8)


def test_the_numbered_rates_of_lcurve_have_numbered_errors(tmp_path):
    columns = {"TIME": 1.0 * ROW, "XAX_E": np.full(60, 0.5)}
    for n in (1, 2):
        columns |= {f"RATE{n}": n * RATES["RATE"], f"ERROR{n}": n * RATES["ERROR"]}
    path = write_table(tmp_path / "a.flc", columns)
    for n in (1, 2):
        assert_array_equal(read(path, value=f"RATE{n}", use_errors=True).errors, n * RATES["ERROR"])


def test_an_event_list_is_not_a_light_curve(tmp_path):
    path = write_table(tmp_path / "a.evt", {"TIME": ROW**1.5, "Y": ROW % 7}, name="EVENTS")
    with pytest.raises(InputError, match="single events"):
        read(path)


def qdp(heading, *labels):
    text = "! Made-up burst\nREAD TERR 1 2\n"
    for block, label in enumerate(labels):
        text += "NO NO NO NO NO NO\n" * bool(block) + f"! {label}\n{heading}"
        text += "".join(f"{t**2}\t0.5\t-0.5\t{99.5 / t}\t3\t-1\n" for t in 1 + 4 * block + ROW[:4])
    return text


@pytest.mark.parametrize("heading", ["", "!Time\tT_+ve\tT_-ve\tRate\tRatepos\tRateneg\n"])
def test_swift_qdp(tmp_path, heading):
    (path := tmp_path / "curve.qdp").write_text(
        qdp(heading, "WT data", "PC data", "PC Upper limit")
    )
    series = read(path, use_errors=True)
    assert_array_equal([series.time, series.values], [ROW[1:9] ** 2, 99.5 / ROW[1:9]])
    assert_array_equal(series.errors, 2)
    assert "PC (8 rows), WT (4 rows)" in series.warnings[0] and "4 upper" in series.warnings[1]
    path.write_text(qdp(heading, "hard", "soft"))
    with pytest.raises(InputError, match="block=hard"):
        read(path)
    assert_array_equal(read(path, where="block=soft").time, ROW[5:9] ** 2)


def test_counts_are_read_unchanged_and_partly_exposed_bins_are_pointed_out(tmp_path):
    counts = np.random.default_rng(0).poisson(0.8, len(ROW))
    columns = {"TIME": RATES["TIME"], "COUNTS": counts, "ERROR": counts**0.5}
    for share, warnings in ((0.78, 0), (0.3, 1)):
        exposure = {"FRACEXP": np.where(ROW == 7, share, 0.8)}
        series = read(write_table(tmp_path / "a.lc", columns | exposure, primary=TESS))
        assert_array_equal(series.values, counts)
        assert not series.use_errors and len(series.warnings) == warnings
    assert "too low in 1 bin " in series.warnings[0]
