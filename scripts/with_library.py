"""Run a script in a Python that lacks nestarima: with_library.py PACKAGE SCRIPT [ARGUMENTS].

PYTHONPATH would not do, since the packages installed beside a wheel would hide that Python's own.
"""

import runpy
import sys
from importlib.util import module_from_spec, spec_from_file_location

if __name__ == "__main__":
    _, package, *sys.argv = sys.argv
    spec = spec_from_file_location("nestarima", f"{package}/__init__.py")
    assert spec and spec.loader
    sys.modules["nestarima"] = library = module_from_spec(spec)
    spec.loader.exec_module(library)
    runpy.run_path(sys.argv[0], run_name="__main__")
