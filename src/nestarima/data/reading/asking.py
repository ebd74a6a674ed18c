"""Asking once: every doubt about an input in one message, which ends with a command that works."""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from nestarima.core.errors import InputError
from nestarima.data.questions import Question
from nestarima.data.reading.options import OPTIONS

T = TypeVar("T")
Options = Mapping[str, Any]
Spelling = Callable[[Options], str]  # from the options to add, to what the user should type

MAX_QUESTIONS = 8
_KEYWORDS = {
    "--time": "time=",
    "--value": "value=",
    "--error": "errors=",
    "--regressor": "regressors=",
}
_COMMAND: ContextVar[Sequence[str]] = ContextVar("command", default=())


def ask_once(attempt: Callable[[Options], T], options: Options, spell: Spelling) -> T:
    """Run `attempt`. If it asks, answer each question in turn, to report them all together."""
    doubts: list[str] = []
    answers: dict[str, Any] = {}
    while True:
        try:
            result = attempt(with_answers(options, answers))
        except InputError as error:
            answer = error.answer if isinstance(error, Question) else {}
            if str(error) in doubts or not answer or len(doubts) == MAX_QUESTIONS:
                # Beyond a wrong answer of ours, an error would only mislead.
                raise InputError("\n".join(doubts or [str(error)])) from None
            doubts.append(str(error))
            answers = with_answers(answers, answer)
        else:
            if not doubts:
                return result
            ending = f"If that is what you mean, this works:\n  {spell(answers)}"
            raise InputError("\n".join([*doubts, ending]))


def with_answers(options: Options, answers: Options) -> dict[str, Any]:
    """An answer adds to a repeated option, and replaces any other."""
    return dict(options) | {
        name: [*options.get(name, ()), *value] if OPTIONS[name].repeated else value
        for name, value in answers.items()
    }


@contextmanager
def command_line(words: Sequence[str]) -> Iterator[None]:
    """Within this block, a question about a source ends with these words and the flags to add."""
    token = _COMMAND.set(words)
    try:
        yield
    finally:
        _COMMAND.reset(token)


def as_command(answers: Options) -> str:
    """The whole command if one is running; otherwise what to add to the config or to a command."""
    if not (words := list(_COMMAND.get())):
        keys = ", ".join(f"{name}: {value!r}" for name, value in answers.items())
        return f"add {{{keys}}} to the source, or {shlex.join(_flags(answers))} to the command"
    end = words.index("--") if "--" in words else len(words)
    return shlex.join(["nestarima", *words[:end], *_flags(answers), *words[end:]])


def as_call(path: str, options: Options, answers: Options) -> str:
    if _COMMAND.get():
        return as_command(answers)
    return f"nestarima.read({', '.join([repr(path), *_keywords(with_answers(options, answers))])})"


def in_memory(attempt: Callable[[Options], T], options: Options) -> T:
    """As `ask_once`, for an object that was passed as `y`, which has no options but its columns."""

    def spell(answers: Options) -> str:
        tests = [item.partition("=") for item in answers.get("where", ())]
        rows = " & ".join(f"(y[{name!r}] == {_literal(value)})" for name, _, value in tests)
        columns = {role: answers[role] for role in ("time", "value") if role in answers}
        if set(answers) - {"where", *columns}:
            return ""
        return "pass " + ", ".join([f"y[{rows}]" if rows else "y", *_keywords(columns)])

    try:
        return ask_once(attempt, options, spell)
    except InputError as error:
        text, _, call = str(error).partition("\nIf that is what you mean, this works:\n  ")
        cure = f"\nIf that is what you mean, {call}" if call else ""
        plain = "\n".join(map(without_flags, text.split("\n")))
        if not cure and plain.count(". ") < text.count(". ") and "drop it" not in plain:
            cure = " Correct or drop it."
        raise InputError(plain + cure) from None


def without_flags(text: str) -> str:
    """A remark about an object in memory: with keywords for flags, and without the other advice."""
    text = text.replace("--error none", "errors=False").replace("--use-errors", "errors=True")
    text = text.replace("--time none", "time='none'")
    text = re.sub(r"--(time|value|error|regressor)\b", lambda flag: _KEYWORDS[flag[0]], text)
    first, *rest = re.split(r"(?<=\.) (?=[A-Z-])", text)
    first = re.sub(r"; [^;]*--[a-z].*", ".", first)
    return " ".join([first, *(part for part in rest if not re.search(r"--[a-z]", part))])


def _flags(options: Options) -> list[str]:
    words = []
    for name, value in options.items():
        option = OPTIONS[name]
        for item in value if option.repeated else [value]:
            parts = [str(part) for part in (item if len(option.parts) > 1 else [item])]
            dashed = len(parts) == 1 and parts[0].startswith("-")
            words += [f"{option.flag}={parts[0]}"] if dashed else [option.flag, *parts]
    return words


def _keywords(options: Options) -> list[str]:
    return [f"{name}={value!r}" for name, value in options.items()]


def _literal(text: str) -> str:
    return text if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text) else repr(text)
