"""Whether light curves from MAST are of the star and the seasons that were asked for.

A season is a Kepler quarter, a K2 campaign or a TESS sector. Nothing here uses the network.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nestarima.core.errors import InputError
from nestarima.data.sources.settings import SEASONS, numbers_asked

# Catalogues agree on a star's position to better than this, in arcseconds, unless it moves fast.
# The neighbours that MAST offers in its place are typically 4 or more away.
SAME_STAR = 2.0

_PREFIXES = {"kplr": "KIC", "ktwo": "EPIC", "tess": "TIC"}
_CATALOGUES = {"Kepler": "KIC", "K2": "EPIC", "TESS": "TIC"}


@dataclass(frozen=True)
class Product:
    """One file in the archive."""

    name: str
    star: str
    mission: str
    season: int | None
    month: int | None
    author: str
    exptime: float
    row: Any  # the search's table, cut to this file

    @classmethod
    def of(cls, row: Any, month: int | None) -> "Product":
        """From a row of lightkurve's search for `month`, which it applies only to short cadence."""
        (found,) = row
        label, target = str(found["mission"]), str(found["target_name"])  # as "K2 Campaign 10b"
        mission = label.split()[0]
        number = re.search(r" (\d+)[ab]?$", label)
        return cls(
            name=Path(str(found["productFilename"])).name,
            star=catalogue_number(target, mission) or target,
            mission=mission,
            season=int(number[1]) if number else 0 if mission == "K2" else None,
            month=month if "Short" in str(found["description"]) else None,
            author=str(found["author"]),
            exptime=float(found["exptime"]),
            row=row,
        )


def catalogue_number(name: str, mission: str = "") -> str | None:
    """Such as "KIC 757076" for kplr000757076. A bare number is in the catalogue of `mission`."""
    pattern = r"(kic|kplr|epic|ktwo|tic|tess|)[\s_-]*0*(\d{1,11})"
    if not (match := re.fullmatch(pattern, name.strip().lower())):
        return None
    catalogue = _PREFIXES.get(match[1], match[1].upper()) or _CATALOGUES.get(mission)
    return catalogue and f"{catalogue} {match[2]}"


def is_target(star: str, target: str, mission: str = "") -> bool | None:
    """None unless both are numbers in one catalogue, since only their positions can then tell."""
    found, asked = catalogue_number(star), catalogue_number(target, mission)
    if not found or not asked or found.split()[0] != asked.split()[0]:
        return None
    return found == asked


def one_light_curve(query: Mapping[str, Any], products: list[Product]) -> list[Product]:
    """Those of the seasons asked for, provided that none is missing and that they can be joined."""
    key, seasons = _seasons_asked(query)
    # lightkurve does not filter by campaign 0, nor by quarter for authors other than Kepler.
    products = [item for item in products if not seasons or item.season in seasons]
    _refuse_several({item.star for item in products}, "with `mast:`")
    _refuse_several({item.author for item in products}, "with `author:`")
    _refuse_several({f"{item.exptime:g}" for item in products}, "with `exptime:`")
    if not seasons:
        labels = {str(item.row["mission"][0]).rstrip("ab") for item in products}
        _refuse_several(labels, "or a list with `quarter:`, `campaign:` or `sector:`")
    if missing := seasons - {item.season for item in products}:
        raise InputError(
            f"it has no such light curve in {key} {_listed(missing)}. Change `{key}:`."
        )
    for season in sorted({item.season or 0 for item in products}):
        found = {item.month for item in products if (item.season or 0) == season}
        if missing := numbers_asked(query, "month") - found:
            cure = "Only short cadence comes in months. Remove" if found == {None} else "Change"
            raise InputError(
                f"it has no such light curve in month {_listed(missing)} of quarter {season}. "
                f"{cure} `month:`."
            )
    return products


def doubt_about(query: Mapping[str, Any], files: list[Path]) -> str | None:
    """What the headers show to be wrong with files that were cached without the checks above."""
    from astropy.io import fits

    headers = [fits.getheader(file) for file in files]
    for header in headers:
        for star in (str(header.get("OBJECT")), f"TIC {header.get('TICID')}"):
            if is_target(star, query["target"]) is False:
                return f"are of {star}"
    key, seasons = _seasons_asked(query)
    found = {header.get(key.upper()) for header in headers} if seasons else set()
    # The halves of K2's campaigns 9 to 11 are numbered 91, 92, 101 and so on.
    found |= {n // 10 for n in found if key == "campaign" and isinstance(n, int) and n > 90}
    if (missing := seasons - found) and (len(seasons) > 1 or found != {None}):
        return f"show no {key} {_listed(missing)}"
    months = numbers_asked(query, "month")
    if sum("_slc" in file.name for file in files) < len(months) * max(len(seasons), 1):
        return "lack a month"
    return None


def _seasons_asked(query: Mapping[str, Any]) -> tuple[str, set[int]]:
    key = next((key for key in SEASONS if key in query), "season")
    return key, numbers_asked(query, key)


def _refuse_several(found: set[str], how: str) -> None:
    if len(found) > 1:
        raise InputError(f"several match ({_listed(found)}). Choose one {how}.")


def _listed(items: Iterable[Any]) -> str:
    return ", ".join(map(str, sorted(items)))
