"""What plain ARIMA, its more general forms and ARFIMA share: how a problem is posed."""

from nestarima.models.arima import posing
from nestarima.models.problem import Problem
from nestarima.models.statespace.model import RegularModel


class ArimaFamily(RegularModel):
    @classmethod
    def complete(cls, problem: Problem) -> Problem:
        return posing.complete(problem)

    @classmethod
    def choose_differences(cls, problem: Problem) -> tuple[int, str]:
        return posing.choose_differences(problem)
