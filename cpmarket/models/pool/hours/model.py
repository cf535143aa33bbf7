"""The pool answers the questions of fleet/hourly.py for thousands of hours at once."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hourly import BestReplies, Cleared, Dearest, Equilibria, HourlyModel, Ranges
from cpmarket.fleet.opening import one_hour
from cpmarket.fleet.ownership import Ownership
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.pool.game.contested import Contested, contested
from cpmarket.models.pool.game.scan import MOST_HOURS, Merits, Scan, scan
from cpmarket.models.pool.game.solve import solve
from cpmarket.models.pool.hours.best_prices import OwnedBlocks, PriceLevels, best_levels
from cpmarket.models.pool.hours.dispatch import dispatch_at, withheld_by
from cpmarket.models.pool.hours.mergers import PoolMergers
from cpmarket.models.pool.hours.sales import PoolSales
from cpmarket.models.pool.hours.stakes import stakes_of
from cpmarket.search.options import Options
from cpmarket.search.run import Run

if TYPE_CHECKING:
    from cpmarket.report.market_page import MeritChart

MOST_DRAWN = 3  # A merit order shows this many equilibria, the highest ones.


class PoolHours(HourlyModel):
    """Every hour of a pool has a pure equilibrium, and they are sought among all profiles."""

    gains_from_threads = True

    def clear(self, fleet: Fleet) -> Cleared:
        market = contested(fleet)
        merits = Merits(market)
        return _cleared(fleet, market, merits.competitive, merits.unserved)

    def replies(self, fleet: Fleet) -> BestReplies:
        levels = PriceLevels(fleet)
        best = best_levels(levels)[:, : len(fleet.gencos)]
        gain, output = np.zeros_like(best), np.zeros_like(best)
        for genco in np.flatnonzero(best.any(axis=0)):
            hours = np.flatnonzero(best[:, genco])
            own = OwnedBlocks(levels, np.flatnonzero(fleet.owner == genco), hours)
            level, contract = best[hours, genco], levels.market.contract[hours, genco]
            trial = own.trials(level, level, contract)
            gain[hours, genco], output[hours, genco] = trial.gain, trial.output
        price = levels.price[levels.first[:, None] + best]

        def withheld() -> Floats:
            raising = np.nonzero(best)
            hour, genco = raising
            idle = withheld_by(levels.market, hour, genco, price[raising], output[raising])
            return idle[:, : len(fleet.owner)]

        return BestReplies(gain, price[..., None], lambda: np.zeros((*gain.shape, 0)), withheld)

    def equilibria(self, fleet: Fleet) -> Equilibria:
        market = contested(fleet)
        found = scan(market)
        highest = found.competitive.copy()
        np.maximum.at(highest, found.hour, found.price)
        return Equilibria(
            cleared=_cleared(fleet, market, found.competitive, found.unserved),
            replies=None,
            exists=np.ones(len(highest), bool),
            dearest=highest[:, None],
            ranges=partial(_ranges, fleet, market, found, highest),
        )

    def ownership(self) -> Ownership:
        return Ownership(PoolMergers, PoolSales)

    def most_hours(self, fleet: Fleet) -> int:
        return MOST_HOURS

    def notes(self, case: PoolCase) -> tuple[str, ...]:
        """State the case's own rule of mitigation. That of a scenario is among its changes."""
        if case.mitigation is None or case.mitigation.in_words() in case.origin.changes:
            return ()
        return (f"By the case's own mitigation, {case.mitigation.in_words()}.",)

    def merit_order(self, case: PoolCase, step: int) -> "MeritChart":
        from cpmarket.models.pool.report import merit_chart

        assert case.hours is not None
        result = solve(one_hour(case, case.hours, step), Options(engine="scan"), Run())
        return merit_chart(result, list(enumerate(result.equilibria, 1))[-MOST_DRAWN:])


