"""What users get back: a fit of one order, and a selection among many."""

from nestarima.api.fit import Fit
from nestarima.api.selection import Selection

__all__ = ["Fit", "Selection"]
