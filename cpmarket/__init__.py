"""Every Nash equilibrium of an electricity market, listed and proved complete.

The names here are the public API. Each is imported when it is first used.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from cpmarket.version import VERSION as _VERSION

if _TYPE_CHECKING:
    from cpmarket.api.benching import bench
    from cpmarket.api.checking import clear, export, verify
    from cpmarket.api.conversion import convert
    from cpmarket.api.instances import examples, generate
    from cpmarket.api.loading import load
    from cpmarket.api.saving import save
    from cpmarket.api.solving import solve, tree
    from cpmarket.api.studying import study
    from cpmarket.errors import CaseError
    from cpmarket.search.distributors import Distributor

__version__ = _VERSION

__all__ = [
    "CaseError",
    "Distributor",
    "bench",
    "clear",
    "convert",
    "examples",
    "export",
    "generate",
    "load",
    "save",
    "solve",
    "study",
    "tree",
    "verify",
]

_HOMES = {
    "CaseError": "errors",
    "Distributor": "search.distributors",
    "bench": "api.benching",
    "clear": "api.checking",
    "convert": "api.conversion",
    "examples": "api.instances",
    "export": "api.checking",
    "generate": "api.instances",
    "load": "api.loading",
    "save": "api.saving",
    "solve": "api.solving",
    "study": "api.studying",
    "tree": "api.solving",
    "verify": "api.checking",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'cpmarket' has no attribute {name!r}")
    return getattr(_import_module(f"cpmarket.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
