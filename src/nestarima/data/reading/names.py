"""What a column's name says about its role."""

import re

from nestarima.data.reading.table import words

_TIME = {"time", "t", "date", "datetime", "timestamp", "epoch", "year", "yr", "month", "day"}
_TIME |= {"days", "jd", "mjd", "bjd", "hjd", "rjd", "tjd", "btjd", "bkjd", "hmjd", "bmjd", "met"}
_NOT_TIME = {"exp", "exposure", "live", "dead", "corr", "correction", "size", "width", "delta"}
_VALUE = {"flux", "mag", "magnitude", "value", "values", "y", "rate", "counts", "count", "rv"}
_VALUE |= {"brightness", "intensity", "signal"}
_WEAK = {"y", "count", "signal"}  # as often a position or a tally as the measurement
_AUXILIARY = re.compile(r"lim|sky|bkg|bg|back|zp|zero|ref|comp|check|centr|snr|over|flag|offset")
_SIDE = re.compile(
    r"(.*?)(?:(?:error|err|unc|sigma) ?(?:[pnm]|hi|high|lo|low|plus|minus|upper|lower|up|down|pos"
    r"|neg)|pos|neg| ve)"
)
_ERROR = {"err", "error", "errors", "sigma", "sig", "unc", "uncertainty", "e", "std", "sd"}
_JOINED_ERRORS = ("error", "err", "unc")
_BAND = {"filter", "band", "passband", "bandpass", "filt", "fid", "filtercode"}
_GROUP = _BAND | {"object", "obj", "objid", "unique"}
_GROUP |= {"oid", "objectid", "id", "name", "source", "target", "star", "kic", "tic", "ticid"}
_GROUP_JOINED = re.compile(
    r"(dia)?(filter|band|object|obj|source|target|star|series|asassn)(id|name|number|num|no)|designation"
)


def is_time(name: str) -> bool:
    parts = set(words(name))
    if parts & _NOT_TIME or is_error(name):
        return False
    return bool(parts & _TIME) and not is_value(name)


def is_value(name: str) -> bool:
    return not is_error(name) and any(
        word in _VALUE or word.endswith(("flux", "mag")) for word in _stems(name)
    )


def is_weak(name: str) -> bool:
    """Whether a name that could be the values', such as y or sky_flux, is no evidence of it."""
    parts = _stems(name)
    return any(map(_AUXILIARY.match, parts)) or not is_value(" ".join(set(parts) - _WEAK))


def is_sided(name: str) -> bool:
    """Whether the column is the upper or the lower of a pair of errors."""
    return bool(_SIDE.fullmatch(" ".join(words(name))))


def is_plain(name: str) -> bool:
    """Whether the name is just "time" or "flux", which outranks "time_min" or "sap_flux"."""
    return words(name) == ["time"] or (len(words(name)) == 1 and words(name)[0] in _VALUE)


def is_error(name: str) -> bool:
    return error_of(name) is not None


def error_of(name: str) -> str | None:
    """For an error column, the joined words of what it is the error of; these may be none."""
    parts = words(name)
    if parts in (["e", "min"], ["e", "max"], ["e", "ref"]):  # energies
        return None
    if sided := _SIDE.fullmatch(" ".join(parts)):
        return sided[1].replace(" ", "")
    if numbered := re.fullmatch(r"(?:error|err|sigma)(\d+)", "".join(parts)):
        return numbered[1]
    if _ERROR & set(parts):
        return "".join(word for word in parts if word not in _ERROR)
    joined = "".join(parts)
    if joined[:1] in ("d", "e") and joined[1:] in _VALUE:
        return joined[1:]
    return next((joined.removesuffix(end) for end in _JOINED_ERRORS if joined.endswith(end)), None)


def is_group(name: str) -> bool:
    """Whether the column would tell filters or objects apart."""
    parts = words(name)
    return bool(parts and (set(parts) <= _GROUP or _GROUP_JOINED.fullmatch("".join(parts))))


def mentions_band(name: str) -> bool:
    return bool(_BAND & set(words(name)))


def is_limit_flag(name: str) -> bool:
    return bool(
        re.fullmatch(r"(is)?(ul|upperlimit|uplim|fainterthan)|islimit", "".join(words(name)))
    )


def is_known(name: str) -> bool:
    return is_time(name) or is_value(name) or is_error(name)


def _stems(name: str) -> list[str]:
    return [word.rstrip("0123456789") for word in words(name)]
