"""A saved result is read, and each of its wrong figures gets a sentence."""

from collections.abc import Iterator, Mapping

import msgspec
from msgspec import UNSET, UnsetType

from cpmarket.core.figures import differences
from cpmarket.core.text import listed
from cpmarket.families.network.result import NetworkOutcome
from cpmarket.models.markup.check.accounts import Accounts
from cpmarket.models.markup.check.referee import MarkupReferee

LEEWAY = 10  # a saved figure may be off by this many tolerances: it was rounded, on other units


class _Figures(msgspec.Struct, kw_only=True):
    """A figure that is left out claims nothing. One that is null is refused."""

    prices: dict[str, float]
    dispatch: dict[str, float]
    profit: dict[str, float]
    flows: dict[str, float] | UnsetType = UNSET
    unserved: dict[str, float] | UnsetType = UNSET
    congested: list[str] | UnsetType = UNSET
    payment: float | UnsetType = UNSET
    congestion_rent: float | UnsetType = UNSET
    curtailed: float | UnsetType = UNSET
    cost: float | UnsetType = UNSET


class SavedMarkups(_Figures, kw_only=True):
    markups: dict[str, float]
    consumer_loss: float | UnsetType = UNSET
    welfare_loss: float | UnsetType = UNSET
    withheld: dict[str, float] | UnsetType = UNSET


class _Deviation(msgspec.Struct):
    genco: str
    markup: float
    gain: float
    prices: dict[str, float]


class SavedNearest(SavedMarkups, kw_only=True):
    regret: float
    deviation: _Deviation


class _Tolerances(msgspec.Struct):
    price: float
    quantity: float
    profit: float


class SavedMarkupResult(msgspec.Struct, kw_only=True):
    equilibria: list[SavedMarkups]
    competitive: _Figures | UnsetType | None = UNSET
    nearest: SavedNearest | UnsetType | None = UNSET
    tolerances: _Tolerances | UnsetType | None = UNSET
    menus: dict[str, list[float]] | UnsetType = UNSET
    hours: int | UnsetType = UNSET
    profiles: bool = False
    complete: bool = False


def wrong_nulls(saved: SavedMarkupResult) -> Iterator[str]:
    """Name each part that is null, though a search that got this far has worked it out."""
    if saved.competitive is None and (saved.complete or saved.equilibria):
        yield "the competitive outcome is missing"
    if saved.nearest is None and saved.complete and not saved.equilibria:
        yield "the nearest profile is missing"


def wrong_tolerances(referee: MarkupReferee, saved: SavedMarkupResult) -> Iterator[str]:
    """The search rounds its tolerances in its own way, so only their order of size must agree."""
    if saved.tolerances is UNSET or (saved.tolerances is None and saved.competitive is None):
        return
    true = _Tolerances(
        referee.price_tolerance, referee.quantity_tolerance, referee.profit_tolerance
    )
    for key, own in msgspec.structs.asdict(true).items():
        stated = getattr(saved.tolerances, key, 0)  # null stands for exact arithmetic
        if not own / LEEWAY <= stated <= own * LEEWAY:
            yield f"the tolerance of {key} is stated as {stated:g}, but is about {own:.2g}"


def wrong_figures(referee: MarkupReferee, saved: _Figures, accounts: Accounts) -> Iterator[str]:
    true, hours = accounts.outcome(), referee.hours
    tolerances = {
        "prices": referee.price_tolerance,
        **dict.fromkeys(
            ("dispatch", "flows", "unserved", "curtailed"), hours * referee.quantity_tolerance
        ),
        **dict.fromkeys(("profit", "payment", "congestion_rent", "cost"), referee.profit_tolerance),
    }
    for key, tolerance in tolerances.items():
        yield from differences(key, getattr(saved, key), getattr(true, key), LEEWAY * tolerance)
    if saved.congested is not UNSET and set(saved.congested) != set(true.congested):
        stated, full = (listed(lines) or "none" for lines in (saved.congested, true.congested))
        yield f"full lines are stated as {stated}, but are {full}"


def wrong_harm(
    referee: MarkupReferee, saved: SavedMarkups, accounts: Accounts, at_cost: Accounts
) -> Iterator[str]:
    for key, loss in (
        ("consumer_loss", accounts.cost_to_consumers - at_cost.cost_to_consumers),
        ("welfare_loss", accounts.outlay - at_cost.outlay),
    ):
        yield from differences(key, getattr(saved, key), loss, LEEWAY * referee.profit_tolerance)
    if saved.withheld is not UNSET:
        none = dict.fromkeys([*saved.withheld, *accounts.withheld], 0)
        within = LEEWAY * referee.quantity_tolerance * referee.hours
        yield from differences("withheld", none | saved.withheld, none | accounts.withheld, within)


def same_outcome(
    referee: MarkupReferee,
    true: NetworkOutcome,
    prices: Mapping[str, float],
    profit: Mapping[str, float],
) -> bool:
    if any(differences("prices", prices, true.prices, LEEWAY * referee.price_tolerance)):
        return False
    return not any(differences("profit", profit, true.profit, LEEWAY * referee.profit_tolerance))
