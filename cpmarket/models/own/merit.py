"""`merit_order` posts a uniform-price clearing, as a building block for a game of one's own."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from cpmarket.core.errors import CaseError
from cpmarket.families.finite.literals import is_below
from cpmarket.models.own.linear import Sum
from cpmarket.models.own.whole_numbers import require_whole


class PriceAndDispatch(NamedTuple):
    price: cp_model.IntVar
    dispatch: list[cp_model.IntVar]  # in the order of the blocks


def merit_order(
    model: cp_model.CpModel, offers: Iterable[Any], capacities: Iterable[Any], demand: Any, cap: int
) -> PriceAndDispatch:
    """Post a uniform-price clearing, in the method `clear` of a `Game`.

    The lowest offers are accepted until demand is met, and ties go to the earlier block. A block
    that is offered above the cap does not run.

    Args:
        model: The CP-SAT model that `clear` is given.
        offers: The price of each block, as an integer or an expression.
        capacities: The quantity of each block, likewise.
        demand: The demand, likewise.
        cap: The price cap, an integer.

    Returns:
        The variables `price` and `dispatch`, which is a list in the order of the blocks. The price
        is the last accepted offer, or the cap if supply is short.
    """
    offers, capacities = list(offers), list(capacities)
    require_whole([offers, capacities, demand, cap])
    if len(offers) != len(capacities):
        raise CaseError(f"got {len(offers)} offers and {len(capacities)} capacities", "merit_order")
    if any(_bounds(model, each)[0] < 0 for each in [*capacities, demand]):
        raise CaseError("the bounds of a capacity or of demand reach below 0", "merit_order")
    supply = [
        _either(model, _at_most(model, offer, cap), capacity, 0)
        for offer, capacity in zip(offers, capacities, strict=True)
    ]
    ahead: list[Any] = [0] * len(offers)  # This is what is offered before each block.
    for early, late in combinations(range(len(offers)), 2):
        early_is_first = _at_most(model, offers[early], offers[late])
        ahead[late] = ahead[late] + _either(model, early_is_first, supply[early], 0)
        ahead[early] = ahead[early] + _either(model, early_is_first, 0, supply[late])

    dispatch, prices = [], [cap]
    for offer, own, before in zip(offers, supply, ahead, strict=True):
        unmet = model.new_int_var(0, _bounds(model, demand)[1], "unmet demand")
        model.add_max_equality(unmet, [demand - before, 0])
        dispatch.append(model.new_int_var(0, _bounds(model, own)[1], "dispatch"))
        model.add_min_equality(dispatch[-1], [unmet, own])
        prices.append(_either(model, _at_most(model, demand, before + own), offer, cap))
    price = model.new_int_var(min(_bounds(model, each)[0] for each in prices), cap, "price")
    model.add_min_equality(price, prices)
    return PriceAndDispatch(price, dispatch)


def _bounds(model: cp_model.CpModel, expression: Any) -> tuple[int, int]:
    return Sum.of(expression).bounds(model)


def _at_most(model: cp_model.CpModel, left: Any, right: Any) -> bool | cp_model.IntVar:
    """Return whether left ≤ right: as a Boolean variable, unless the bounds settle it."""
    low, high = _bounds(model, left - right)
    if high <= 0 or low > 0:
        return high <= 0
    return is_below(model, left - right, 1)


def _either(model: cp_model.CpModel, condition: Any, then: Any, otherwise: Any) -> Any:
    if isinstance(condition, bool):
        return then if condition else otherwise
    low, high = _bounds(model, then - otherwise)
    if low == high:
        return otherwise + low * condition
    ends = [*_bounds(model, then), *_bounds(model, otherwise)]
    value = model.new_int_var(min(ends), max(ends), "")
    model.add(value == then).only_enforce_if(condition)
    model.add(value == otherwise).only_enforce_if(~condition)
    return value
