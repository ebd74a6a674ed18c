"""lightkurve's own search and download code, run against a mock archive. MAST is never reached."""

import socket
from pathlib import Path

import lightkurve
import numpy as np
import pytest
import requests
from astropy.table import MaskedColumn, Table
from fits_files import write_light_curve
from numpy.testing import assert_array_equal

from nestarima import InputError
from nestarima.data.sources import load_source, mast

pytestmark = pytest.mark.filterwarnings("ignore")

# Quarter 16 has one long-cadence file and a short-cadence file for each month.
MONTHS = [
    f"kplr010619192-{date}_slc.fits" for date in (2013017113907, 2013065031647, 2013098041711)
]
LONG = "kplr010619192-2013098041711_llc.fits"
QUARTER = {"mast": "KIC 10619192", "mission": "Kepler", "author": "Kepler", "quarter": 16}
THIRD_MONTH = QUARTER | {"exptime": 60, "month": 3}


class Archive:
    """Stands in for the three calls that lightkurve makes to astroquery."""

    def __init__(self, folder):
        self.folder, self.searches, self.served, self.cuts = folder, 0, [], 0
        self.names = [MONTHS[2], LONG, MONTHS[0], MONTHS[1]]
        for i, name in enumerate([*MONTHS, LONG]):
            start = {"start": 1472 + i * 0.06, "first_cadence": i * 60}
            write_light_curve(folder / name, n=50, cadence=0.001, seed=i, **start)

    def query_criteria(self, **criteria):
        self.searches += 1
        common = {"project": "Kepler", "provenance_name": "Kepler", "obs_collection": "Kepler"}
        common |= {"target_name": "kplr010619192", "t_min": 56304.0}
        table = Table([common | {"obs_id": i, "t_exptime": t} for i, t in [("s", 60), ("l", 1800)]])
        table["sequence_number"] = MaskedColumn([0, 0], mask=True)
        return table

    def get_product_list(self, observations):
        return Table(
            [
                {
                    "obs_id": name[-8],
                    "productFilename": name,
                    "dataURI": f"mast:Kepler/{name}",
                    "description": f"{'Long' if name == LONG else 'Short'} Cadence - Q16",
                }
                for name in self.names
            ]
        )

    def download_products(self, products, mrp_only, download_dir):
        name = products["productFilename"][0]
        content = (self.folder / name).read_bytes()
        self.served.append(name)
        path = Path(download_dir, "mastDownload", "Kepler", products["obs_id"][0], name)
        path.parent.mkdir(parents=True)
        path.write_bytes(content[:-100] if len(self.served) <= self.cuts else content)
        return [{"Status": "COMPLETE", "Local Path": str(path)}]


@pytest.fixture(autouse=True)
def archive(tmp_path, monkeypatch):
    resolve = socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        if host != "127.0.0.1":
            pytest.fail(f"The test tried to reach {host}.")
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    from astroquery.mast import Observations

    archive = Archive(tmp_path / "archive")
    for call in ("query_criteria", "get_product_list", "download_products"):
        monkeypatch.setattr(Observations, call, getattr(archive, call))
    monkeypatch.setattr(Observations._session, "trust_env", False)
    monkeypatch.setattr(mast, "PAUSES", (0, 0))
    lightkurve.search_lightcurve.cache_clear()
    return archive


def test_the_month_is_chosen_by_name_and_then_cached(archive, tmp_path):
    (path,) = mast.fetch(THIRD_MONTH, tmp_path)
    assert path.read_bytes() == (archive.folder / MONTHS[2]).read_bytes()
    lightkurve.search_lightcurve.cache_clear()
    assert mast.fetch(THIRD_MONTH | {"clip": 5}, tmp_path) == [path]
    assert (archive.searches, archive.served) == (1, [MONTHS[2]])


def test_a_whole_quarter_is_joined_with_its_gaps(tmp_path):
    series = load_source(QUARTER | {"exptime": "short", "normalise": True}, tmp_path)
    assert (len(series), np.isnan(series.values).sum()) == (170, 20)
    assert series.source["file"] == ", ".join(MONTHS)


def test_a_local_copy_is_prepared_alike_without_the_archive(archive, tmp_path):
    source = THIRD_MONTH | {"clip": 2, "normalise": True, "bin": 0.0035}
    local = load_source(source | {"file": archive.folder / MONTHS[2]}, tmp_path)
    assert archive.searches == 0
    assert_array_equal(local.values, load_source(source, tmp_path).values)


def test_truncated_downloads_are_retried_and_never_kept(archive, tmp_path):
    archive.cuts = 4
    with pytest.raises(InputError, match="3 attempts failed.*truncated"):
        mast.fetch(THIRD_MONTH, tmp_path / "cache")
    assert not list(tmp_path.glob("cache/**/*.fits"))
    (path,) = mast.fetch(THIRD_MONTH, tmp_path / "cache")
    assert path.read_bytes() == (archive.folder / MONTHS[2]).read_bytes()
    assert len(archive.served) == 5


def test_only_the_damaged_file_is_replaced(archive, tmp_path):
    paths = mast.fetch(QUARTER | {"exptime": 60}, tmp_path)
    sound = paths[1].read_bytes()
    paths[1].write_bytes(sound[:-9] + b"x" + sound[-8:])
    assert mast.fetch(QUARTER | {"exptime": 60}, tmp_path)[1].read_bytes() == sound
    assert archive.served[3:] == [MONTHS[1]]


@pytest.mark.parametrize(
    ("source", "message"),
    [(QUARTER, r"several match \(1800, 60\).*`exptime:`"), (QUARTER | {"quarter": 3}, "nothing")],
)
def test_it_never_picks_among_matches(archive, tmp_path, source, message):
    with pytest.raises(InputError, match=message):
        mast.fetch(source, tmp_path)
    assert not archive.served


@pytest.mark.parametrize("silent", [False, True])
def test_a_dead_or_silent_server_is_explained(monkeypatch, tmp_path, silent):
    from astroquery.mast import Observations

    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if silent:
            server.listen()
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        monkeypatch.setattr(mast, "TIMEOUT", (1, 0.05))
        monkeypatch.setattr(
            Observations, "query_criteria", lambda **_: Observations._session.get(url)
        )
        cause = requests.ReadTimeout if silent else requests.ConnectionError
        with pytest.raises(
            InputError, match=f"KIC 10619192.*quarter 16.*{cause.__name__}.*`file: PATH`"
        ):
            mast.fetch(THIRD_MONTH, tmp_path)
