"""What users get back: a fit of one order, and a selection among many."""

from nestarima.results.fit import Fit
from nestarima.results.selection import Selection

__all__ = ["Fit", "Selection"]
