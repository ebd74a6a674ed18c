"""A CARMA process, followed one observation at a time."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from nestarima.models.arrays import Array, loop, namespace
from nestarima.models.carma import kalman
from nestarima.models.carma.kalman import Belief, Dynamics, Observations
from nestarima.models.carma.tracking import Timeline, Tracker
from nestarima.models.walk import Lesson, Sight, Visit


class CarmaWalk(NamedTuple):
    """Implements `Walk`. A leg is an entry's index, and the transition to it."""

    tracker: Tracker
    line: Timeline
    given: int  # the index of the first entry that is scored

    @property
    def start(self) -> Belief:
        return Belief.stationary(self.tracker.process, 1)

    def legs(self, first: int = 0) -> Iterator[tuple[int, Array]]:
        return enumerate(self.tracker.transitions(self.line.spacing[first:]), first)

    def look(
        self, belief: Belief, leg: tuple[int, Array]
    ) -> tuple[Sight, Callable[[Lesson], Belief]]:
        (t, transition), (process, white, floor, coefficients), line = leg, self.tracker, self.line
        value, observed = (0.0, 0.0) if np.isnan(line.values[t]) else (line.values[t], 1.0)
        error, share = np.maximum(line.noise[t], floor - white), line.design[t] @ coefficients
        entry = Sight(value, observed, observed * (t >= self.given), error, share, white)
        return _look(process, belief, transition, entry)


def scan(
    dynamics: Dynamics,
    white: Array,
    floor: Array,
    coefficients: Array,
    level: Array,
    data: Observations,
    visit: Visit,
    sums: Any,
) -> Any:
    """With all but its last two arguments, a `Scan`. The data's last column lacks `level`."""
    xp = namespace(white)

    def follow_run(run: int, state: tuple[Belief, Any]) -> tuple[Belief, Any]:
        transition = dynamics.transition(data.spacing[run])

        def step(t: int, state: tuple[Belief, Any]) -> tuple[Belief, Any]:
            share = level + sum(data.columns[t, k] * row for k, row in enumerate(coefficients))
            value, error = level + data.columns[t, -1], xp.maximum(data.noise[t], floor - white)
            entry = Sight(value, 1.0, data.scored[t], error, share, white)
            sight, learn = _look(dynamics, state[0], transition, entry)
            lesson, sums = visit(sight, state[1])
            return learn(lesson), sums

        return loop(xp, data.bounds[run], data.bounds[run + 1], step, state)

    return loop(xp, 0, data.runs, follow_run, (Belief.stationary(dynamics, 1), sums))[1]


def _look(
    dynamics: Dynamics, belief: Belief, transition: Any, entry: Sight
) -> tuple[Sight, Callable[[Lesson], Belief]]:
    """Add the process to the mean and the variance of the `entry`."""
    belief = kalman.advance(dynamics, belief, transition)
    mean, variance, cross = kalman.predict(dynamics, belief)

    def learn(lesson: Lesson) -> Belief:
        explained = belief.explained + (cross * lesson.information)[:, None] * cross
        return Belief(belief.mean + (cross * lesson.slope)[:, None], explained)

    return entry._replace(mean=entry.mean + mean[0], variance=entry.variance + variance), learn
