"""Following a walk in NumPy, for a batch of draws: predictions, forecasts and simulated paths."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.noise.law import Law, Outcome, lesson_of
from nestarima.models.walk import Lesson, Sight, Walk

NOTHING = Lesson(0.0, 0.0)


class Tracker(NamedTuple):
    walk: Walk
    law: Law

    def follow(self) -> Iterator[tuple[Sight, Any]]:
        """Each entry given those before it, and the belief after it."""
        belief = self.walk.start
        for leg in self.walk.legs():
            sight, learn = self.walk.look(belief, leg)
            belief = learn(lesson_of(self.law.weigh(sight), sight) if sight.observed else NOTHING)
            yield sight, belief

    def belief_after(self, entries: int) -> Any:
        return next(islice(self.follow(), entries - 1, None))[1]

    def outcome(self, sight: Sight) -> Outcome:
        return self.law.outcome(sight.mean, sight.variance, sight.error)

    def rolling(self, first: int, horizon: int | None) -> Iterator[tuple[int, int, Outcome]]:
        """h - 1, t - first, and entry t were the h - 1 entries before it missing.

        Without a `horizon`, all entries from `first` on are missing.
        """
        beliefs = [self.belief_after(first)]
        for t, leg in enumerate(self.walk.legs(first)):
            looks = [self.walk.look(belief, leg) for belief in beliefs]
            yield from ((h, t, self.outcome(sight)) for h, (sight, _) in enumerate(looks))
            beliefs = [learn(NOTHING) for _, learn in looks[: (horizon or 2) - 1]]
            if horizon:
                sight, learn = looks[0]
                beliefs.insert(0, learn(lesson_of(self.law.weigh(sight), sight)))

    def simulate(self, rng: np.random.Generator, first: int, belief: Any) -> Floats:
        """The entries from `first` on, each drawn given those before. A row for each draw."""
        values = []
        for leg in self.walk.legs(first):
            sight, learn = self.walk.look(belief, leg)
            values.append(self.outcome(sight).draw(rng))
            sight = sight._replace(value=self.law.standard(values[-1]))
            belief = learn(self.law.weigh(sight).lesson)
        return np.array(values).T
