"""A saved result, and a sentence for each of its figures that is wrong."""

from collections.abc import Iterator, Mapping
from itertools import chain

import msgspec

from cpmarket.core.figures import differences
from cpmarket.core.text import listed
from cpmarket.models.markup.check.accounts import Accounts
from cpmarket.models.markup.check.referee import MarkupReferee, at_markups
from cpmarket.network.result import NetworkOutcome

LEEWAY = 10  # a saved figure may be off by this many tolerances: it was rounded, on other units


class _Figures(msgspec.Struct, kw_only=True):
    prices: dict[str, float]
    dispatch: dict[str, float]
    profit: dict[str, float]
    flows: dict[str, float] | None = None
    unserved: dict[str, float] | None = None
    congested: list[str] | None = None
    payment: float | None = None
    congestion_rent: float | None = None
    curtailed: float | None = None
    cost: float | None = None


class SavedMarkups(_Figures, kw_only=True):
    markups: dict[str, float]
    welfare_loss: float | None = None
    withheld: dict[str, float] | None = None


class _Deviation(msgspec.Struct):
    genco: str
    gain: float


class _Nearest(SavedMarkups, kw_only=True):
    regret: float
    deviation: _Deviation


class SavedMarkupResult(msgspec.Struct, kw_only=True):
    equilibria: list[SavedMarkups]
    competitive: _Figures | None = None
    nearest: _Nearest | None = None
    menus: dict[str, list[float]] | None = None
    pricing: str | None = None
    profiles: bool = False
    complete: bool = False


def wrong_figures(referee: MarkupReferee, saved: _Figures, accounts: Accounts) -> Iterator[str]:
    true, hours = accounts.outcome(), len(referee.case.hours or [0])
    tolerances = {
        "prices": referee.price_tolerance,
        **dict.fromkeys(
            ("dispatch", "flows", "unserved", "curtailed"), hours * referee.quantity_tolerance
        ),
        **dict.fromkeys(("profit", "payment", "congestion_rent", "cost"), referee.profit_tolerance),
    }
    for key, tolerance in tolerances.items():
        if (stated := getattr(saved, key)) is not None:
            yield from differences(key, stated, getattr(true, key), LEEWAY * tolerance)
    if saved.congested is not None and set(saved.congested) != set(true.congested):
        stated, full = (listed(lines) or "none" for lines in (saved.congested, true.congested))
        yield f"full lines are stated as {stated}, but are {full}"


def wrong_harm(referee: MarkupReferee, saved: SavedMarkups, accounts: Accounts) -> Iterator[str]:
    if saved.welfare_loss is not None:
        loss = accounts.outlay - Accounts(referee, at_markups({})).outlay
        within = LEEWAY * referee.profit_tolerance
        yield from differences("welfare_loss", saved.welfare_loss, loss, within)
    if saved.withheld is not None:
        none = dict.fromkeys([*saved.withheld, *accounts.withheld], 0)
        within = LEEWAY * referee.quantity_tolerance * len(referee.case.hours or [0])
        yield from differences("withheld", none | saved.withheld, none | accounts.withheld, within)


def same_outcome(
    referee: MarkupReferee,
    true: NetworkOutcome,
    prices: Mapping[str, float],
    profit: Mapping[str, float],
) -> bool:
    return not any(
        chain(
            differences("prices", prices, true.prices, LEEWAY * referee.price_tolerance),
            differences("profit", profit, true.profit, LEEWAY * referee.profit_tolerance),
        )
    )
