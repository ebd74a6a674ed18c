"""One dataset of a config: the settings of its analysis, its source, and how it is shown."""

from dataclasses import dataclass
from typing import Any

from nestarima.core.declaring import Keys, Switch, setting
from nestarima.data.reading.options import OPTIONS
from nestarima.data.sources.settings import MAST_KEYS
from nestarima.inference.settings import Settings


def _source_schema() -> dict[str, Any]:
    """nestarima.data checks the values. "text" marks those that must not be taken for numbers."""
    known: dict[str, Any] = {
        "file": {"type": ["string", "array"]},
        "builtin": {"type": "string"},
        "mast": {"type": "string"},
        "simulate": {"type": "object"},
        **{key: {} for key in MAST_KEYS},
    }
    for name, option in OPTIONS.items():
        known[name] = {"description": option.help, "text": option.kind in ("text", "label")}
        known[name] |= {"type": "boolean"} if option.kind == "switch" else {}
    return known


def _labels_schema() -> dict[str, Any]:
    return {key: {"type": "string"} for key in ("title", "time", "value")}


@dataclass(frozen=True)
class Dataset(Settings):
    source: dict[str, Any] = setting(dict, Keys(_source_schema), "the data, and how to read them")
    labels: dict[str, str] = setting(dict, Keys(_labels_schema), "the title and the axes' names")
    figures: bool = setting(True, Switch(), "make the figures and the page")
