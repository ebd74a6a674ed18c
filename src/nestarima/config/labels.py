"""Put the config's labels on a series. Stored series have none, so a label reruns no sampler."""

from collections.abc import Mapping
from dataclasses import replace

from nestarima.series import Series

_FIELDS = {"title": "name", "time": "time_label", "value": "value_label"}


def relabel(series: Series, labels: Mapping[str, str]) -> Series:
    changes: dict = {_FIELDS[key]: text for key, text in labels.items()}
    return replace(series, **changes)
