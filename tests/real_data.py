"""Real series, which are not part of the repository. The tests that need them skip without them."""

import pytest

from benchmarks.real import FOLDER

DATA = FOLDER / "data"
needs_real_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"there are no real data in {DATA}")
