"""Where the workflow's files are, and fingerprints of the code that each script runs."""

import hashlib
import re
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries workflow/, scripts/ and envs/ inside the package; a checkout has them at its top.
PROJECT = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parents[1]

_IMPORT = re.compile(
    r"^\s*(?:from nestarima([\w.]*) import (\([^)]*\)|.*)|import nestarima([\w.]+))", re.MULTILINE
)


def code_fingerprint(script: Path, ignore: Collection[str] = ()) -> str:
    """A hash of `script` and of every module of nestarima that it imports, directly or not.

    `ignore` names top-level modules that the script can reach but that cannot alter its output.
    """
    seen, pending = set(), [script]
    while pending:
        path = pending.pop()
        if path not in seen:
            seen.add(path)
            pending += [file for stage, file in _imports(path) if stage not in ignore]
    # Templates and other data count with the subpackage that holds them.
    stages = {path.parent for path in seen if PACKAGE in path.parent.parents}
    data = {file for stage in stages - {script.parent} for file in _data_files(stage)}
    digests = sorted(hashlib.sha256(path.read_bytes()).digest() for path in seen | data)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@cache
def _imports(path: Path) -> list[tuple[str, Path]]:
    """The files that `path` imports, each with the top-level module that it belongs to."""
    found = []
    for module, names, plain in _IMPORT.findall(path.read_text(encoding="utf-8")):
        parts = (module or plain).split(".")[1:]
        for full in [parts, *([*parts, name] for name in re.findall(r"\w+", names))]:
            found += [(full[0], file) for file in _module_files(full)]
    return found


def _module_files(parts: list[str]) -> Iterator[Path]:
    for end in range(1, len(parts) + 1):
        stem = PACKAGE.joinpath(*parts[:end])
        yield from filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py"))


def _data_files(folder: Path) -> list[Path]:
    kinds = (".html", ".css", ".csv", ".tex", ".yaml", ".mplstyle")
    return [path for path in folder.rglob("*") if path.suffix in kinds]
