"""What a column's name says about its role."""

import re

from nestarima.data.reading.table import words

_TIME = {"time", "t", "date", "datetime", "timestamp", "epoch", "year", "yr", "month", "day"}
_TIME |= {"days", "jd", "mjd", "bjd", "hjd", "rjd", "tjd", "btjd", "bkjd", "hmjd", "bmjd", "met"}
_NOT_TIME = {"exp", "exposure", "live", "dead", "corr", "correction", "size", "width", "delta"}
_VALUE = {"flux", "mag", "magnitude", "value", "values", "y", "rate", "counts", "count", "rv"}
_VALUE |= {"brightness", "intensity", "signal"}
_ERROR = {"err", "error", "errors", "sigma", "sig", "unc", "uncertainty", "e", "std", "sd"}
_JOINED_ERRORS = ("error", "err", "unc")
_GROUP = {"filter", "band", "passband", "filt", "fid", "filtercode", "object", "obj", "objid"}
_GROUP |= {"oid", "objectid", "id", "name", "source", "target", "star", "kic", "tic", "ticid"}
_GROUP_JOINED = re.compile(
    r"(dia)?(filter|band|object|obj|source|target|star)(id|name|number|num|no)|designation"
)


def is_time(name: str) -> bool:
    parts = set(words(name))
    if parts & _NOT_TIME or is_error(name):
        return False
    return bool(parts & _TIME) and not is_value(name)


def is_value(name: str) -> bool:
    return not is_error(name) and any(
        word in _VALUE or word.endswith(("flux", "mag")) for word in words(name)
    )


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


def is_limit_flag(name: str) -> bool:
    return "".join(words(name)) in ("isul", "ul", "upperlimit", "isupperlimit", "uplim", "islimit")


def is_known(name: str) -> bool:
    return is_time(name) or is_value(name) or is_error(name)
