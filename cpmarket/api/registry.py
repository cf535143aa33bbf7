"""This module lists the models, and refuses what one of them does not declare."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.fleet.case import PoolCase
from cpmarket.models import Model, auction, markup, matching, menu, own, pool, tick, trading, zones

AnyModel: TypeAlias = Model[Any, Any]
T = TypeVar("T")

_DECLARED: tuple[AnyModel, ...] = (
    pool.MODEL,
    tick.MODEL,
    zones.MODEL,
    markup.MODEL,
    menu.MODEL,
    auction.MODEL,
    matching.MODEL,
    trading.MODEL,
    own.MODEL,
)
# A case file can name these.
MODELS = {model.name: model for model in _DECLARED if model is not own.MODEL}


def model_named(name: object) -> AnyModel:
    if name == own.MODEL.name:
        return own.MODEL
    if not isinstance(name, str) or name not in MODELS:
        raise CaseError(f"unknown model {quoted(name)}; {suggestion(str(name), MODELS)}", "model")
    return MODELS[name]


def require_playable(case: Case) -> None:
    """Refuse to play a game whose model would ignore the case's mitigation."""
    if not model_named(case.model).limits_offers:
        refuse_mitigation(case, f"the {case.model} model")


def refuse_mitigation(case: Case, where: str) -> None:
    if isinstance(case, PoolCase) and case.mitigation is not None:
        cause = f"does not apply to {where}, only to `solve` and `study` in the pool, and `audit`"
        ways = "--one-node to ignore the network, or " if case.model == "zones" else ""
        hint = f"give {ways}--mitigation none to ignore the rule"
        raise CaseError(f"{cause}; {hint}", "mitigation", case.origin.name)


def require(model: AnyModel, declared: Callable[[AnyModel], T | None], as_typed: str) -> T:
    """Return what the model declares for a command or a flag, or name the models that have it."""
    if part := declared(model):
        return part
    able = ", ".join(other.name for other in _DECLARED if declared(other))
    raise CaseError(f"does not apply to the {model.name} model, only to: {able}", as_typed)


def require_keyword(model: AnyModel, keyword: str, as_typed: str = "") -> None:
    flag = as_typed or "--" + keyword.replace("_", "-")
    require(model, lambda each: keyword in each.changes + each.options, flag)
