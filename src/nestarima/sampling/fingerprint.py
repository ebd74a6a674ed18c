"""Digests of the source code that a cached result depends on."""

import hashlib
import inspect
import re
import sys
from dataclasses import fields, is_dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]
_FOLDERS = ("models", "sampling")
# Strings are matched so that a # inside one stays. Python's parser is eight times slower.
_STRING_OR_COMMENT = re.compile(rb"""(("{3}|'{3}|"|')(?:\\.|[^\\])*?\2)|#[^\n]*""", re.DOTALL)


@cache
def package_digest() -> bytes:
    """Covers every source file of the models and the sampler, apart from its comments."""
    digest = hashlib.sha256()
    for file in sorted(file for name in _FOLDERS for file in (_PACKAGE / name).rglob("*.py")):
        lines = _STRING_OR_COMMENT.sub(rb"\1", file.read_bytes()).splitlines()
        code = b"\n".join(filter(None, map(bytes.rstrip, lines)))
        digest.update(b"\0".join([bytes(file.relative_to(_PACKAGE)), code, b""]))
    return digest.digest()


def definitions(item: Any) -> frozenset[Any]:
    """The functions and classes behind a callable, that `package_digest` does not cover."""
    parts: list[Any] = []
    own = [item] if inspect.isfunction(item) else type(item).__mro__
    if isinstance(item, partial):
        parts = [item.func, *item.args, *item.keywords.values()]
    elif inspect.ismethod(item):
        parts = [item.__func__, item.__self__]
    elif isinstance(item, tuple | list):
        parts = list(item)
    elif inspect.isclass(item):
        own = item.__mro__
    elif is_dataclass(item):
        parts = [getattr(item, field.name) for field in fields(item)]
    return frozenset(filter(_is_outside, own)).union(*map(definitions, parts))


def outside_digest(function: Any) -> str | None:
    """Covers the files of its `definitions`, and the folders of those that lie in a package.

    It is None if one has no file, as in a notebook, since nothing then shows that it has changed.
    """
    files: set[Path] = set()
    try:
        for definition in definitions(function):
            file = Path(inspect.getfile(definition))
            in_package = file.with_name("__init__.py").exists()
            files |= {file, *(file.parent.rglob("*.py") if in_package else ())}
        return hashlib.sha256(b"\0".join(file.read_bytes() for file in sorted(files))).hexdigest()
    except (OSError, TypeError):
        return None


def _is_outside(definition: Any) -> bool:
    top, *rest = str(definition.__module__).split(".")
    covered = top == _PACKAGE.name and bool(rest) and rest[0] in _FOLDERS
    return not covered and top not in sys.stdlib_module_names
