"""This module checks the mixed equilibria of a saved result: their offers, figures and regrets."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from msgspec import UNSET

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.figures import RELATIVE, differences, mismatch, misnamed
from cpmarket.core.text import as_amount
from cpmarket.core.verdict import BestReply, Check, Verdict
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offers import misquoted, saved_offers, unround
from cpmarket.models.zones.check.draws import Draws, Mixture
from cpmarket.models.zones.check.expected import ExpectedZones
from cpmarket.models.zones.check.saved import SavedEffort, SavedMixedRecord, SavedStrategy
from cpmarket.models.zones.check.system import OFFERED, ZonedSystem

QUANTILES = (0.05, 0.5, 0.95)
LEAST_SCALE = 0.01  # A regret is a share of the Genco's profit, or of this share of all of theirs.
SHARE_ERROR = 1e-7  # This is how far a relative regret may be off, as its two terms are floats.


def check_mixed(
    case: PoolCase, records: list[SavedMixedRecord], effort: SavedEffort, verdict: Verdict
) -> None:
    """Add to the verdict a check of each record, and the faults of the list as a whole."""
    for number, record in enumerate(records, 1):
        claim = f"paying {as_amount(record.payment)}, within a relative regret of"
        check = verdict.new_check(f"Mixed equilibrium {number}, {claim} {100 * effort.regret:g}%")
        with within(place=f"mixed, entry {number}"):
            if draws := _draws(case, record.strategies, check.faults):
                _recompute(record, ExpectedZones(draws), effort.regret, check)
    if any(later.payment < earlier.payment for earlier, later in pairwise(records)):
        verdict.faults.append("the mixed equilibria are not listed by rising payment")
    if records:
        verdict.notes.append("Other mixed equilibria may exist, so the range of these is no bound.")

    listed = min((record.relative_regret for record in records), default=np.inf)
    if effort.least_regret is not None and effort.least_regret > listed + SHARE_ERROR:
        verdict.faults += differences("the least regret", effort.least_regret, listed)
    elif effort.least_regret is not None and effort.least_regret < listed - SHARE_ERROR:
        verdict.every_figure_checked = False
        verdict.notes.append("`least_regret` is not checked, as its profile is not listed.")
    if effort.converged is not UNSET:
        verdict.notes.append("The counts of the search's starts are not checked.")


def _draws(
    case: PoolCase, strategies: dict[str, list[SavedStrategy]], faults: list[str]
) -> Draws | None:
    """Return the draws of the stated strategies, or add their faults and return None."""
    faults += misnamed("the strategy", strategies, (g.name for g in case.gencos if g.strategic))
    offers = [offer for curves in strategies.values() for curve in curves for offer in curve.offers]
    system, mixtures = ZonedSystem(case, unround(case, list(offers))), {}
    for name in system.sellers:
        curves = strategies.get(name, [SavedStrategy(1, [])])
        mixture = mixtures[name] = Mixture([curve.probability for curve in curves], [])
        faults += differences(f"the total probability of {quoted(name)}", sum(mixture.chances), 1)
        for number, curve in enumerate(curves, 1):
            try:
                tranches = system.tranches(saved_offers(case, list(curve.offers)))
                mixture.curves.append([t for t in tranches if (t.kind, t.owner) == (OFFERED, name)])
                wrong = list(_curve_faults(system, name, curve))
            except CaseError as breach:
                wrong = [str(breach)]
            faults += (f"curve {number} of {quoted(name)}: {fault}" for fault in wrong)
    return None if faults else Draws(system, mixtures)


def _curve_faults(system: ZonedSystem, genco: str, curve: SavedStrategy) -> Iterator[str]:
    if curve.probability <= 0:
        yield f"its probability is stated as {curve.probability:g}, but must be above 0"
    yield from misquoted(system.case, list(curve.offers))
    for offer in curve.offers:
        block = f"block {offer.block} of {quoted(offer.genco)}"
        zone = system.names[system.zone_of(system.sellers[offer.genco].blocks[offer.block - 1])]
        if offer.genco != genco:
            yield f"it offers {block}, which is not its own"
        yield from mismatch(f"the zone of {block}", offer.zone, zone)


def _recompute(stated: SavedMixedRecord, true: ExpectedZones, bound: float, check: Check) -> None:
    """Add to the check each Genco's regret, and each stated figure that is wrong."""
    system, faults = true.system, check.faults
    # A figure is right to a share of the largest of its kind, even where all of them cancel to 0.
    least = system.money(system.cap - system.floor or 1)
    error = RELATIVE * max(least, *map(abs, [true.payment, *true.profit.values()]))
    profit = {name: true.profit[name] for name in stated.strategies}
    regret = {name: max(true.best_profit(name) - profit[name], 0) for name in profit}
    least_scale = max(LEAST_SCALE * sum(map(abs, profit.values())), error)
    relative = 0.0
    for name, gain in regret.items():
        scale = max(abs(profit[name]), least_scale)
        relative = max(relative, gain / scale)
        check.tolerances[name] = bound * scale + error
        if gain > check.tolerances[name]:
            share = f"{100 * gain / scale:.4g}%, above the stated bound of {100 * bound:g}%"
            faults.append(f"the relative regret of {quoted(name)} is {share}")
        shown = (gain, None, "change its offers") if gain > error else (0,)
        check.deviations.append(BestReply(name, profit[name], *shown))

    faults += differences("the regret", stated.regret, regret, error)
    faults += differences("the relative regret", stated.relative_regret, relative, SHARE_ERROR)
    faults += differences("profit", stated.profit, true.profit, error)
    faults += differences("the payment", stated.payment, true.payment, error)
    faults += differences("the consumers' loss", stated.consumer_loss, true.consumer_loss, error)
    rents = stated.congestion_rent, true.congestion_rent
    faults += differences("the congestion rent", *rents, error)
    faults += _price_faults(stated, true)


def _price_faults(stated: SavedMixedRecord, true: ExpectedZones) -> Iterator[str]:
    system = true.system
    levels = [system.price(level) for level in true.draws.levels]
    means = dict(zip(system.names, true.prices.tolist(), strict=True))
    error = RELATIVE * max(*map(abs, means.values()), (levels[-1] - levels[0]) / 100)
    yield from differences("price", stated.prices, means, error)
    yield from misnamed("the price distribution", stated.price_distribution, system.names)
    yield from misnamed("the price quantiles", stated.price_quantiles, system.names)
    for zone, chances in zip(system.names, true.chances.T, strict=True):
        points = stated.price_distribution.get(zone, [])
        if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
            yield f"the price distribution of {quoted(zone)} is not by rising price"
        said, found = dict(points), dict(zip(levels, chances.round(12).tolist(), strict=True))
        for price in sorted({*said, *found}):
            what = f"the probability of the price {price:.15g} in {quoted(zone)}"
            yield from differences(what, said.get(price, 0), found.get(price, 0), RELATIVE)
        for share, price in zip(QUANTILES, stated.price_quantiles.get(zone, ()), strict=False):
            # Where a chance is within rounding of the share, either price is right.
            first, last = chances.cumsum().searchsorted(share - RELATIVE * np.array([1.1, 0.9]))
            if price not in levels[first : last + 1]:
                point = f"the {share:.0%} quantile of the price in {quoted(zone)}"
                yield f"{point} is stated as {price:.15g}, but is {levels[first]:.15g}"
