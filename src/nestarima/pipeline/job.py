"""Turn a typed function into the command line of one of the workflow's scripts."""

import gc
import inspect
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import get_origin

from nestarima.core.errors import InputError


@contextmanager
def plain_errors() -> Iterator[None]:
    """End on an InputError with its message, no traceback and exit status 2."""
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None


def job(function: Callable[..., None]) -> Callable[[], None]:
    """Fill the parameters of `function` from `sys.argv`, in order, each as its annotation says.

    A dict or list is given as JSON, and `*rest` takes what remains.
    """

    def main() -> None:
        signature = inspect.signature(function)
        try:
            bound = signature.bind(*sys.argv[1:])
        except TypeError:
            sys.exit(f"usage: {sys.argv[0]} {' '.join(signature.parameters).upper()}")
        for name, given in bound.arguments.items():
            kind = signature.parameters[name].annotation
            parse = json.loads if (get_origin(kind) or kind) in (dict, list) else kind
            many = isinstance(given, tuple)
            bound.arguments[name] = tuple(map(parse, given)) if many else parse(given)
        with plain_errors():
            function(*bound.args)
        gc.freeze()  # Python's last sweep for cycles would be a fifth of a small cell's job

    return main
