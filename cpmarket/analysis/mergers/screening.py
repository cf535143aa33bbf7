"""This ranks every pair of strategic Gencos by the harm of their merger over all hours.

The model gives each pair's unilateral prices. Where those are the prices of the dearest
equilibrium, that settles the harm. Elsewhere they only rank the pairs, and the first few are
*confirmed* by a search for the equilibria.
"""

from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.indices import Positions, ResidualSupply, capacity_shares, positions_of
from cpmarket.analysis.mergers.pricing import costs_of, counted_periods
from cpmarket.analysis.mergers.result import MergedPair, Screening
from cpmarket.analysis.periods import Period, hours_of
from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.sums import tidy
from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.owners import Owners
from cpmarket.fleet.ownership import Mergers, by_first_genco
from cpmarket.fleet.scenarios import apply
from cpmarket.fleet.storage.schedule import scheduled
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint, until_stopped

MOST_PAIRS = 500_000  # A case with more pairs is refused.
MANY_PAIRS = 10_000  # With more pairs the first hour is screened alone, for Ctrl-C to keep.


class _Sums(NamedTuple):
    """These are sums over hours, at unilateral prices. All but the first two are by pair."""

    payment: Floats  # without any merger
    price: Floats  # without any merger
    harm: Floats
    harm_at_cap: Floats
    price_rise: Floats
    hours_pivotal: Floats
    hhi_change: Floats


def screen_pairs(
    case: PoolCase, model: HourlyModel, only: str | None, confirm: int, run: Run
) -> Screening:
    pairs, ownership = _pairs(case, only), model.ownership()
    case = scheduled(case, run)
    sums = _Sums(*np.zeros(len(_Sums._fields)))
    run.progress(f"Screening {len(pairs):,} pairs, hour")
    with until_stopped(run):
        for period in counted_periods(case, model, run, first_alone=len(pairs) > MANY_PAIRS):
            run.note_all(period.fleet.scale.notes)
            of_period = _sums_of(period, ownership.mergers(period.fleet), pairs)
            sums = _Sums(*map(np.add, sums, of_period))
    if not run.done:
        raise KeyboardInterrupt

    covered = hours_of(case).between(0, run.done)
    hours, names = float(covered.weights.sum()), [genco.name for genco in case.gencos]
    mean_price, mean_hhi_change = (sums.price + sums.price_rise) / hours, sums.hhi_change / hours
    figures = np.column_stack([sums.harm, mean_price, sums.hours_pivotal, mean_hhi_change])
    rows = [
        MergedPair(sorted((names[one], names[other])), tidy(harm), tidy(p), tidy(h), tidy(hhi))
        for (one, other), (harm, p, h, hhi) in zip(pairs.tolist(), figures.tolist(), strict=True)
    ]
    found = Screening(
        case=case,
        covered=covered,
        hours=tidy(hours),
        payment=tidy(float(sums.payment)),
        mean_max_price=tidy(float(sums.price) / hours),
        pairs=sorted(rows, key=_rank),
        mostly_at_cap=int(((sums.harm > 0) & (sums.harm_at_cap > sums.harm / 2)).sum()),
        scope=model.scope(case),
        notes=run.notes,
    ).of(case.origin)
    if ownership.doubt:
        _confirm(found, model, confirm, run)
    found.stopped = run.stopped
    return found


def _rank(pair: MergedPair) -> tuple[bool, float, float, float, list[str]]:
    """Pairs whose harm is known come first, the most harmful first."""
    harms = -(pair.harm or 0), -(pair.unilateral_harm or 0)
    return pair.harm is None, *harms, -pair.hhi_change, pair.gencos


