"""Made-up twins of the exports of surveys: each is read as documented, after one question."""

import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nestarima import InputError, read
from nestarima.cli.arguments import run
from nestarima.data.reading import as_series

RNG = np.random.default_rng(0)
ROW = np.arange(30)
MJD = np.round(59000 + np.cumsum(RNG.uniform(0.3, 4, 30)), 5)
JD = MJD + 2400000.5
MAG, FLUX = np.round(15 + RNG.normal(0, 0.1, 30), 3), np.round(RNG.normal(900, 40, 30), 1)
SIGMA, NOISE = np.round(RNG.uniform(0.01, 0.05, 30), 3), np.round(RNG.uniform(1, 3e3, 30), 2)
MAIN, BAD = ROW % 3 != 0, ROW == 4  # the rows of the commoner filter, and a bad one among them


def band(main, other):
    return np.where(MAIN, main, other)


def bad(mark, usual):
    return np.where(BAD, mark, usual)


# Each: the columns, then the times, values and errors that they stand for.
SURVEYS = {
    "ATLAS": (
        {"###MJD": MJD, "m": MAG, "dm": SIGMA, "uJy": FLUX, "duJy": SIGMA * 1e3}
        | {"F": band("o", "c"), "err": bad(1, 0), "chi/N": 1.1, "x": NOISE, "y": NOISE[::-1]}
        | {"mag5sig": MAG + 4, "Obs": [f"02a{row}o" for row in ROW]},
        (MJD, FLUX, SIGMA * 1e3),
    ),
    "ZTF": (
        {"oid": band(686103400067717, 686203400035219), "expid": ROW, "hjd": JD, "mjd": MJD}
        | {"mag": MAG, "magerr": SIGMA, "catflags": bad(32768, 0), "filtercode": band("zr", "zg")}
        | {"ra": 298.0025, "dec": 29.87147, "limitmag": MAG + 5, "magzp": 26.1, "exptime": 30},
        (JD, MAG, SIGMA),
    ),
    "ZTF alerts": (
        {"mjd": MJD, "fid": band(2, 1), "magpsf": bad(np.nan, MAG), "sigmapsf": SIGMA}
        | {"diffmaglim": MAG + 5, "magap": MAG + 0.1},
        (MJD, MAG, SIGMA),
    ),
    "ASAS-SN": (
        {"HJD": JD, "UT Date": "2020-05-31.9710173", "Camera": "be", "FWHM": 1.7, "Limit": 17.1}
        | {"mag": bad(">17.1", MAG), "mag_err": bad(99.99, SIGMA), "flux(mJy)": FLUX}
        | {"flux_err": NOISE, "Filter": band("g", "V")},
        (JD, MAG, SIGMA),
    ),
    "ASAS-SN Sky Patrol": (
        {"JD": JD, "Flux": FLUX, "Flux Error": NOISE, "Mag": MAG, "Mag Error": SIGMA}
        | {"Limit": 17.1, "FWHM": 1.7, "Filter": band("g", "V"), "Quality": bad("B", "G")},
        (JD, MAG, SIGMA),
    ),
    "ASAS-SN from Python": (
        {"jd": JD, "flux": FLUX, "flux_err": NOISE, "mag": MAG, "mag_err": bad(99.999, SIGMA)}
        | {"limit": 17.1, "fwhm": 1.7, "quality": "G", "phot_filter": band("g", "V")},
        (JD, MAG, SIGMA),
    ),
    "AAVSO": (
        {"JD": JD, "Magnitude": [f"{x}{':' * int(x < 14.9)}" for x in MAG], "Uncertainty": SIGMA}
        | {"HQuncertainty": "", "Band": np.where(ROW == 0, "B", band("V", "Vis."))}
        | {"Observer Code": "ABC", "Comments": np.where(ROW == 4, "chart # 2", "")}
        | {"Validation Flag": bad("T", "Z"), "Cmag": MAG - 1, "HJD": "", "Star Name": "SS CYG"},
        (JD, MAG, SIGMA),
    ),
    "Gaia": (
        {"source_id": 4111834567779557376, "transit_id": 2**55 + ROW // 3, "band": band("G", "BP")}
        | {"time": MJD - 57000, "mag": MAG, "flux": FLUX, "flux_error": NOISE}
        | {"flux_over_error": FLUX / NOISE, "rejected_by_photometry": "false"}
        | {"rejected_by_variability": bad("true", "false"), "other_flags": 1},
        (MJD - 57000, FLUX, NOISE),
    ),
}


def suggestion(capsys, path):
    with pytest.raises(SystemExit):
        run(["inspect", str(path)])
    return shlex.split(capsys.readouterr().err.splitlines()[-1])


@pytest.mark.parametrize("survey", SURVEYS)
def test_one_question_and_its_command_gives_the_documented_series(tmp_path, capsys, survey):
    columns, expected = SURVEYS[survey]
    frame, path = pd.DataFrame(columns), tmp_path / "my star.txt"
    frame.to_csv(path, index=False, sep=" " if survey == "ATLAS" else ",")
    *command, flag, condition = suggestion(capsys, path)
    assert [*command, flag] == ["nestarima", "inspect", str(path), "--where"]
    for series in (read(path, where=condition), as_series(frame[MAIN])):
        found = [series.time, series.values, series.errors]
        assert_allclose(found, np.array(expected)[:, MAIN & ~BAD], rtol=1e-13)
        assert series.time_unit == "d" and series.clock.zero is not None
    assert run(["inspect", str(path), "--split", condition.partition("=")[0]]) == 0
    assert capsys.readouterr().out.count("values at irregular times") >= 2


def test_rejected_rows_can_be_kept(tmp_path):
    pd.DataFrame(SURVEYS["ATLAS"][0]).to_csv(tmp_path / "a.txt", index=False, sep=" ")
    assert_array_equal(read(tmp_path / "a.txt", where="F=o", quality="none").values, FLUX[MAIN])


def test_an_atlas_magnitude_of_a_negative_flux_is_missing():
    frame = pd.DataFrame(SURVEYS["ATLAS"][0]).assign(F="o", err=0, m=bad(-MAG, MAG))
    series = as_series(frame, value="m")
    assert_array_equal([series.values, series.errors], [MAG[~BAD], SIGMA[~BAD]])


def test_ztf_identifiers_are_pooled_only_at_one_position():
    frame = pd.DataFrame(SURVEYS["ZTF"][0]).assign(filtercode="zr")
    assert "Pooled" in as_series(frame).warnings[0]
    with pytest.raises(InputError, match=r"y\[\(y\['oid'\] == 686103400067717\)\]"):
        as_series(frame.assign(dec=band(29.871, 29.873)))


def test_each_gaia_band_has_its_own_times_and_flags():
    frame = pd.DataFrame(
        {"g_transit_time": MJD, "g_transit_flux": FLUX, "g_transit_flux_error": NOISE}
        | {"bp_obs_time": MJD + 0.1, "bp_flux": FLUX / 2, "bp_flux_error": NOISE / 2}
        | {"variability_flag_g_reject": BAD, "variability_flag_bp_reject": ~MAIN}
    )
    green, blue = as_series(frame), as_series(frame, value="bp_flux")
    assert_array_equal([green.time, green.errors], [MJD[~BAD], NOISE[~BAD]])
    assert_array_equal([blue.time, blue.errors], [MJD[MAIN] + 0.1, NOISE[MAIN] / 2])


def test_ztf_forced_fluxes_are_put_on_one_zero_point(tmp_path):
    zero = np.where(ROW % 4 == 1, 23.5, 26.0)
    counts = FLUX * 10 ** (0.4 * (zero - 26))
    names = (
        " index, filter, infobitssci, zpdiff, jd, forcediffimflux, forcediffimfluxunc, procstatus"
    )
    rows = [
        f" {i} ZTF_g {2**25 * BAD[i]} {zero[i]} {JD[i]} {counts[i]} {counts[i] / 50} 0" for i in ROW
    ]
    lines = [
        "# Order of columns below:",
        names,
        "#",
        *rows,
        " 30 ZTF_g 0 26 2459999 null null 56,57",
    ]
    (tmp_path / "lc.txt").write_text("\n".join([*lines, "# ----"]))
    series = read(tmp_path / "lc.txt")
    assert_allclose([series.values, 50 * series.errors], [FLUX[~BAD]] * 2)
    raw = read(tmp_path / "lc.txt", value="forcediffimflux")
    assert raw.value_label == "forcediffimflux"
    assert_array_equal([raw.values, raw.errors], [counts[~BAD], counts[~BAD] / 50])


def test_every_doubt_about_an_unknown_export_is_raised_at_once(tmp_path, capsys):
    dates = [f"{1 + row % 10:02}/{1 + row // 10:02}/2024 21:30" for row in ROW]
    columns = {"date": dates, "v": bad("cloudy", MAG), "y": NOISE, "band": band("V", "B")}
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
    command = suggestion(capsys, tmp_path / "a.csv")
    flags = "--value v --where band=V --missing cloudy --date-format '%d/%m/%Y %H:%M'"
    assert command[3:] == shlex.split(flags)
    assert run(command[1:]) == 0
