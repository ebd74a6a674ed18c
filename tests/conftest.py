"""How the suite shares its cores, and stays off the network."""

import gc

import pytest
from astropy.utils import iers
from network import confine

from nestarima.pipeline.job import RARE_SWEEPS
from nestarima.sampling.runtime import limit_threads

SLOW = ("tests/workflow/test_paper.py", "tests/workflow/", "tests/test_docs.py", "tests/sampling/")

limit_threads(1)  # there is a worker for each core
gc.set_threshold(RARE_SWEEPS)
iers.conf.auto_download = False  # or astropy fetches leap seconds once its own table grows old


@pytest.fixture(scope="session", autouse=True)
def loopback_only():
    with pytest.MonkeyPatch.context() as patch:
        confine(patch, lambda host, port: host == "127.0.0.1")
        yield


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left waiting for one at the end."""
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in SLOW])