def _cleared(fleet: Fleet, market: Contested, price: Integers, unserved: Integers) -> Cleared:
    blocks = len(fleet.owner)  # The market has the bids as further blocks.
    output = dispatch_at(market, price)
    return Cleared(
        price=price[:, None],
        output=output[:, :blocks],
        curtailed=output[:, blocks:],
        unserved=unserved[:, None].astype(np.float64),
        spilled=np.maximum(fleet.imports - fleet.demand, 0.0),
        flow=np.zeros((len(price), 0)),
        fixed=market.fixed[:, :blocks],
        at_floor=market.at_floor[:, None],
    )


def _ranges(fleet: Fleet, market: Contested, found: Scan, highest: Integers) -> Ranges:
    """Sum up the scan, which has an entry for each setter of each outcome above cost."""
    hours = len(highest)

    def setters(entries: Flags | slice) -> Flags:
        sets = np.zeros((hours, len(fleet.gencos), 1), bool)
        sets[found.hour[entries], found.genco[entries]] = True
        return sets

    with_one_setter = np.bincount(found.hour[~found.shared], minlength=hours)
    with_shared_setters = np.bincount(found.hour[found.shared], minlength=hours) > 0
    on_top, withheld = _in_equilibrium(fleet, market, found, highest)
    return Ranges(
        outcomes=found.at_cost + with_one_setter + with_shared_setters,
        lowest=found.lowest[:, None],
        highest=highest[:, None],
        cheapest=found.lowest[:, None],
        sets=setters(slice(None)),
        sets_highest=setters(found.price == highest[found.hour]),
        dearest=_dearest(fleet, market, found, on_top),
        stakes=stakes_of(fleet, market, found, on_top, withheld),
    )


def _in_equilibrium(
    fleet: Fleet, market: Contested, found: Scan, price: Integers
) -> tuple[Cleared, Floats]:
    """Return the mean of each hour's equilibria at a price, and the MW that each setter idles."""
    at_price = found.price == price[found.hour]
    hour, *setters = (of[at_price] for of in (found.hour, found.genco, found.price, found.output))
    withheld = withheld_by(market, hour, *setters)[:, : len(fleet.owner)]
    mean = _cleared(fleet, market, price, found.unserved)
    mean.output[:] -= withheld / np.bincount(hour, minlength=len(price)).clip(1)[:, None]
    return mean, withheld


def _dearest(fleet: Fleet, market: Contested, found: Scan, on_top: Cleared) -> Dearest:
    """The highest price costs consumers most. A lower one ties only where they buy nothing."""
    every_hour, cost_at = np.arange(len(found.at_cost)), Consumers(fleet).scaled_cost

    # List each outcome once. The entries of an hour in which nothing is withheld are one outcome.
    shared = np.flatnonzero(found.shared)
    first_shared = shared[np.unique(found.hour[shared], return_index=True)[1]]
    entries = np.append(np.flatnonzero(~found.shared), first_shared)
    hour = np.append(found.hour[entries], every_hour[found.at_cost])
    price = np.append(found.price[entries], found.competitive[found.at_cost])
    ties = cost_at(price[:, None], hour)[:, 0] == cost_at(on_top.price)[hour, 0]
    hour, price = hour[ties], price[ties]
    tied = np.bincount(hour)

    # Go down through the prices that tie, in all hours at once.
    outcomes, hours, weights, parts = on_top, [], [], []
    while True:
        is_next = price == outcomes.price[hour, 0]
        rows, count = np.unique(hour[is_next], return_counts=True)
        hours.append(rows)
        weights.append(count / tied[rows])
        hour, price = hour[~is_next], price[~is_next]
        if outcomes is on_top and not len(hour):
            return Dearest(rows, weights[0], on_top)
        parts.append([figure[rows] for figure in outcomes])
        if not len(hour):
            joined = Cleared(*map(np.concatenate, zip(*parts, strict=True)))
            return Dearest(np.concatenate(hours), np.concatenate(weights), joined)
        next_price = found.competitive.copy()
        np.maximum.at(next_price, hour, price)
        outcomes = _in_equilibrium(fleet, market, found, next_price)[0]
