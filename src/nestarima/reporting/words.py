"""Results in plain words. Imports nothing heavy, so a Snakefile can afford it."""

from collections.abc import Mapping, Sequence
from typing import Any

from nestarima.core.settings import Order

MOST_TIES = 4  # named in a sentence; the rest are counted


def percent(probability: float) -> str:
    """A probability that is never rounded to certainty or to nothing."""
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{probability:.0%}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def list_orders(orders: Sequence[Sequence[int]]) -> str:
    names = [str(Order(*order)) for order in orders[:MOST_TIES]]
    if len(orders) > MOST_TIES:
        names.append(counted(len(orders) - MOST_TIES, "other"))
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def verdict_sentence(summary: Mapping[str, Any]) -> str:
    """The winner, its probability and its ties, from the contents of a summary.json."""
    best, cells = Order(*summary["best_order"]), summary["cells"]
    if cells["total"] <= 1:
        return f"{best} was the only model fitted."
    finished = cells["total"] - cells["failed"]
    among = f"the {finished} of {cells['total']} models that finished"
    sentence = (
        f"{best} is the most probable of {among if cells['failed'] else counted(finished, 'model')}"
        f", with a probability of {percent(summary['probability'])}."
    )
    if summary["tied_with"]:
        sentence += f" The errors cannot separate it from {list_orders(summary['tied_with'])}."
    return sentence


def explain_order(order: Order) -> str:
    """What an order says about the series."""
    p, d, q = order
    subject = ("Each value", "Each change from one value to the next")[d] if d < 2 else None
    subject = subject or f"After differencing {d} times, each value"
    memory = [
        f"the previous {noun if count == 1 else counted(count, noun)}"
        for count, noun in [(p, "change" if d == 1 else "value"), (q, "random shock")]
        if count
    ]
    if memory:
        return f"{subject} depends on {' and '.join(memory)}, plus new noise."
    kind = {0: ": white noise", 1: ": a random walk"}.get(d, "")
    return f"{subject} is independent of those before it{kind}."
