"""The tables of a merger's exhibit. Its *sides* are the market before, merged and remedied."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.report import finding, words
from cpmarket.analysis.study.result import HeldBack, ScenarioResult
from cpmarket.analysis.study.sums import worst_steps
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
    tables: ScenarioResult
    price: Floats  # [step, zone]: those that its harm rests on; before, those of the merger's harm
    against_before: Comparison

    def mean(self, prices: Floats) -> str:
        market = self.tables.market
        return words.mean(market.mean(market.overall(prices)))

    def hours_raised(self, to_cap: bool = False) -> str:
        market = self.tables.market
        raised: Flags = self.price > market.competitive
        if to_cap:
            raised &= self.price >= market.cap
        return amount(market.total(raised.any(1)))


def comparison(sides: Mapping[str, Side], price_name: str) -> TextTable:
    every = list(sides.values())
    tables, changes = [side.tables for side in every], [side.against_before for side in every]
    totals, paid = [each.totals for each in tables], tables[0].market.costs.payment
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
        ["Mean HHI", *(f"{t.mean_hhi:,.0f}" for t in totals)],
    ]
    if any(t.unserved_energy for t in totals):
        rows.append(["Demand unserved", *(words.energy(t.unserved_energy) for t in totals)])
    return ["", *(f">{name}" for name in sides)], [row for row in rows if len(row) > 1]


def by_zone(sides: Mapping[str, Side]) -> TextTable:
    """Return each zone's mean prices, and the harm to its consumers."""
    before, merged, *_ = sides.values()
    market = before.tables.market
    prices = [market.competitive, *(side.price for side in sides.values())]
    return ["Zone", ">Competitive", *(f">{name}" for name in sides), ">Harm of the merger"], [
        [
            zone.name,
            *(words.mean(market.mean(each[:, at])) for each in prices),
            words.large(market.total(merged.against_before.rise[:, at])),
        ]
        for at, zone in enumerate(before.tables.case.zones)
    ]


def lowest_prices(sides: Sequence[ScenarioResult]) -> list[str]:
    """Return each side's mean lowest equilibrium price, unless an hour may have no equilibrium."""
    means = (side.totals.mean_min_price for side in sides if not side.has_unilateral)
    return [words.mean(mean) for mean in means if mean is not None]


def owners(sides: Mapping[str, Side], firms: Firms) -> TextTable:
    headers = ["", "Genco", ">Capacity (MW)", ">Share", ">Hours pivotal", ">Extra profit"]
    names = {party: party for party in chain(*firms.values())}
    names |= {firm: " + ".join(parties) for firm, parties in firms.items()}
    rows = []
    for when, (side, *_) in sides.items():
        available = _available(side)
        for row in side.genco_rows:
            if row.genco in names:
                rows.append(
                    [
                        when,
                        names[row.genco],
                        amount(row.capacity),
                        f"{available[row.genco] / (sum(available.values()) or 1):.1%}",
                        amount(row.hours_pivotal),
                        words.large(row.extra_profit_min, row.extra_profit_max)
                        if side.stakes
                        else words.large(row.unilateral_gain),
                        finding.screen_cell(side.screen, row.genco, row.strategic),
                    ]
                )
    return [*headers, "RSI screen"], rows


def _available(side: ScenarioResult) -> dict[str, float]:
    """Each Genco's MW, on average over the hours."""
    market = side.market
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
    market, merger = before.tables.market, merged.against_before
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
        for at in worst_steps(harm)
    ]


def plants(held_back: Sequence[HeldBack]) -> TextTable:
    return ["Unit", "Owner before", ">Held back before (MWh)", ">Merged (MWh)"], [
        [row.unit, row.owner, amount(row.before), amount(row.merged)]
        for row in held_back[:MOST_ROWS]
    ]
