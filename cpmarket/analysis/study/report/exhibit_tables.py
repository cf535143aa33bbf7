"""The tables of a merger's exhibit. Its *sides* are the market before, merged and remedied."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.pool.tables import GencoRow, PoolFigures
from cpmarket.analysis.study.report import exhibit_zones, finding, words
from cpmarket.analysis.study.result import Tables
from cpmarket.core.arrays import Flags, Floats
from cpmarket.core.text import amount
from cpmarket.fleet.scenarios import Firms
from cpmarket.report.terminal import TextTable

MOST_ROWS = 10
PARTS = (
    "Harm in equilibria",
    "Hours so compared",
    "Harm at unilateral prices",
    "Hours so compared",
)


class Side(NamedTuple):
    tables: Tables
    price: Floats  # [step, zone]: those that its harm rests on; before, those of the merger's harm
    against_before: Comparison

    def mean(self, prices: Floats) -> str:
        market = self.tables.figures.market
        return words.mean(market.mean(market.overall(prices)))

    def hours_raised(self, to_cap: bool = False) -> str:
        market = self.tables.figures.market
        raised: Flags = self.price > market.competitive
        if to_cap:
            raised &= self.price >= market.cap
        return amount(market.total(raised.any(1)))


def comparison(sides: Mapping[str, Side], price_name: str) -> TextTable:
    every = list(sides.values())
    tables, changes = [side.tables for side in every], [side.against_before for side in every]
    totals, paid = [each.totals for each in tables], tables[0].figures.market.costs.payment
    rows = [
        [
            finding.paying(tables[0].case).capitalize(),
            *(words.large(paid + c.harm) for c in changes),
        ],
        ["Harm", "", *(words.large(change.harm) for change in changes[1:])],
    ]
    if tables[0].case.network:
        parts = zip(PARTS, *(change.parts for change in changes[1:]), strict=True)
        rows += [[name, "", *map(words.large, figures)] for name, *figures in parts]
    rows += [
        [f"Mean {price_name}", *(side.mean(side.price) for side in every)],
        ["Mean lowest equilibrium price", *lowest_prices(tables)],
        ["Mean competitive price", *(words.mean(t.mean_competitive_price) for t in totals)],
        ["Hours with a mark-up", *(side.hours_raised() for side in every)],
        ["Hours raised to the cap", *(side.hours_raised(to_cap=True) for side in every)],
        ["Hours with a pivotal Genco", *(amount(t.hours_pivotal) for t in totals)],
        ["Mean HHI", *(f"{_mean_hhi(each):,.0f}" for each in tables)],
    ]
    if any(t.unserved_energy for t in totals):
        rows.append(["Demand unserved", *(words.energy(t.unserved_energy) for t in totals)])
    return ["", *(f">{name}" for name in sides)], [row for row in rows if len(row) > 1]


def by_zone(sides: Mapping[str, Side]) -> TextTable:
    """Return each zone's mean prices, and the harm to its consumers."""
    before, merged, *_ = sides.values()
    market = before.tables.figures.market
    prices = [market.competitive, *(side.price for side in sides.values())]
    return ["Zone", ">Competitive", *(f">{name}" for name in sides), ">Harm of the merger"], [
        [
            zone.name,
            *(words.mean(market.mean(each[:, at])) for each in prices),
            words.large(market.total(merged.against_before.rise[:, at])),
        ]
        for at, zone in enumerate(before.tables.case.zones)
    ]


def _mean_hhi(side: Tables) -> float:
    pool = side.figures
    return pool.totals.mean_hhi if isinstance(pool, PoolFigures) else exhibit_zones.mean_hhi(side)


def lowest_prices(sides: Sequence[Tables]) -> list[str]:
    """The mean of each side. On zones there is none, since an hour may have no equilibrium."""
    pools = (side.figures for side in sides if isinstance(side.figures, PoolFigures))
    return [words.mean(pool.totals.mean_min_price) for pool in pools]


def owners(sides: Mapping[str, Side], firms: Firms) -> TextTable:
    headers = ["", "Genco", ">Capacity (MW)", ">Share", ">Hours pivotal", ">Extra profit"]
    names = {party: party for party in chain(*firms.values())}
    names |= {firm: " + ".join(parties) for firm, parties in firms.items()}
    rows = []
    for when, (side, *_) in sides.items():
        available = _available(side)
        for row in side.figures.gencos:
            if row.genco in names:
                rows.append(
                    [
                        when,
                        names[row.genco],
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


def worst_hours(sides: Mapping[str, Side]) -> TextTable:
    before, merged, *_ = sides.values()
    market, merger = before.tables.figures.market, merged.against_before
    prices = list(map(market.overall, (market.competitive, *(s.price for s in sides.values()))))
    harm, on_zones = merger.by_step, before.tables.case.network is not None
    headers = ["Time", ">Demand (MW)", ">Competitive", *(f">{name}" for name in sides), ">Harm"]
    return headers + ["Compared"] * on_zones, [
        [
            market.hours.labels[at],
            amount(market.demand[at].sum()),
            *(words.mean(each[at]) for each in prices),
            words.large(harm[at]),
            *["equilibria" if merger.in_equilibrium[at] else "unilateral"] * on_zones,
        ]
        for at in worst(harm)
    ]


def worst(harm: Floats) -> list[int]:
    """Return the steps with the most harm."""
    return [at for at in np.argsort(-harm, kind="stable")[:MOST_ROWS].tolist() if harm[at] > 0]


def plants(before: Tables, merged: Tables, firms: Firms, steps: Sequence[int]) -> TextTable:
    """Return the units that a merged firm holds back more than their owners did.

    On zones that is found for these steps alone.
    """

    def held_back(side: Tables, gencos: Sequence[str]) -> Mapping[tuple[str, str], float]:
        if isinstance(side.figures, PoolFigures):
            return {(row.genco, row.unit): row.energy for row in side.figures.withheld}
        return exhibit_zones.held_back(side, gencos, steps)

    held, rows = held_back(before, list(chain(*firms.values()))), []
    former = {firm: _former(before, parties) for firm, parties in firms.items()}
    for (genco, name), energy in held_back(merged, list(firms)).items():
        if genco in firms:
            owner, unit = former[genco].get(name, ("", name))
            rows.append((unit, owner, held.get((owner, unit), 0), energy))
    rows = sorted((row for row in rows if row[3] > row[2]), key=lambda r: (r[2] - r[3], r[:2]))
    return ["Unit", "Owner before", ">Held back before (MWh)", ">Merged (MWh)"], [
        [unit, owner, amount(earlier), amount(later)]
        for unit, owner, earlier, later in rows[:MOST_ROWS]
    ]


def _former(before: Tables, parties: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Each unit's owner and name before. A block without a name is numbered within its Genco."""
    gencos = {genco.name: genco for genco in before.case.gencos}
    blocks = ((name, at, b.unit) for name in parties for at, b in enumerate(gencos[name].blocks, 1))
    former = {}
    for place, (owner, number, unit) in enumerate(blocks, 1):
        if unit is None:
            former[f"block {place}"] = owner, f"block {number}"
        else:
            former |= {name: (owner, name) for name in (unit, unit.rpartition("#")[0])}
    return former
