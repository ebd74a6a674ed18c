"""Evenly sampled real light curves, in data/lightcurves/ of the folder that --real names."""

from pathlib import Path

from benchmarks.harness import Report

FILES = {
    "Kepler": "kplr012008916_Q16_llc.fits",
    "TESS": "tess2018206045859-s0001-0000000358108509-0120-s_lc.fits",
    "Kepler-17": "kepler17_Q16.csv",
    "Zw 229-15": "kepler_zw229_Q7.fits",
    "HAT-P-7": "kplr010666592-2009131110544_slc.fits",
    "BL Lac": "BLLac_full_hybrid_regressed_lc.dat",
}


def find(report: Report, folder: Path, name: str) -> Path | None:
    """The file, or None after saying that it is missing."""
    if (path := folder.absolute() / "data" / "lightcurves" / FILES[name]).exists():
        return path
    report.say(f"{name} is left out, since there is no {path}. See --real.")
    return None
