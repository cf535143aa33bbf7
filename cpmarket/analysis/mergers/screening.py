"""Every pair of strategic Gencos, over all hours."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.mergers.periods import Period, costs_of, hours_of, periods_of
from cpmarket.analysis.mergers.pool_pairs import PoolPairs, by_first
from cpmarket.analysis.mergers.result import MergedPair, Screening
from cpmarket.analysis.mergers.zonal import ZonalPairs
from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.sums import tidy
from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.owners import Owners
from cpmarket.fleet.scenarios import apply
from cpmarket.fleet.storage.schedule import scheduled
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint, until_stopped

MOST_PAIRS = 500_000
MANY_PAIRS = 10_000  # with more a period takes long, so Ctrl-C is given one hour to keep


class _Sums(NamedTuple):
    """Sums over hours, at the highest prices of a pool or at the unilateral prices of zones."""

    payment: Floats  # without any merger
    price: Floats  # likewise
    harm: Floats  # [pair], as are the rest
    harm_at_cap: Floats
    rise: Floats  # of the price
    hours_pivotal: Floats
    hhi_change: Floats


def screen_pairs(
    market: PoolCase, ownership: Scenario, only: str | None, confirm: int, run: Run
) -> Screening:
    case = apply(market, ownership)
    pairs = _pairs(case, only)
    case = scheduled(case, run)
    sums, steps = _Sums(*[np.zeros(())] * len(_Sums._fields)), 0
    run.progress(f"Screening {len(pairs):,} pairs, hour", 0, len(hours_of(case)))
    with until_stopped(run):
        for period in periods_of(case, first_alone=len(pairs) > MANY_PAIRS):
            for note in period.fleet.scale.notes:
                run.note(note)
            priced = (ZonalPairs if case.network else PoolPairs)(period.fleet)
            sums = _Sums(*map(np.add, sums, _sums_of(period, priced, pairs)))
            run.done = steps = steps + len(period.weights)
    if not steps:
        raise KeyboardInterrupt

    covered = hours_of(case).between(0, steps)
    hours, names = float(covered.weights.sum()), [genco.name for genco in case.gencos]
    means = (sums.price + sums.rise) / hours, sums.hours_pivotal, sums.hhi_change / hours
    columns = np.array([sums.harm, *means]).tolist()
    rows = [
        MergedPair(
            sorted((names[one], names[other])), tidy(harm), tidy(mean), tidy(often), tidy(hhi)
        )
        for (one, other), harm, mean, often, hhi in zip(pairs.tolist(), *columns, strict=True)
    ]
    found = Screening(
        case=case,
        covered=covered,
        hours=tidy(hours),
        payment=tidy(float(sums.payment)),
        mean_max_price=tidy(float(sums.price) / hours),
        pairs=sorted(rows, key=_rank),
        mostly_at_cap=int(((sums.harm > 0) & (sums.harm_at_cap > sums.harm / 2)).sum()),
        stopped=None,
        notes=run.notes,
    ).of(case.origin)
    if case.network:
        _confirm(found, confirm, run)
    found.stopped = run.stopped
    return found


def _rank(pair: MergedPair) -> tuple[bool, float, float, float, list[str]]:
    """Pairs whose harm is known come first, the most harmful first."""
    harms = -(pair.harm or 0), -(pair.unilateral_harm or 0)
    return pair.harm is None, *harms, -pair.hhi_change, pair.gencos


def _sums_of(period: Period, priced: PoolPairs | ZonalPairs, pairs: Integers) -> _Sums:
    fleet, consumers, weights = period.fleet, period.consumers, period.weights
    # A mean price weighs each hour by its length, and each zone by its demand in that hour.
    load = np.maximum(consumers.demand / fleet.scale.per_quantity, 1e-9)
    of_price = load * (weights / load.sum(1))[:, None] / fleet.scale.per_price
    before = consumers.cost(priced.before)
    harm, at_cap, rises = np.zeros((3, len(pairs)))
    for pair, hour, rise in priced.changes(pairs):
        checkpoint()
        after = priced.before[hour] + rise
        added = (consumers.cost(after, hour) - before[hour]) * weights[hour, None]
        np.add.at(harm, pair, added.sum(1))
        np.add.at(at_cap, pair, (np.maximum(added, 0) * (after >= fleet.cap)).sum(1))
        np.add.at(rises, pair, (of_price[hour] * rise).sum(1))
    return _Sums(
        payment=weights @ before.sum(1),
        price=(of_price * priced.before).sum(),
        harm=harm,
        harm_at_cap=at_cap,
        rise=rises,
        hours_pivotal=priced.hours_pivotal(pairs, weights),
        hhi_change=_hhi_changes(period, pairs),
    )


def _confirm(found: Screening, count: int, run: Run) -> None:
    """On zones, unilateral prices only rank the pairs. Work out the true harm of the first few."""
    pairs = [pair._replace(harm=None, unilateral_harm=pair.harm) for pair in found.pairs]
    found.payment, found.mostly_at_cap, chosen = None, 0, pairs[:count]
    with until_stopped(run):
        if count:
            run.progress("Pricing the market without a merger, hour")
            before = costs_of(found.case, run)
            found.payment = tidy(before.payment)
        for at, pair in enumerate(chosen):
            run.progress(f"Confirming pair {at + 1} of {len(chosen)}, hour")
            after = costs_of(apply(found.case, Scenario(merge=(tuple(pair.gencos),))), run)
            merger = Comparison(before, after)
            pairs[at] = pair._replace(harm=merger.harm, harm_parts=merger.parts)
            at_cap = np.maximum(merger.rise, 0) * (merger.after.price >= after.cap)
            found.mostly_at_cap += bool(0 < merger.harm < 2 * after.weights @ at_cap.sum(1))
    found.pairs = sorted(pairs, key=_rank)


def _pairs(case: PoolCase, only: str | None) -> Integers:
    """[pair, 2]: Gencos in the order of the case."""
    players = [at for at, genco in enumerate(case.gencos) if genco.strategic]
    if only is None:
        if (count := len(players) * (len(players) - 1) // 2) > MOST_PAIRS:
            cause = (
                f"expected at most {MOST_PAIRS:,} pairs, got {count:,}; give --with or --players"
            )
            raise CaseError(cause, "gencos")
        return np.array(list(combinations(players, 2)), np.int64).reshape(-1, 2)
    with within(place="--with"):
        name = Owners(case.gencos).named(str(only))
        one = [genco.name for genco in case.gencos].index(name)
        if one not in players:
            raise CaseError(f"{quoted(name)} is a price taker; expected a strategic Genco")
    return np.array([sorted((one, at)) for at in players if at != one], np.int64).reshape(-1, 2)


def _hhi_changes(period: Period, pairs: Integers) -> Floats:
    """[pair]: twice the product of the two shares of available capacity, summed over the hours."""
    available = period.fleet.by_genco(period.fleet.capacity)
    shares = available / np.maximum(available.sum(1, keepdims=True), 1)
    changes = np.zeros(len(pairs))
    for which, genco in by_first(pairs):
        changes[which] = 20_000 * (shares[:, genco] * period.weights) @ shares[:, pairs[which, 1]]
    return changes