def _sums_of(period: Period, mergers: Mergers, pairs: Integers) -> _Sums:
    fleet, consumers, weights = period.fleet, period.consumers, period.weights
    # A mean price weighs each hour by its length, and each zone by its demand in that hour.
    load = np.maximum(consumers.demand / fleet.scale.per_quantity, 1e-9)
    price_weight = load * (weights / load.sum(1))[:, None] / fleet.scale.per_price
    paid_before = consumers.cost(mergers.before)
    harm, harm_at_cap, price_rise = np.zeros((3, len(pairs)))
    for pair, hour, prices in mergers.after(pairs):
        checkpoint()
        added = (consumers.cost(prices, hour) - paid_before[hour]) * weights[hour, None]
        np.add.at(harm, pair, added.sum(1))
        np.add.at(harm_at_cap, pair, (np.maximum(added, 0) * (prices >= fleet.cap)).sum(1))
        np.add.at(price_rise, pair, (price_weight[hour] * (prices - mergers.before[hour])).sum(1))
    payment, price = weights @ paid_before.sum(1), (price_weight * mergers.before).sum()
    indices = _indices(period, mergers.fixed, pairs)
    return _Sums(payment, price, harm, harm_at_cap, price_rise, *indices)


def _indices(period: Period, fixed: Integers, pairs: Integers) -> tuple[Floats, Floats]:
    """Return each merged firm's pivotal hours, and its change of HHI summed over the hours."""
    fleet, weights = period.fleet, period.weights
    gencos, shares = positions_of(fleet, fixed), capacity_shares(fleet)
    # No pair is pivotal in an hour in which the two largest Gencos of every zone together are not.
    largest = np.sort(gencos.available, axis=1)[:, -2:].sum(1, keepdims=True)
    free = np.zeros_like(largest)
    tight = np.flatnonzero(ResidualSupply(fleet).is_below(Positions(largest, free, free)))
    supply, positions = ResidualSupply(fleet, tight), np.array(gencos)[:, tight]
    hours_pivotal, hhi_change = np.zeros((2, len(pairs)))
    for genco, places in by_first_genco(pairs):
        checkpoint()
        partners = pairs[places, 1]
        merged = Positions(*(positions[:, :, [genco]] + positions[:, :, partners]))
        hours_pivotal[places] = weights[tight] @ supply.is_below(merged)
        # The shares a and b become a + b, which adds 2ab to the sum of their squares.
        hhi_change[places] = 2 * 10_000 * (shares[:, genco] * weights) @ shares[:, partners]
    return hours_pivotal, hhi_change


def _confirm(found: Screening, model: HourlyModel, count: int, run: Run) -> None:
    """Mark each harm as only unilateral, and work out the true harm of the first few pairs."""
    pairs = [pair._replace(harm=None, unilateral_harm=pair.harm) for pair in found.pairs]
    found.payment, found.mostly_at_cap, chosen = None, 0, pairs[:count]
    with until_stopped(run):
        if count:
            run.progress("Pricing the market without a merger, hour")
            before = costs_of(found.case, model, run)
            found.payment = tidy(before.payment)
        for at, pair in enumerate(chosen):
            run.progress(f"Confirming pair {at + 1} of {len(chosen)}, hour")
            after = costs_of(apply(found.case, Scenario(merge=(tuple(pair.gencos),))), model, run)
            merger = Comparison(before, after)
            pairs[at] = pair._replace(harm=merger.harm, harm_parts=merger.parts)
            found.payment_compared[tuple(pair.gencos)] = merger.payment_before
            at_cap = np.maximum(merger.rise, 0) * (merger.after.price >= after.cap)
            if 0 < merger.harm < 2 * after.weights @ at_cap.sum(1):
                found.mostly_at_cap += 1
    found.pairs = sorted(pairs, key=_rank)


def _pairs(case: PoolCase, only: str | None) -> Integers:
    """Return the Gencos of each pair, [pair, 2], by their places in the case."""
    players = [at for at, genco in enumerate(case.gencos) if genco.strategic]
    if only is None:
        if (count := comb(len(players), 2)) > MOST_PAIRS:
            cause = f"expected at most {MOST_PAIRS:,} pairs, got {count:,}"
            raise CaseError(f"{cause}; give --with or --players", "gencos")
        return np.array(list(combinations(players, 2)), np.int64).reshape(-1, 2)
    with within(place="--with"):
        name = Owners(case.gencos).named(str(only))
        one = [genco.name for genco in case.gencos].index(name)
        if one not in players:
            raise CaseError(f"{quoted(name)} is a price taker; expected a strategic Genco")
    return np.array([sorted((one, at)) for at in players if at != one], np.int64).reshape(-1, 2)
