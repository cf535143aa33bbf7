"""These tables compare the *sides* of a merger: the market before, merged and remedied."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.report import finding, words
from cpmarket.analysis.study.result import ScenarioResult
from cpmarket.analysis.study.sums import worst_steps
from cpmarket.core.arrays import Flags, Floats
from cpmarket.core.text import as_amount
from cpmarket.fleet.scenarios import Firms
from cpmarket.report.terminal import TextTable

PARTS = (
    "Harm in equilibria",
    "Hours so compared",
    "Harm at unilateral prices",
    "Hours so compared",
)


class Side(NamedTuple):
    result: ScenarioResult
    price: Floats  # [step, zone]: the prices of this side that `change` compares
    change: Comparison  # from the market before; on that side itself, the change to the merged one

    def mean(self, prices: Floats) -> str:
        market = self.result.market
        return words.mean(market.mean(market.overall(prices)))

    def hours_raised(self, to_cap: bool = False) -> str:
        market = self.result.market
        raised: Flags = self.price > market.competitive
        if to_cap:
            raised &= self.price >= market.cap
        return as_amount(market.total(raised.any(1)))


def comparison(sides: Mapping[str, Side], price_name: str) -> TextTable:
    every = list(sides.values())
    results, changes = [side.result for side in every], [side.change for side in every[1:]]
    totals, case = [each.totals for each in results], results[0].case
    paid = [changes[0].payment_before, *(change.payment_after for change in changes)]
    rows = [[finding.paying(case).capitalize(), *map(words.large, paid)]]
    if changes[-1].payment_before != paid[0]:  # The remedy has an equilibrium in other hours.
        rows.append(["Before, as compared", "", *(words.large(c.payment_before) for c in changes)])
    rows.append(["Harm", "", *(words.large(change.harm) for change in changes)])
    if case.network:
        parts = zip(PARTS, *(change.parts for change in changes), strict=True)
        rows += [[name, "", *map(words.large, figures)] for name, *figures in parts]
    net = ", after contracts" if case.has_contracts else ""
    rows += [
        [f"Mean {price_name}", *(side.mean(side.price) for side in every)],
        ["Mean lowest equilibrium price", *lowest_prices(results)],
        ["Mean competitive price", *(words.mean(t.mean_competitive_price) for t in totals)],
        ["Hours with a mark-up", *(side.hours_raised() for side in every)],
        ["Hours raised to the cap", *(side.hours_raised(to_cap=True) for side in every)],
        [f"Hours with a pivotal Genco{net}", *(as_amount(t.hours_pivotal) for t in totals)],
        ["Mean HHI", *(f"{t.mean_hhi:,.0f}" for t in totals)],
    ]
    if any(t.unserved_energy for t in totals):
        rows.append(["Demand unserved", *(words.energy(t.unserved_energy) for t in totals)])
    return ["", *(f">{name}" for name in sides)], [row for row in rows if len(row) > 1]


def by_zone(sides: Mapping[str, Side]) -> TextTable:
    """Return each zone's mean prices, and the harm to its consumers."""
    before, merged, *_ = sides.values()
    market = before.result.market
    prices = [market.competitive, *(side.price for side in sides.values())]
    return ["Zone", ">Competitive", *(f">{name}" for name in sides), ">Harm of the merger"], [
        [
            zone.name,
            *(words.mean(market.mean(each[:, at])) for each in prices),
            words.large(market.total(merged.change.rise[:, at])),
        ]
        for at, zone in enumerate(before.result.case.zones)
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
            if row.genco not in names:
                continue
            share = available[row.genco] / (sum(available.values()) or 1)
            if side.stakes:
                profit = words.large(row.extra_profit_min, row.extra_profit_max)
            else:
                profit = words.large(row.unilateral_gain)
            figures = as_amount(row.capacity), f"{share:.1%}", as_amount(row.hours_pivotal), profit
            verdict = finding.screen_cell(side.screen, row.genco, row.strategic)
            rows.append([when, names[row.genco], *figures, verdict])
    return [*headers, "RSI without contracts"], rows


def _available(side: ScenarioResult) -> dict[str, float]:
    """Return each Genco's available MW, on average over the hours."""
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
    market, merger = before.result.market, merged.change
    prices = list(map(market.overall, (market.competitive, *(s.price for s in sides.values()))))
    headers = ["Time", ">Demand (MW)", ">Competitive", *(f">{name}" for name in sides), ">Harm"]
    rows = []
    for at in worst_steps(merger.by_step):
        row = [market.hours.labels[at], as_amount(market.demand[at].sum())]
        row += [*(words.mean(each[at]) for each in prices), words.large(merger.by_step[at])]
        if before.result.has_unilateral:
            row.append("equilibria" if merger.in_equilibrium[at] else "unilateral")
        rows.append(row)
    return [*headers, "Compared"] if before.result.has_unilateral else headers, rows
