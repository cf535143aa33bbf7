"""OR-Tools cuts a Fraction or a Decimal to an integer in silence, so each number is checked."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from numbers import Integral, Number
from typing import Any

import numpy as np
from ortools.sat.python import cp_model, cp_model_helper

from cpmarket.core.errors import CaseError

_OPERATORS = {f"__{form}{name}__" for name in ("add", "sub", "mul") for form in ("", "r", "i")}
_OPERATORS |= {f"__{name}__" for name in ("eq", "ne", "le", "lt", "ge", "gt")}
_OPERATORS |= {"sum", "weighted_sum", "term", "affine", "constant"}

_one_game_at_a_time = threading.RLock()


def require_whole(value: object) -> None:
    """Refuse a number that is no integer, also inside a list."""
    if isinstance(value, list | tuple | np.ndarray):
        for item in value:
            require_whole(item)
    elif isinstance(value, Number) and not isinstance(value, Integral):
        raise CaseError(
            f"got the {type(value).__name__} {value}, but CP-SAT takes only int; scale the game "
            "to whole numbers, such as cents in place of euros"
        )


def _checked(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        require_whole([*arguments, *keywords.values()])
        return function(*arguments, **keywords)

    return checked


@contextmanager
def whole_model() -> Iterator[cp_model.CpModel]:
    """Yield a new model. Inside the block, it and all expressions refuse what is no integer.

    An expression knows no model, so the operators of its class are replaced for that long.
    """
    model = cp_model.CpModel()
    for name in dir(model):
        if name.lower().startswith(("add", "new")):
            setattr(model, name, _checked(getattr(model, name)))
    with _one_game_at_a_time, ExitStack() as restore:
        for kind in (cp_model.LinearExpr, cp_model_helper.SumArray):
            for name in _OPERATORS & vars(kind).keys():
                restore.callback(setattr, kind, name, vars(kind)[name])
                setattr(kind, name, _checked(getattr(kind, name)))
        yield model
