"""Small FITS files laid out like the light curves of missions. The data are made up."""

from pathlib import Path

import numpy as np
from astropy.io import fits
from astropy.table import Table

# Telescope, origin, zero point of the times, first time, and the usual cadence in days.
PRODUCTS = {
    "kepler": ("Kepler", "NASA/Ames", 2454833, 120.54, 0.02043359821692),
    "k2": ("Kepler", "NASA/Ames", 2454833, 2061.3, 0.02043359821692),
    "spoc": ("TESS", "NASA/Ames", 2457000, 1842.5, 2 / 1440),
    "qlp": ("TESS", "MIT/QLP", 2457000, 2553.0, 10 / 1440),
}


def write_light_curve(
    path,
    product="kepler",
    n=200,
    *,
    start=None,
    cadence=None,
    flux=None,
    gaps=(),
    flags=None,
    sector=46,
    first_cadence=1000,
    target="Made-up star",
    seed=0,
):
    """Write a light curve and return its path.

    `flux` is the relative flux, by default an AR(1) about 1. `gaps` are (start, stop) rows, which
    QLP omits and the others fill with NaN. `flags` maps rows to quality bits.
    """
    telescope, origin, zero, usual_start, usual_cadence = PRODUCTS[product]
    if flux is None:
        noise = np.random.default_rng(seed).normal(size=n)
        flux = 1 + 1e-3 * np.convolve(noise, 0.7 ** np.arange(40))[:n]
    flux, n = np.array(flux, dtype=float), len(flux)
    time = (usual_start if start is None else start) + (cadence or usual_cadence) * np.arange(n)
    time += 0.003 * np.sin(2 * np.pi * time / 365.25)  # the barycentric correction
    quality = np.zeros(n, dtype=int)
    for row, bits in (flags or {}).items():
        quality[row] = bits
    absent = np.zeros(n, dtype=bool)
    for first, stop in gaps:
        absent[first:stop] = True
    flux[absent] = time[absent] = np.nan
    if product == "qlp":
        detrended = "DET_FLUX" if sector >= 56 else "KSPSAP_FLUX"
        fluxes = {"SAP_FLUX": flux, detrended: flux**0.5, f"{detrended}_ERR": flux * 2e-4}
    else:
        fluxes = {"SAP_FLUX": 9e3 * flux, "SAP_FLUX_ERR": 1.8 * flux}
        fluxes |= {"PDCSAP_FLUX": 1e4 * flux, "PDCSAP_FLUX_ERR": 2 * flux}
    kept = ~absent if product == "qlp" else slice(None)
    unit = None if product == "qlp" else "e-/s"
    columns = [
        ("TIME", "D", f"BJD - {zero}", time),
        ("CADENCENO", "J", None, first_cadence + np.arange(n)),
        *((name, "E", unit, values) for name, values in fluxes.items()),
        ("QUALITY" if telescope == "TESS" else "SAP_QUALITY", "J", None, quality),
    ]
    table = fits.BinTableHDU.from_columns(
        [fits.Column(name, form, unit, array=data[kept]) for name, form, unit, data in columns],
        name="LIGHTCURVE",
    )
    table.header.update(BJDREFI=zero, BJDREFF=0.0, TIMESYS="TDB")
    primary = fits.PrimaryHDU()
    primary.header.update(TELESCOP=telescope, ORIGIN=origin, OBJECT=target)
    primary.header["CREATOR"] = "LightCurveExporterPipelineModule"
    if telescope == "TESS":
        primary.header["SECTOR"] = sector
    else:
        primary.header["MISSION"] = "K2" if product == "k2" else "Kepler"
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    fits.HDUList([primary, table]).writeto(path, overwrite=True)
    return Path(path)


def write_table(path, columns, header=(), primary=(), units=None, name="LIGHTCURVE"):
    """Write any one table, with keywords in its own header and in the primary one."""
    table = fits.table_to_hdu(Table(columns, units=units))
    table.header.update(dict(header), EXTNAME=name)
    first = fits.PrimaryHDU()
    first.header.update(dict(primary))
    fits.HDUList([first, table]).writeto(path, overwrite=True)
    return Path(path)
