"""Every profile of a small game is cleared, to see whether a result lacks an equilibrium."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import compress, product

import numpy as np

from cpmarket.core.errors import quoted
from cpmarket.core.numbers import plain
from cpmarket.core.text import listed
from cpmarket.families.finite.completeness import is_best_reply, require_few_profiles
from cpmarket.models.markup.check.accounts import Accounts, profits_of
from cpmarket.models.markup.check.referee import MarkupReferee, at_markups
from cpmarket.models.markup.check.saved import SavedMarkupResult, same_outcome

MOST_CLEARINGS = 5_000  # past so many profiles × hours, completeness goes unchecked
MOST_WORK = 250_000  # or past so many clearings × (blocks + lines)

Menus = Mapping[str, Sequence[Fraction]]


def missing(referee: MarkupReferee, menus: Menus, saved: SavedMarkupResult) -> Iterator[str]:
    """Describe each equilibrium outcome, or with `profiles` each profile, that is not listed."""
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
    size = len(referee.case.blocks) + len(referee.case.bids) + len(referee.lines)
    shape = [len(menu) for menu in menus.values()]
    require_few_profiles(shape, min(MOST_CLEARINGS, MOST_WORK // size) // referee.steps)
    profiles = [dict(zip(menus, each, strict=True)) for each in product(*menus.values())]
    profits = [profits_of(referee, at_markups(markups)) for markups in profiles]

    stable = np.ones(len(profiles), dtype=bool)
    for player, name in enumerate(menus):
        own = np.array([profit[name] for profit in profits], dtype=object)
        stable &= is_best_reply(own, player, shape, referee.profit_tolerance)
    return compress(profiles, stable)
