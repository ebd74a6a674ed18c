"""Datasets from a sample sheet, a glob, a list of files, or the parts of one file."""

import csv
import glob
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from nestarima.core.errors import InputError
from nestarima.data.reading.options import OPTIONS, check_options
from nestarima.pipeline.dataset import Dataset
from nestarima.pipeline.schema import check_dataset, dataset_schema, suggest, types_of

Entry = tuple[str, dict[str, Any]]

# Names that the results folder uses for other things.
RESERVED = ("paper", "survey", "downloads", "config.yaml", "config.previous.yaml")
MAX_NAME_BYTES = 120  # file systems allow 255, and logs and scratch files add to a name


def safe_name(text: str) -> str:
    """`text` as the name of a folder that needs no quoting: "3C 273" gives "3C_273"."""
    name = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", text))
    name = re.sub(r"\.{2,}", "_", name).lstrip(".+-")
    return name.encode()[:MAX_NAME_BYTES].decode(errors="ignore") or "series"


def file_entries(paths: Sequence[Path]) -> list[Entry]:
    """A dataset for each file, named after it, and after its folder too if that is needed."""
    paths = list(dict.fromkeys(paths))
    stems = [Path(path.name.removesuffix(".gz")).stem for path in paths]
    titles = stems
    for longer in (
        [path.name for path in paths],
        [f"{path.absolute().parent.name}/{stem}" for path, stem in zip(paths, stems, strict=True)],
    ):
        uses = Counter([*RESERVED, *(safe_name(title).casefold() for title in titles)])
        titles = [
            title if uses[safe_name(title).casefold()] == 1 else other
            for title, other in zip(titles, longer, strict=True)
        ]
    return [
        _entry(title, {"source": {"file": str(path)}})
        for title, path in zip(titles, paths, strict=True)
    ]


def glob_entries(pattern: str) -> list[Entry]:
    """A dataset for each file that matches `pattern`."""
    matches = glob.glob(str(Path(pattern).expanduser()), recursive=True)  # noqa: PTH207
    paths = [path for path in map(Path, sorted(matches)) if not path.is_dir()]
    if not paths:
        raise InputError(f"No file matches the glob {pattern!r} from {Path.cwd()}. Check it.")
    return file_entries(paths)


def sheet_entries(sheet: str, default_period: float | None) -> list[Entry]:
    """A dataset for each row. A column is `name` or a setting, whose default fills its blanks."""
    path = Path(sheet).expanduser()
    (_, header), *rows = _read_rows(path)
    if not default_period and "period" not in map(str.lower, header):
        header = [column.lower() for column in header]  # without seasons, grid.P is grid.p
    keys = [_column_keys(column, path) for column in header]
    if len(set(keys)) < len(keys):
        raise InputError(f"{path} has two columns for the same setting. Remove one.")
    entries = []
    for line, row in rows:
        where = f"{path}, line {line}"
        if len(row) > len(header):
            raise InputError(f'{where} has too many entries. Quote a range, as in "[0, 5]".')
        settings: dict[str, Any] = {}
        for (*blocks, key), text in zip(keys, row, strict=False):
            if text:
                block = settings.setdefault(blocks[0], {}) if blocks else settings
                block[key] = _value(text, [*blocks, key], where)
        name = settings.pop("name", None)
        settings = check_dataset(settings, f"{where}: row")
        source = settings.get("source", {})
        if "file" in source:
            source["file"] = str(path.parent / Path(source["file"]).expanduser())
            name = name or Path(source["file"].removesuffix(".gz")).stem
        if not (name := name or source.get("mast")):
            raise InputError(f"{where} has neither a name nor a file. Give one.")
        entries.append(_entry(str(name), settings))
    return entries


def split_entries(name: str, dataset: Dataset) -> list[tuple[str, Dataset]]:
    """A dataset for each value of the column that the source's `split` names, if it names one."""
    if "split" not in dataset.source:
        return [(name, dataset)]
    from nestarima.data.reading.files import members

    origin = {key: value for key, value in dataset.source.items() if key not in OPTIONS}
    options = check_options({k: v for k, v in dataset.source.items() if k in OPTIONS})
    try:
        parts = members([Path(file) for file in origin["file"]], options)
    except InputError:
        return [(name, dataset)]  # its own job will fail with the cause, and the others finish
    entries, taken = [], set()
    for value in sorted(parts):
        stem = safe_name(f"{name}_{value or 'blank'}")
        numbered = (f"{stem}_{n}" if n > 1 else stem for n in count(1))  # r and R may both occur
        member = next(text for text in numbered if text.casefold() not in taken)
        taken.add(member.casefold())
        labels = dataset.labels | {"title": f"{dataset.labels['title']}, {value or 'blank'}"}
        entries.append((member, replace(dataset, source=origin | parts[value], labels=labels)))
    return entries


def _entry(title: str, settings: dict[str, Any]) -> Entry:
    name = safe_name(title)
    if name != title:
        settings.setdefault("labels", {}).setdefault("title", title)
    return name, settings


def _read_rows(path: Path) -> list[tuple[int, list[str]]]:
    """The rows that hold anything, with their line numbers."""
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot open the sheet {path}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"Cannot read the sheet {path}. Save it as CSV in UTF-8.") from None
    lines = ["\n" if line.startswith("#") else line for line in io.StringIO(text, newline=None)]
    first = next((line for line in lines if line.strip()), "")
    reader = csv.reader(lines, delimiter=max(",\t;", key=first.count), skipinitialspace=True)
    try:
        rows = [(reader.line_num, [text.strip() for text in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Save it as CSV.") from None
    rows = [(line, row) for line, row in rows if any(row)]
    if len(rows) < 2:
        raise InputError(
            f"The sheet {path} needs a header, such as name,file, and a row an object."
        )
    return rows


def _column_keys(column: str, path: Path) -> tuple[str, ...]:
    """The setting that a column stands for. "source." may be left out.

    Case is ignored, except where it tells two settings apart, as it does grid.p and grid.P.
    """
    known: dict[str, tuple[str, ...]] = {"name": ("name",)}
    for key, schema in dataset_schema()["properties"].items():
        inner = schema.get("properties", {})
        known |= {f"{key}.{item}": (key, item) for item in inner} or {key: (key,)}
        if key == "source":
            known |= {item: (key, item) for item in inner}
    block, dot, key = column.rpartition(".")
    if keys := known.get(block.lower() + dot + key) or known.get(column.lower()):
        return keys
    raise InputError(f"{path} has an unknown column, {column!r}. {suggest(column.lower(), known)}")


def _value(text: str, keys: list[str], where: str) -> Any:
    schema = dataset_schema()
    for key in keys:
        schema = schema["properties"].get(key, {"type": "string"})
    if types_of(schema)[:1] == ["string"] or (schema.get("text") and text[0] != "["):
        return text
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        raise InputError(f"{where}: cannot read {text!r} as {'.'.join(keys)}.") from None
