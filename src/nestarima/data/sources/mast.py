"""Light curves from MAST, found by lightkurve and kept in a checked cache."""

import hashlib
import json
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from nestarima.core.errors import InputError
from nestarima.core.storage import atomic_path, read_record, write_record
from nestarima.data.reading.fits import load_fits
from nestarima.data.sources.settings import mast_query

PAUSES = (1.0, 4.0)  # seconds before each further attempt
TIMEOUT = (10.0, 120.0)  # seconds to connect, and of silence from the server

T = TypeVar("T")


def fetch(source: Mapping[str, Any], downloads: Path) -> list[Path]:
    """The files that match a source. While the cached ones are intact, no network is used."""
    query = mast_query(source)
    key = hashlib.sha256(json.dumps(query, sort_keys=True).encode()).hexdigest()[:16]
    folder = Path(downloads) / key
    manifest = folder / "manifest.json"
    checksums = _recorded(manifest)
    intact = {name for name, checksum in checksums.items() if _checksum(folder / name) == checksum}
    if checksums and intact == set(checksums):
        return [folder / name for name in sorted(checksums)]
    try:
        with _bounded_waits():
            products = _search(query)
            for name, product in products.items():
                if name not in intact:
                    _download(product, folder / name)
    except InputError as error:
        asked = ", ".join(f"{key} {value}" for key, value in query.items() if key != "target")
        raise InputError(
            f"Cannot get {query['target']} ({asked or 'any light curve'}) from MAST: {error} "
            "To use a copy of your own, add `file: PATH` to this dataset's source, beside `mast:`."
        ) from error
    files = {name: _checksum(folder / name) for name in products}
    write_record(manifest, "download", {"query": query, "sha256": files}, indent=True)
    return [folder / name for name in sorted(files)]


def _search(query: Mapping[str, Any]) -> dict[str, Any]:
    """A one-row search result for each file name, provided that they make one light curve."""
    import lightkurve

    result = _retry(lambda: lightkurve.search_lightcurve(**query))
    if not len(result):
        raise InputError("nothing matches. Check the name and the other keys.")
    for column, key in [("author", "author"), ("exptime", "exptime"), ("target_name", "mast")]:
        if len(found := sorted({str(item) for item in result.table[column]})) > 1:
            raise InputError(f"several match ({', '.join(found)}). Choose one with `{key}:`.")
    # K2's campaigns 9 to 11 come in halves, a and b.
    seasons = sorted({str(item).rstrip("ab") for item in result.table["mission"]})
    asked = next((query[key] for key in ("quarter", "campaign", "sector") if key in query), None)
    if len(seasons) > (len(asked) if isinstance(asked, list) else 1):
        raise InputError(
            f"several match ({', '.join(seasons)}). Choose one or a list with `quarter:`, "
            "`campaign:` or `sector:`."
        )
    names = result.table["productFilename"]
    return {Path(str(name)).name: result[row] for row, name in enumerate(names)}


def _download(product: Any, target: Path) -> None:
    def attempt() -> bytes:
        # lightkurve trusts whatever its own cache holds, so each attempt gets an empty one.
        with tempfile.TemporaryDirectory() as scratch:
            product.download(download_dir=scratch)
            content = next(
                p for p in Path(scratch).rglob("*") if p.name == target.name
            ).read_bytes()
        load_fits(content)
        return content

    content = _retry(attempt)
    with atomic_path(target) as partial:
        partial.write_bytes(content)


def _retry(action: Callable[[], T]) -> T:
    pauses = list(PAUSES)
    while True:
        try:
            return action()
        except Exception as error:  # requests, astroquery, astropy and lightkurve share no base
            if not pauses:
                why = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
                raise InputError(f"{len(PAUSES) + 1} attempts failed ({why}).") from error
            time.sleep(pauses.pop(0))


@contextmanager
def _bounded_waits() -> Iterator[None]:
    """astroquery sets no timeout on its requests, so a silent server would hang the run."""
    from astroquery.mast import Observations

    session = Observations._session
    send = session.send
    session.send = lambda request, **options: send(request, **options | {"timeout": TIMEOUT})
    try:
        yield
    finally:
        session.send = send


def _recorded(manifest: Path) -> dict[str, str]:
    try:
        return dict(read_record(manifest, "download")["sha256"])
    except (InputError, KeyError):
        return {}


def _checksum(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
