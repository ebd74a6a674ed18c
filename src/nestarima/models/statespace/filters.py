"""The exact likelihood of any system: O(r) a step for an unbroken series, and otherwise O(r²)."""

from collections.abc import Callable

from nestarima.models.arrays import BLOCK, Array, loop, namespace
from nestarima.models.linear import Whitened
from nestarima.models.statespace.layout import Broken, Unbroken
from nestarima.models.statespace.system import Belief, Outlook, System, advance, anchored

# From a time and a filter's state: its next state, the surprises, and their variance.
Step = Callable[[int, tuple[Array, ...]], tuple[tuple[Array, ...], Array, Array]]


def chandrasekhar(system: System, stationary: Outlook, data: Unbroken) -> Whitened:
    """From a stationary start, each step lowers the covariance by a matrix of rank one.

    So one vector, `change`, stands for the whole covariance (Morf, Sidhu & Kailath 1974).
    """
    xp = namespace(system.gain)

    def step(t: int, state: tuple[Array, ...]) -> tuple[tuple[Array, ...], Array, Array]:
        mean, variance, cross, change = state
        surprise = data.columns[t][:, None] - system.read(mean)
        precision, moved = 1 / variance, system.move(change)
        reflection = system.read(change)[0] * precision
        following = (
            system.move(mean) + cross * (surprise * precision),
            xp.maximum(variance * (1 - reflection**2), system.variance),
            cross - reflection * moved,
            moved - reflection * cross,
        )
        return following, surprise, variance

    (size, batch), cross = system.gain.shape, stationary.cross[:, None]
    start = xp.zeros((size, data.columns.shape[1], batch)), stationary.variance, cross, cross
    return summed(step, start, nothing(data.columns, batch), data.scored, 0, data.length)


def kalman(system: System, covariance: Array, white: Array, data: Broken) -> Whitened:
    """The levels are integrated out."""
    xp, (size, batch) = namespace(system.gain), system.gain.shape

    def run(index: int) -> Whitened:
        observed = data.observed[:, index]

        def early(t: int, state: tuple[Belief, Whitened]) -> tuple[Belief, Whitened]:
            belief, sums = state
            row = data.columns[t][:, None]
            belief, surprise, variance = early_step(
                system, belief, white, data, t, row, observed[t]
            )
            scored = observed[t] * (data.anchor[t] == 0)
            gram = sums.gram + surprise[:, None] * (surprise * (scored / variance))
            return belief, Whitened(sums.log_det + scored * xp.log(variance), gram)

        def step(t: int, state: tuple[Array, ...]) -> tuple[tuple[Array, ...], Array, Array]:
            belief = Belief(*state)
            variance, cross = Outlook.of(system, belief.covariance)
            variance = variance + white + data.noise[t]
            surprise = data.columns[t][:, None] - system.read(belief.mean)
            weight = cross * (observed[t] / variance)
            return tuple(advance(system, belief, cross, surprise, weight)), surprise, variance

        start = Belief(xp.zeros((size, data.columns.shape[1], batch)), covariance)
        belief, sums = loop(xp, 0, data.settled, early, (start, nothing(data.columns, batch)))
        return summed(step, tuple(belief), sums, observed, data.settled, data.lengths[index])

    return conditioned(run, data, batch)


def conditioned(run: Callable[[int], Whitened], data: Broken, batch: int) -> Whitened:
    """p(scored | given) = p(all) / p(given), which are run 0 and run 1."""

    def add(index: int, total: Whitened) -> Whitened:
        return Whitened(*(x + (1 - 2 * index) * y for x, y in zip(total, run(index), strict=True)))

    start = nothing(data.columns, batch)
    return loop(namespace(start.gram), 0, 1 + (data.lengths[1] > 0), add, start)


def early_step(
    system: System, belief: Belief, white: Array, data: Broken, t: int, row: Array, observed: Array
) -> tuple[Belief, Array, Array]:
    """A step at which the observation may be an anchor."""
    xp, (variance, cross) = namespace(system.gain), Outlook.of(system, belief.covariance)
    variance = variance + white + data.noise[t]
    surprise, along = row - system.read(belief.mean), system.along(data.paths[data.anchor[t]])
    weight = xp.where(data.anchor[t] > 0, along, cross * (observed / variance))
    return anchored(system, belief, cross, surprise, weight, variance), surprise, variance


def summed(
    step: Step, state: tuple[Array, ...], sums: Whitened, scored: Array, first: Array, end: Array
) -> Whitened:
    """`sums`, with the steps from `first` up to `end` added."""
    xp = namespace(sums.gram)

    def add(t: int, inside: tuple[Array, ...]) -> tuple[Array, ...]:
        state, product, gram = inside
        state, surprise, variance = step(t, state)
        gram = gram + surprise[:, None] * (surprise * (scored[t] / variance))
        return state, product * (scored[t] * variance + (1 - scored[t])), gram

    def block(index: int, outside: tuple[Array, Whitened]) -> tuple[Array, Whitened]:
        (state, (log_det, gram)), t = outside, first + index * BLOCK
        inside: tuple[Array, ...] = (state, xp.ones_like(log_det), gram)
        state, product, gram = loop(xp, t, t + BLOCK, add, inside)
        return state, Whitened(log_det + xp.log(product), gram)

    return loop(xp, 0, (end - first + BLOCK - 1) // BLOCK, block, (state, sums))[1]


def nothing(columns: Array, batch: int) -> Whitened:
    xp, count = namespace(columns), columns.shape[1]
    return Whitened(xp.zeros(batch), xp.zeros((count, count, batch)))
