"""Bayesian ARIMA model selection by nested sampling.

The names below are the whole public interface. They load on first use, so that a job which needs
only part of the library does not pay for importing the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nestarima.api import fit, load, select
    from nestarima.errors import InputError
    from nestarima.reading import read
    from nestarima.settings import Prior, Sampler

__version__ = "0.1.0"
__all__ = ["InputError", "Prior", "Sampler", "fit", "load", "read", "select"]

_HOMES = {
    "InputError": "errors",
    "Prior": "settings",
    "Sampler": "settings",
    "fit": "api",
    "load": "api",
    "read": "reading",
    "select": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nestarima' has no attribute {name!r}")
    return getattr(import_module(f"nestarima.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
