"""The search runs from several starts, and what it finds is listed by rising payment."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hourly import MixedOutcome
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.clearing import ZonalDispatch
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.mixed.game import MixedGame
from cpmarket.models.zones.game.mixed.outcome import Expected, tied_output
from cpmarket.models.zones.game.mixed.search import MixedSearch, starts
from cpmarket.search.options import MixedOptions

WORK = 1_500_000_000  # A start ends after so many operations, which take a second or two.
LAST_WORK = 6 * WORK  # If none has converged, the one that came nearest gets so many more.
ALIKE = 0.01  # Of two equilibria within this share in the payment and every price, one is listed.


class FoundProfile(NamedTuple):
    exact: Expected  # in the game's units
    outcome: MixedOutcome  # on the fleet's scale


class MixedListing:
    """This runs the starts, and keeps what they have found even if the search is stopped."""

    def __init__(self, fleet: Fleet, row: int, market: ZonalMarket, uniform: bool = True) -> None:
        """The market is that of the fleet's `row`."""
        self._fleet, self._row = fleet, row
        self.game = MixedGame(market, uniform)
        self.searches: list[MixedSearch] = []
        self.found: list[FoundProfile] = []  # one for each start that converged

    def search(self, options: MixedOptions, on_start: Callable[[int], object] = int) -> None:
        """Try each start, and tell `on_start` how many came before it."""
        tried = []
        for number, start in enumerate(islice(starts(self.game), options.starts)):
            on_start(number)
            if start in tried:  # Among few players, two starts may be the same.
                continue
            tried.append(start)
            self.searches.append(MixedSearch(self.game, start, options.regret))
            self._run(self.searches[-1], WORK)
        if not self.found:
            self._run(min(self.searches, key=lambda search: search.least), LAST_WORK)

    def distinct(self) -> list[FoundProfile]:
        """Return the equilibria by rising payment, less those that are like an earlier start's."""
        kept: list[FoundProfile] = []
        for each in self.found:
            if not any(_alike(each.outcome, other.outcome) for other in kept):
                kept.append(each)
        return sorted(kept, key=lambda each: each.outcome.payment)

    def _run(self, search: MixedSearch, work: int) -> None:
        if exact := search.run(work):
            self.found.append(FoundProfile(exact, self.outcome(exact)))

    def outcome(self, exact: Expected) -> MixedOutcome:
        """Return a profile's figures on the fleet's scale, with those of consumers."""
        game, fleet, consumers = self.game, self._fleet, Consumers(self._fleet)
        market, hour, step = game.market, game.market.hour, float(game.price_step)
        prices = exact.levels[0] + exact.beyond(exact.levels[0])

        # Consumers give up a bid where the price is above it, and share a tie at its own price.
        firm = consumers.demand[self._row].copy()
        cost = float(prices @ firm)
        given_up = 0.0
        profile = game.profile(exact.mixtures, exact.levels)
        bids = len(fleet.owner) + np.flatnonzero(~fleet.bids.passed_on)
        for bid in bids[market.size[bids] > 0]:
            zone, mw, price = hour.zone[bid], hour.capacity[bid], int(game.in_steps(hour.cost[bid]))
            firm[zone] -= mw
            cost -= mw * exact.beyond(price)[zone]
            share = tied_output(game, profile, exact.mixtures, price, price)[1][zone]
            given_up += share * mw * price
        # Unserved demand comes after every offer, so no offer changes it.
        unserved = ZonalDispatch(market, market.competitive, hour.cost, hour.cost).unserved
        given_up += float(game.costs[-1]) * np.clip(firm, 0, np.array(unserved, float)).sum()
        if not game.uniform:  # Consumers pay only the offers, and no line collects a rent.
            cost -= exact.kept + exact.rent
        at_cost = consumers.scaled_cost(market.prices[market.competitive], self._row).sum()
        return MixedOutcome(
            levels=exact.levels.astype(np.float64) * step,
            probability=np.round(-np.diff(exact.above, append=0), 12).clip(0),
            profit=exact.profit[: len(fleet.gencos)] * step,
            payment=(cost - given_up) * step,
            rent=exact.rent * step * game.uniform,
            consumer_loss=cost * step - float(at_cost),
        )


def _alike(one: MixedOutcome, other: MixedOutcome) -> bool:
    ours, theirs = (np.append(of.probability @ of.levels, of.payment) for of in (one, other))
    return bool((abs(ours - theirs) <= ALIKE * np.maximum(abs(ours), abs(theirs))).all())
