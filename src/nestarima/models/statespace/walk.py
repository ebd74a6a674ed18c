"""A linear system on a regular grid, followed one observation at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from nestarima.models.arrays import Array, loop, namespace
from nestarima.models.statespace.layout import Broken
from nestarima.models.statespace.system import Belief, Outlook, anchored
from nestarima.models.statespace.tracking import Process
from nestarima.models.walk import Lesson, Sight, Visit


class RegularWalk(NamedTuple):
    """Implements `Walk`, for the last of the `data`'s columns. A leg is a time."""

    process: Process
    data: Broken
    columns: Array  # that the process's coefficients weigh

    @property
    def start(self) -> Belief:
        covariance = self.process.covariance
        return Belief(namespace(covariance).zeros_like(covariance[:, :1]), covariance)

    def legs(self, first: int = 0) -> Iterator[int]:
        return iter(range(first, self.data.lengths[0]))

    def look(self, belief: Belief, t: int) -> tuple[Sight, Callable[[Lesson], Belief]]:
        return self._look(belief, t, bool(self.data.anchor[t]))

    def scan(self, visit: Visit, sums: Any) -> Any:
        def step(early: bool, t: int, state: tuple[Belief, Any]) -> tuple[Belief, Any]:
            sight, learn = self._look(state[0], t, early)
            lesson, sums = visit(sight, state[1])
            return learn(lesson), sums

        xp, settled, end = (
            namespace(self.process.covariance),
            self.data.settled,
            self.data.lengths[0],
        )
        state = loop(xp, 0, settled, partial(step, True), (self.start, sums))
        return loop(xp, settled, end, partial(step, False), state)[1]

    def _look(
        self, belief: Belief, t: int, early: bool
    ) -> tuple[Sight, Callable[[Lesson], Belief]]:
        """An `early` value may be an anchor, which fixes a level whatever its lesson."""
        (system, _, white, coefficients), data = self.process, self.data
        variance, cross = Outlook.of(system, belief.covariance)
        mean = sum(self.columns[t, k] * row for k, row in enumerate(coefficients))
        observed, given = data.observed[t]
        sight = Sight(
            data.columns[t, -1],
            observed,
            observed - given,
            data.noise[t],
            mean + system.read(belief.mean)[0],
            variance + white,
        )

        def learn(lesson: Lesson) -> Belief:
            learnt = Belief(
                system.move(belief.mean) + (cross * lesson.slope)[:, None],
                system.spread(belief.covariance) - (cross * lesson.information)[:, None] * cross,
            )
            if not early:
                return learnt
            along, surprise = system.along(data.paths[data.anchor[t]]), sight.value - sight.mean
            fixed = anchored(system, belief, cross, surprise, along, sight.variance + sight.error)
            return Belief(*map(partial(namespace(cross).where, data.anchor[t] > 0), fixed, learnt))

        return sight, learn
