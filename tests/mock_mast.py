"""MAST's search, resolver and downloads, served on the loopback interface. The data are made up."""

import json
import threading
from contextlib import contextmanager, suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from tempfile import TemporaryDirectory
from urllib.parse import parse_qs, urlsplit

import pytest
from astropy.io import fits
from fits_files import write_light_curve
from network import confine
from requests.adapters import HTTPAdapter

RA, DEC = 150.0, 40.0
PRODUCT = ("obs_id", "obs_collection", "productFilename", "dataURI", "description")
OBSERVATION = {
    **dict.fromkeys(["obsid", "obs_id", "obs_collection", "project", "target_name"], "string"),
    **dict.fromkeys(["provenance_name", "dataproduct_type"], "string"),
    **dict.fromkeys(["t_exptime", "t_min", "s_ra", "s_dec", "distance"], "float"),
    "sequence_number": "int",
}


@cache
def light_curve(star, mission, season, **curve):
    """A file's bytes. Every test has an archive of its own, so they are made only once."""
    target = f"TIC {star}" if mission == "TESS" else star
    key = {"Kepler": "QUARTER", "K2": "CAMPAIGN", "TESS": "SECTOR"}[mission]
    with TemporaryDirectory() as folder:
        path = write_light_curve(f"{folder}/a.fits", n=50, cadence=0.001, target=target, **curve)
        fits.setval(path, key, value=season)
        return path.read_bytes()


class Archive(ThreadingHTTPServer):
    """All its stars share their pixels, so that a search by position finds every one of them."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.port, self.files, self.names = folder, self.server_port, [], set()
        self.requests, self.served, self.cuts = 0, [], 0
        self.stalls = self.trickles = self.fails = "no path"
        self.closing = threading.Event()

    def add(self, name, star, mission, season, exptime, author=None, arcsec=0, **curve):
        self.folder.mkdir(exist_ok=True)
        (self.folder / name).write_bytes(light_curve(star, mission, season, **curve))
        self.files.append(
            dict.fromkeys(["obsid", "obs_id", "productFilename"], name)
            | dict.fromkeys(["obs_collection", "project"], mission)
            | {"target_name": star, "provenance_name": author or mission, "distance": 0}
            | {"dataproduct_type": "timeseries", "t_exptime": exptime, "t_min": 56304}
            | {"s_ra": RA, "s_dec": DEC + arcsec / 3600, "dataURI": f"mast:{mission}/{name}"}
            | {"sequence_number": None if mission == "Kepler" else season}
            | {"description": f"{'Short' if exptime == 60 else 'Long'} Cadence - Q{season}"}
        )

    def answer(self, path, form):
        if "Download" in path:
            self.served.append(form["uri"].rpartition("/")[2])
            content = (self.folder / self.served[-1]).read_bytes()
            return content[:-100] if len(self.served) <= self.cuts else content
        if "Santa" in path:
            name = form["name"].lower()
            place = {"searchString": name, "resolver": "SIMBAD", "ra": RA, "decl": DEC}
            reply = {"resolvedCoordinate": [place] if name in self.names else []}
        elif "columnsconfig" in path:
            reply = {name: {"vot.datatype": "char"} for name in OBSERVATION}
        else:
            reply = self.table(json.loads(form["request"])["params"])
        return json.dumps(reply).encode()

    def table(self, params):
        if "obsid" in params:
            columns = dict.fromkeys(PRODUCT, "string")
            rows = [row for row in self.files if row["obsid"] in params["obsid"].split(",")]
        else:
            columns, rows = OBSERVATION, self.files
            for wanted in params["filters"]:
                if (column := wanted["paramName"]) != "t_exptime":  # lightkurve filters by this
                    rows = [r for r in rows if str(r[column]) in map(str, wanted["values"])]
        fields = [{"name": name, "type": kind} for name, kind in columns.items()]
        return {"status": "COMPLETE", "fields": fields, "data": rows}


class Handler(BaseHTTPRequestHandler):
    def respond(self):
        archive, url = self.server, urlsplit(self.path)
        archive.requests += 1
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        if archive.stalls in url.path:
            archive.closing.wait()
        if archive.fails in url.path or archive.closing.is_set():
            self.send_error(503)
            return
        self.send_response(200)
        self.end_headers()
        with suppress(ConnectionError):
            while archive.trickles in url.path and not archive.closing.wait(0.02):
                self.wfile.write(b" ")
            if self.command != "HEAD":
                form = {key: value for key, (value,) in parse_qs(body or url.query).items()}
                self.wfile.write(archive.answer(url.path, form))

    do_GET = do_POST = do_HEAD = respond

    def log_message(self, *_):
        pass


@contextmanager
def mock_mast(folder):
    """Send every HTTP request to the mock, and fail on any other attempt to reach a host."""
    send = HTTPAdapter.send

    def redirected(adapter, request, **options):
        request = request.copy()
        request.url = f"http://127.0.0.1:{archive.port}{request.path_url}"
        return send(adapter, request, **options | {"proxies": {}})

    with pytest.MonkeyPatch.context() as patch, Archive(folder) as archive:
        patch.setattr(HTTPAdapter, "send", redirected)
        confine(patch, lambda host, port: (host, port) == ("127.0.0.1", archive.port))
        from astroquery.mast import Observations

        Observations.disable_cloud_dataset()
        threading.Thread(target=archive.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield archive
        finally:
            # A request that missed its deadline must end while the mock is still in place.
            archive.closing.set()
            for thread in threading.enumerate():
                if thread.name == "nestarima-request":
                    thread.join()
            archive.shutdown()
