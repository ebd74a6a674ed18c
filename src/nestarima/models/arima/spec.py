"""What an ARIMA(p,d,q) model is."""

from typing import NamedTuple

from nestarima.core.limits import MAX_ORDER
from nestarima.core.words import counted
from nestarima.models.spec import Axis, Size, Spec

MAX_D = 4
STEP_SECONDS = 1e-9  # for each cadence and each element of the state, or of its covariance


class Order(NamedTuple):
    """The orders of an ARIMA(p,d,q) model."""

    p: int
    d: int
    q: int

    def __str__(self) -> str:
        return f"ARIMA({self.p},{self.d},{self.q})"


class ArimaSpec(Spec):
    order: Order

    family, title, order_type = "arima", "ARIMA", Order
    axes = (
        Axis("p", "AR order $p$", "autoregressive order", (0, 3), MAX_ORDER),
        Axis("d", "Differencing order $d$", "number of differences", (0, 1), MAX_D, True),
        Axis("q", "MA order $q$", "moving-average order", (0, 3), MAX_ORDER),
    )
    needs_cadence = True
    likelihoods = ("exact", "conditional")

    @property
    def key(self) -> str:
        return super().key.removeprefix("arima_")

    @property
    def seed_words(self) -> list[int]:
        return list(self.order)

    @property
    def dimension(self) -> int:
        return self.order.p + self.order.q + 1

    def cost(self, size: Size) -> float:
        p, d, q = self.order
        state = max(p + d, q, 2) ** 2 if size.gaps or size.errors else max(p, q, 2)
        return size.length * state * STEP_SECONDS

    @property
    def meaning(self) -> str:
        p, d, q = self.order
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

    @property
    def legend(self) -> str:
        mean = "mean of the differenced series" if self.order.d else "mean"
        return (
            "φ are the autoregressive and θ the moving-average coefficients. σ is the scatter of "
            f"the new noise at each step, and μ the {mean}, both in the data's units."
        )


SPEC = ArimaSpec
