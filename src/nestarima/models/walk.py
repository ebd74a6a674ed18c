"""A Kalman filter that is taken one observation at a time, so that its noise can be of any kind.

A family says where its process is expected to be. The noise says how probable the observed value
is, and what the filter should learn from it. All is in the family's standard units.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

from nestarima.models.arrays import Array


class Sight(NamedTuple):
    """One entry of a series, and what the filter expects of it."""

    value: Array
    observed: Array  # 1 or 0
    scored: Array  # 1, or 0 for a value that is missing or given
    error: Array  # the variance of its measurement error
    mean: Array
    variance: Array  # of the process, with any fitted white noise


class Lesson(NamedTuple):
    """The state's mean gains c `slope`, and its covariance loses c cᵀ `information`.

    c is the state's covariance with the value. Gaussian noise of total variance F would give a
    slope of (value - mean) / F, and an information of 1 / F.
    """

    slope: Array
    information: Array


# From an entry and some running sums: the entry's lesson, and the new sums.
Visit = Callable[[Sight, Any], tuple[Lesson, Any]]
# Calls a visit at each entry in turn, from these sums on, and returns the last sums.
Scan = Callable[[Visit, Any], Any]
# The log-likelihood, from a scan and the noise's own coordinates.
Weigh = Callable[[Scan, Array], Array]


class Walk(Protocol):
    """For NumPy. A belief is a named tuple of arrays, and a leg leads to one entry."""

    @property
    def start(self) -> Any:
        """The belief before the first entry."""

    def legs(self, first: int = 0) -> Iterator[Any]: ...

    def look(self, belief: Any, leg: Any) -> tuple[Sight, Callable[[Lesson], Any]]:
        """The entry, and a function from its lesson to the next belief."""
