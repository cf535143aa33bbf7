"""The tables of a merger's exhibit. Its *sides* are the market before, merged and remedied."""

from collections.abc import Mapping, Sequence

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.text import amount
from cpmarket.report.terminal import TextTable
from cpmarket.studies.pool.tables import GencoRow, PoolFigures
from cpmarket.studies.report import exhibit_zones, finding, words
from cpmarket.studies.result import Tables
from cpmarket.studies.summary import payment

MOST_ROWS = 10


def comparison(sides: Mapping[str, Tables], price_name: str) -> TextTable:
    every = list(sides.values())
    totals, paid = [side.totals for side in every], [payment(side) for side in every]
    rows = {
        "What consumers could pay": [words.large(each) for each in paid],
        "Harm": ["", *(words.large(each - paid[0]) for each in paid[1:])],
        f"Mean {price_name}": [words.mean(t.mean_highest_price) for t in totals],
        "Mean lowest equilibrium price": lowest_prices(every),
        "Mean competitive price": [words.mean(t.mean_competitive_price) for t in totals],
        "Hours with a mark-up": [amount(t.hours_with_markup) for t in totals],
        "Hours raised to the cap": [amount(t.hours_raised_to_cap) for t in totals],
        "Hours with a pivotal Genco": [amount(t.hours_pivotal) for t in totals],
        "Mean HHI": [f"{_mean_hhi(side):,.0f}" for side in every],
    }
    if any(t.unserved_energy for t in totals):
        rows["Demand unserved"] = [words.energy(t.unserved_energy) for t in totals]
    return ["", *(f">{name}" for name in sides)], [[k, *v] for k, v in rows.items() if v]


def _mean_hhi(side: Tables) -> float:
    pool = side.figures
    return pool.totals.mean_hhi if isinstance(pool, PoolFigures) else exhibit_zones.mean_hhi(side)


def lowest_prices(sides: Sequence[Tables]) -> list[str]:
    """The mean of each side. On zones there is none, since an hour may have no equilibrium."""
    pools = (side.figures for side in sides if isinstance(side.figures, PoolFigures))
    return [words.mean(pool.totals.mean_min_price) for pool in pools]


def owners(sides: Mapping[str, Tables], names: Sequence[str]) -> TextTable:
    headers = ["", "Genco", ">Capacity (MW)", ">Share", ">Hours pivotal", ">Extra profit"]
    rows = []
    for when, side in sides.items():
        available = _available(side)
        for row in side.figures.gencos:
            if row.genco in names:
                rows.append(
                    [
                        when,
                        row.genco.replace("+", " + "),
                        amount(row.capacity),
                        f"{available[row.genco] / (sum(available.values()) or 1):.1%}",
                        amount(row.hours_pivotal),
                        words.large(row.extra_profit_min, row.extra_profit_max)
                        if isinstance(row, GencoRow)
                        else words.large(row.unilateral_gain),
                        finding.screen_cell(side.figures.screen, row.genco, row.strategic),
                    ]
                )
    return [*headers, "RSI screen"], rows


def _available(side: Tables) -> dict[str, float]:
    """Each Genco's MW, on average over the hours."""
    market = side.figures.market
    shares = {unit: market.mean(series) for unit, series in market.hours.availability.items()}
    stores = {
        unit: market.mean(store.power) for unit, store in (market.hours.storage or {}).items()
    }
    return {
        genco.name: sum(
            stores.get(b.unit or "", float(b.capacity) * shares.get(b.unit or "", 1))
            for b in genco.blocks
        )
        for genco in side.case.gencos
    }


def worst_hours(sides: Mapping[str, Tables], harm: Floats) -> TextTable:
    markets = [side.figures.market for side in sides.values()]
    first = markets[0]
    prices = [first.overall(first.competitive), *(each.overall(each.highest) for each in markets)]
    headers = ["Time", ">Demand (MW)", ">Competitive", *(f">{name}" for name in sides), ">Harm"]
    return headers, [
        [
            first.hours.labels[at],
            amount(first.demand[at].sum()),
            *(words.mean(each[at]) for each in prices),
            words.large(harm[at]),
        ]
        for at in _worst(harm)
    ]


def _worst(harm: Floats) -> list[int]:
    return [at for at in np.argsort(-harm, kind="stable")[:MOST_ROWS].tolist() if harm[at] > 0]


def plants(
    before: Tables, merged: Tables, parties: Sequence[str], firms: Sequence[str], harm: Floats
) -> TextTable:
    """The units that the merged firm holds back more than their owners did."""

    def held_back(side: Tables, gencos: Sequence[str]) -> Mapping[tuple[str, str], float]:
        if isinstance(side.figures, PoolFigures):
            return {(row.genco, row.unit): row.energy for row in side.figures.withheld}
        return exhibit_zones.held_back(side, gencos, _worst(harm))

    held, rows = held_back(before, parties), []
    former = {firm: _former(before, parties, firm) for firm in firms}
    for (genco, name), energy in held_back(merged, firms).items():
        if genco in firms:
            owner, unit = former[genco].get(name, ("", name))
            rows.append((unit, owner, held.get((owner, unit), 0), energy))
    rows = sorted((row for row in rows if row[3] > row[2]), key=lambda row: row[2] - row[3])
    return ["Unit", "Owner before", ">Held back before (MWh)", ">Merged (MWh)"], [
        [unit, owner, amount(earlier), amount(later)]
        for unit, owner, earlier, later in rows[:MOST_ROWS]
    ]


def _former(before: Tables, parties: Sequence[str], firm: str) -> dict[str, tuple[str, str]]:
    """Each unit's owner and name before. A block without a name is numbered within its Genco."""
    inside = [g for g in before.case.gencos if g.name in parties and f"+{g.name}+" in f"+{firm}+"]
    inside.sort(key=lambda genco: f"+{firm}+".index(f"+{genco.name}+"))
    blocks = ((g.name, at, b.unit) for g in inside for at, b in enumerate(g.blocks, 1))
    former = {}
    for place, (owner, number, unit) in enumerate(blocks, 1):
        if unit is None:
            former[f"block {place}"] = owner, f"block {number}"
        else:
            former |= {name: (owner, name) for name in (unit, unit.rpartition("#")[0])}
    return former
