"""This module records which function posted each constraint, so that `tree` can say what failed."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

P = ParamSpec("P")
T = TypeVar("T")

UNNAMED = "the model's basic constraints"

_posted: "WeakKeyDictionary[CpModel, list[tuple[str, range]]]" = WeakKeyDictionary()


def rule(post: Callable[P, T]) -> Callable[P, T]:
    """Mark a function that posts constraints: its name, in words, names them.

    Its first argument is the model, or has it as `model`. Leave unmarked a function that only
    defines helper variables after the rules that use them: it would be blamed for all of those.
    """
    words = post.__name__.strip("_").replace("_", " ")

    @wraps(post)
    def recorded(*arguments: P.args, **keywords: P.kwargs) -> T:
        holder: Any = arguments[0]
        model = getattr(holder, "model", holder)
        start = len(model.proto.constraints)
        made = post(*arguments, **keywords)
        _posted.setdefault(model, []).append((words, range(start, len(model.proto.constraints))))
        return made

    return recorded


def rules_of(model: "CpModel") -> dict[str, list[int]]:
    """Return the positions of each rule's constraints. Those of no rule come first.

    Where one rule calls another, the inner one names its constraints.
    """
    names: dict[int, str] = {}
    for words, positions in reversed(_posted.get(model, [])):
        names |= dict.fromkeys(positions, words)
    rules: dict[str, list[int]] = {UNNAMED: []}
    for position in range(len(model.proto.constraints)):
        rules.setdefault(names.get(position, UNNAMED), []).append(position)
    return rules
