"""How the suite shares its cores."""

import gc

from nestarima.pipeline.job import RARE_SWEEPS
from nestarima.sampling.runtime import limit_threads

SLOW = ("tests/workflow/test_paper.py", "tests/workflow/", "tests/test_docs.py", "tests/sampling/")

limit_threads(1)  # there is a worker for each core
gc.set_threshold(RARE_SWEEPS)


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left waiting for one at the end."""
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in SLOW])
