"""FITS tables, and the conventions of Kepler, K2 and TESS light curves."""

import io
import warnings
from typing import Any

import numpy as np

from nestarima.core.errors import InputError
from nestarima.data.reading.containers import as_cells
from nestarima.data.reading.table import Column, Table

BLOCK = 2880  # bytes; a FITS file is a whole number of these

# lightkurve's masks; a test compares them with its own.
QUALITY_MASKS = {
    "Kepler": {"none": 0, "default": 1130799, "hard": 1664431, "hardest": 2096639},
    "TESS": {"none": 0, "default": 17087, "hard": 24319, "hardest": 65535},
}


def load_fits(content: bytes) -> Table:
    """The light-curve extension, or else the first table."""
    from astropy.io import fits

    damaged = "The FITS file is truncated or damaged ({}). Download it again."
    if len(content) % BLOCK:
        raise InputError(damaged.format(f"it stops within a block, at {len(content):,} bytes"))
    try:
        with warnings.catch_warnings(action="ignore"), fits.open(io.BytesIO(content)) as hdus:
            last = hdus[-1].fileinfo()
            if (expected := last["datLoc"] + last["datSpan"]) > len(content):
                raise OSError(f"it has {len(content):,} of {expected:,} bytes")
            tables = [h for h in hdus if isinstance(h, fits.BinTableHDU | fits.TableHDU)]
            if tables:
                return _as_table(tables, hdus[0].header)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, IndexError, fits.VerifyError) as error:
        raise InputError(damaged.format(str(error).rstrip("."))) from error
    raise InputError(
        "The FITS file holds no table: it is an image, or truncated. Give a light curve."
    )


def _as_table(tables: list[Any], primary: Any) -> Table:
    hdu = next((h for h in tables if h.name in ("LIGHTCURVE", "RATE")), tables[0])
    keys = ("TELESCOP", "ORIGIN", "CREATOR", "OBJECT", "SECTOR")
    header = {key: hdu.header.get(key, primary.get(key)) for key in keys}
    table = Table("FITS table", [], header=header)
    if len(tables) > 1:
        table.notes.append(f"Read the table {hdu.name!r}, of {len(tables)} in the file.")
    for number, column in enumerate(hdu.columns, 1):
        data = np.asarray(hdu.data[column.name])
        if data.ndim > 1 and column.name.upper() == "FLUX":
            raise InputError(
                "FLUX holds an array in each row, as in a target pixel file. "
                "Give a light curve instead."
            )
        if column.null is not None and data.dtype.kind in "iu":
            data = np.where(data == column.null, np.nan, data)
        table.columns.append(Column(number, column.name, as_cells(data), column.unit or ""))
    return table


def mission(table: Table) -> str | None:
    """Whose quality flags the table holds: "Kepler" (for K2 too) or "TESS"."""
    telescope = str(table.header.get("TELESCOP")).lower()
    return {"kepler": "Kepler", "k2": "Kepler", "tess": "TESS"}.get(telescope)


def is_qlp(table: Table) -> bool:
    return "qlp" in str(table.header.get("ORIGIN")).lower()


def default_flux(table: Table) -> Column | None:
    """The column that lightkurve would read."""
    if mission(table) is None:
        return None
    if "lightkurve" in str(table.header.get("CREATOR")):
        return table.named("flux")
    return table.named("sap_flux" if is_qlp(table) else "pdcsap_flux")


def default_error(table: Table) -> Column | None:
    """QLP has one error column for all its fluxes, which changed its name at sector 56."""
    return table.named("det_flux_err", "kspsap_flux_err") if is_qlp(table) else None


def quality_bits(table: Table, quality: str) -> int | None:
    """The flags to drop, or None if a preset has no meaning for this table."""
    if quality.isdecimal():
        return int(quality)
    if (name := mission(table)) is None:
        return 0 if quality == "none" else None
    bits = QUALITY_MASKS[name][quality]
    if is_qlp(table) and quality.startswith("hard"):  # QLP's own flag for low precision
        bits |= 2**30 if int(table.header.get("SECTOR") or 0) >= 56 else 2**12
    return bits
