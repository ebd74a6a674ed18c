"""The model for each kind of noise: its own parameters, its units and its words."""

import numpy as np

from nestarima.core.series import Floats, Series
from nestarima.core.words import percent, quantity, ranged
from nestarima.models.interface import Parameter
from nestarima.models.noise.counts import Counts
from nestarima.models.noise.model import Noisy
from nestarima.models.noise.student import Contaminated, Student, tail_weight
from nestarima.models.spec import COUNTS, STUDENT
from nestarima.models.transforms import Transform

LEVELS = (0.025, 0.5, 0.975)
HEAVY = 0.25  # a tail's weight from which its points are too many to be called outliers
CLEAR = 0.1  # a dispersion is measured if its lower limit is this share of its median
OUTLIER_DRAWS = 20

TAIL_WEIGHT = Parameter("tail_weight", r"\epsilon", "ε")
DISPERSION = Parameter("dispersion", r"\alpha", "α")


class WithOutliers(Noisy):
    law, own = Student, 1

    @property
    def parameters(self) -> list[Parameter]:
        return [*super().parameters, TAIL_WEIGHT]

    def physical(self, draws: np.ndarray) -> dict[str, Floats]:
        return super().physical(draws) | {TAIL_WEIGHT.name: self._weight(draws)}

    def outlying(self, draws: np.ndarray) -> Floats:
        predictive = self.predict(draws[:, :OUTLIER_DRAWS])
        assert isinstance(predictive, Contaminated)
        return predictive.outlying(self.problem.series.values).mean(axis=0)

    def findings(self, draws: np.ndarray) -> list[str]:
        low, middle, high = 100 * np.quantile(self._weight(draws), LEVELS)
        return [
            *super().findings(draws),
            f"The fitted chance that a value is an outlier is {ranged(low, middle, high, '%')}.",
        ]

    def concerns(self, draws: np.ndarray) -> list[str]:
        found, weight = super().concerns(draws), float(np.median(self._weight(draws)))
        if weight > HEAVY:
            found.append(
                f"The model takes {percent(weight)} of the values for outliers, which is too many "
                "to be faults. Model what they have in common, as with --transform log, "
                "--fit-transit or --harmonics."
            )
        if self.spec.transform == "log":
            found.append(
                "An outlier in the logarithm can be of any size, so the forecast has no stable "
                "mean or standard deviation. Quote its median and its bands."
            )
        return found

    def _weight(self, draws: np.ndarray) -> Floats:
        return tail_weight(draws[len(self.latent.slots)])


class Counted(Noisy):
    """The latent model's white noise gives the dispersion, and raises the mean count a little.

    μ is reported with that rise, so that the counts' mean is the exponential of the process.
    Power is that of the log rate times the squared mean count, which is right to first order.
    """

    law, own = Counts, 0

    def on_the_latent_scale(self, later: Series) -> Series:
        return Transform.of(COUNTS, later).series(later)

    @property
    def parameters(self) -> list[Parameter]:
        return [
            DISPERSION if x.name == "white_noise" else x._replace(unit=x.unit * (x.unit != "value"))
            for x in super().parameters
        ]

    def physical(self, draws: np.ndarray) -> dict[str, Floats]:
        columns = super().physical(draws)
        if "mu" in columns and not self.spec.lags:  # with differences, it is a drift
            columns["mu"] = columns["mu"] + np.log(self._rise(draws))
        return dict(
            (DISPERSION.name, self._dispersion(draws)) if name == "white_noise" else (name, row)
            for name, row in columns.items()
        )

    def smooth(
        self, draws: np.ndarray, time: Floats, design: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The expected count."""
        mean, spread = super().smooth(draws, time, design)
        with np.errstate(over="ignore"):
            rate = np.exp(mean + spread**2 / 2) * self._rise(draws).mean()
            return rate, rate * np.sqrt(np.expm1(spread**2))

    def spectrum(self, draws: np.ndarray, frequency: Floats) -> Floats:
        return self._mean**2 * super().spectrum(draws, frequency)

    def white_variance(self, draws: np.ndarray) -> Floats:
        return self._mean + self._mean**2 * self._dispersion(draws)

    def findings(self, draws: np.ndarray) -> list[str]:
        low, middle, high = np.quantile(self._dispersion(draws), LEVELS)
        if low > CLEAR * middle:
            own, size = "The counts scatter more than Poisson's", ranged(low, middle, high)
        else:
            own = "No scatter beyond Poisson's is detected"
            size = f"below {quantity(high, digits=2)}"
        own += f": the dispersion α is {size}."
        latent = [x for x in super().findings(draws) if "white noise" not in x]
        return [*(f"For the log of the rate: {x[0].lower()}{x[1:]}" for x in latent), own]

    def _rise(self, draws: np.ndarray) -> Floats:
        return 1 + super().white_variance(draws) / 2

    def _dispersion(self, draws: np.ndarray) -> Floats:
        return super().white_variance(draws) / self._rise(draws)

    @property
    def _mean(self) -> float:
        return float(np.nanmean(self.problem.series.values))


MODELS: dict[str, type[Noisy]] = {STUDENT: WithOutliers, COUNTS: Counted}
