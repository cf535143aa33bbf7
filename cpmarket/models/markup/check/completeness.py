"""Clearing every profile of a small game, to see whether a result lacks an equilibrium."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import prod

from cpmarket.core.errors import quoted
from cpmarket.core.numbers import plain
from cpmarket.core.text import listed
from cpmarket.models.markup.check.accounts import Accounts, profits_of
from cpmarket.models.markup.check.referee import MarkupReferee, at_markups
from cpmarket.models.markup.check.saved import SavedMarkupResult, same_outcome
from cpmarket.models.markup.check.stack import Figure

MOST_CLEARINGS = 5_000  # profiles × hours
MOST_WORK = 250_000  # clearings × (blocks + lines)

Menus = Mapping[str, Sequence[Fraction]]


def too_large(referee: MarkupReferee, menus: Menus) -> str:
    """Why completeness is not checked, or nothing if it can be."""
    case = referee.case
    size = len(case.blocks) + len(case.bids) + len(referee.lines)
    most = min(MOST_CLEARINGS, MOST_WORK // size) // referee.steps
    if prod(map(len, menus.values())) <= most:
        return ""
    return f"that takes clearing every profile, which in this market is done for at most {most:,}"


def missing(referee: MarkupReferee, menus: Menus, saved: SavedMarkupResult) -> Iterator[str]:
    """In words, each equilibrium outcome, or with `profiles` each profile, that is not listed."""
    stated = {frozenset(record.markups.items()) for record in saved.equilibria}
    known = [(record.prices, record.profit) for record in saved.equilibria]
    for markups in _equilibria(referee, menus):
        if frozenset((name, float(markup)) for name, markup in markups.items()) in stated:
            continue
        if not saved.profiles:
            outcome = Accounts(referee, at_markups(markups)).outcome()
            if any(same_outcome(referee, outcome, *each) for each in known):
                continue
            known.append((outcome.prices, outcome.profit))
        raised = [
            f"{plain(markup)} by {quoted(name)}" for name, markup in markups.items() if markup
        ]
        yield f"the equilibrium with mark-ups of {listed(raised, 6) or 0}"


def _equilibria(referee: MarkupReferee, menus: Menus) -> Iterator[dict[str, Fraction]]:
    profiles = [dict(zip(menus, each, strict=True)) for each in product(*menus.values())]
    profits = [profits_of(referee, at_markups(markups)) for markups in profiles]

    def against(markups: dict[str, Fraction], player: str) -> tuple[object, ...]:
        return player, *(markup for name, markup in markups.items() if name != player)

    best: dict[tuple[object, ...], Figure] = {}
    for markups, profit in zip(profiles, profits, strict=True):
        for player in menus:
            rivals = against(markups, player)
            if rivals not in best or profit[player] > best[rivals]:
                best[rivals] = profit[player]
    for markups, profit in zip(profiles, profits, strict=True):
        gains = (best[against(markups, player)] - profit[player] for player in menus)
        if all(gain <= referee.profit_tolerance for gain in gains):
            yield markups
