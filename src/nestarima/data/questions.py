"""Refusals that an option would cure. Imports nothing heavy."""

from typing import Any

from nestarima.core.errors import InputError


class Question(InputError):
    """The input can be read in several ways. `answer` holds the options of the likeliest."""

    def __init__(self, message: str, **answer: Any) -> None:
        super().__init__(message)
        self.answer = answer
