"""Every pair of strategic Gencos, over all hours."""

from itertools import combinations

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.owners import Owners
from cpmarket.fleet.scenarios import apply
from cpmarket.fleet.storage import scheduled
from cpmarket.mergers.periods import Period, hours_of, note_contracts, periods_of
from cpmarket.mergers.pool_pairs import PoolPairs, by_first
from cpmarket.mergers.result import MergedPair, Screening
from cpmarket.mergers.zonal import ZonalPairs
from cpmarket.search.run import Run
from cpmarket.studies.totals import tidy

MOST_PAIRS = 500_000


def screen_pairs(market: PoolCase, ownership: Scenario, only: str | None, run: Run) -> Screening:
    case = apply(market, ownership)
    pairs = _pairs(case, only)
    case = scheduled(case, run)
    note_contracts(case, run)
    sums, today, steps = np.zeros((4, len(pairs))), np.zeros(3), 0
    at_cap = np.zeros(len(pairs))
    run.progress(f"Screening {len(pairs):,} pairs, hour", 0, len(hours_of(case)))
    for period in periods_of(case):
        if run.should_stop():
            break
        for note in period.fleet.scale.notes:
            run.note(note)
        priced = (ZonalPairs if case.network else PoolPairs)(period.fleet)
        per_price = period.fleet.scale.per_price
        # A mean price weighs each hour by its length, and each zone by its demand in that hour.
        load = np.maximum(period.energy / period.weights[:, None], 1e-9)
        by_price = np.array([period.energy, load * (period.weights / load.sum(1))[:, None]])
        for pair, hour, rise in priced.changes(pairs):
            for total, weight in zip(sums, by_price, strict=False):
                np.add.at(total, pair, (weight[hour] * rise).sum(1) / per_price)
            capped = np.maximum(rise, 0) * (priced.before[hour] + rise >= period.fleet.cap)
            np.add.at(at_cap, pair, (period.energy[hour] * capped).sum(1) / per_price)
        sums[2] += priced.hours_pivotal(pairs, period.weights)
        sums[3] += _hhi_changes(period, pairs)
        today += *(by_price * priced.before).sum((1, 2)) / per_price, period.weights.sum()
        run.done = steps = steps + len(period.weights)
    if not steps:
        raise KeyboardInterrupt

    payment, price, hours = today.tolist()
    rows = [
        MergedPair(
            gencos=sorted(case.gencos[genco].name for genco in pair),
            harm=tidy(harm),
            mean_max_price=tidy((price + rise) / hours),
            hours_pivotal=tidy(pivotal),
            hhi_change=tidy(hhi / hours),
        )
        for pair, harm, rise, pivotal, hhi in zip(pairs.tolist(), *sums.tolist(), strict=True)
    ]
    return Screening(
        case=case,
        steps=steps,
        hours=tidy(hours),
        payment=tidy(payment),
        mean_max_price=tidy(price / hours),
        pairs=sorted(rows, key=lambda row: (-row.harm, -row.hhi_change, row.gencos)),
        mostly_at_cap=int(((sums[0] > 0) & (at_cap > sums[0] / 2)).sum()),
        stopped=run.stopped,
        notes=run.notes,
    ).of(case.origin)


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
