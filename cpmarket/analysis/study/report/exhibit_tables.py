"""These tables compare the *sides* of a merger: the market before, merged and remedied."""

from itertools import chain

from cpmarket.analysis.study.report import finding, words
from cpmarket.analysis.study.report.exhibit import Exhibit, lowest_prices
from cpmarket.analysis.study.result import ScenarioResult
from cpmarket.analysis.study.sums import worst_steps
from cpmarket.core.text import as_amount
from cpmarket.report.terminal import TextTable

MOST_UNITS = 10  # The table of plants lists so many units, and leaves out the others.
PARTS = (
    "Harm in equilibria",
    "Hours so compared",
    "Harm at unilateral prices",
    "Hours so compared",
)


def comparison(exhibit: Exhibit) -> TextTable:
    every = list(exhibit.sides.values())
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
        [f"Mean {exhibit.price_name}", *(side.mean(side.price) for side in every)],
        ["Mean lowest equilibrium price", *lowest_prices(results)],
        ["Mean competitive price", *(words.mean(t.mean_competitive_price) for t in totals)],
        ["Hours with a mark-up", *(side.hours_raised() for side in every)],
        ["Hours raised to the cap", *(side.hours_raised(to_cap=True) for side in every)],
        [f"Hours with a pivotal Genco{net}", *(as_amount(t.hours_pivotal) for t in totals)],
        ["Mean HHI", *(f"{t.mean_hhi:,.0f}" for t in totals)],
    ]
    if any(t.unserved_energy for t in totals):
        rows.append(["Demand unserved", *(words.energy(t.unserved_energy) for t in totals)])
    return ["", *(f">{name}" for name in exhibit.sides)], [row for row in rows if len(row) > 1]


def by_zone(exhibit: Exhibit) -> TextTable:
    """Return each zone's mean prices, and the harm to its consumers."""
    sides, market = exhibit.sides, exhibit.before.market
    prices = [market.competitive, *(side.price for side in sides.values())]
    return ["Zone", ">Competitive", *(f">{name}" for name in sides), ">Harm of the merger"], [
        [
            zone.name,
            *(words.mean(market.mean(each[:, at])) for each in prices),
            words.large(market.total(exhibit.merger.rise[:, at])),
        ]
        for at, zone in enumerate(exhibit.before.case.zones)
    ]


def owners(exhibit: Exhibit) -> TextTable:
    headers = ["", "Genco", ">Capacity (MW)", ">Share", ">Hours pivotal", ">Extra profit"]
    names = {party: party for party in chain(*exhibit.firms.values())}
    names |= {firm: " + ".join(parties) for firm, parties in exhibit.firms.items()}
    rows = []
    for when, (side, *_) in exhibit.sides.items():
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


def worst_hours(exhibit: Exhibit) -> TextTable:
    sides, market, merger = exhibit.sides, exhibit.before.market, exhibit.merger
    prices = list(map(market.overall, (market.competitive, *(s.price for s in sides.values()))))
    headers = ["Time", ">Demand (MW)", ">Competitive", *(f">{name}" for name in sides), ">Harm"]
    rows = []
    for at in worst_steps(merger.by_step):
        row = [market.hours.labels[at], as_amount(market.demand[at].sum())]
        row += [*(words.mean(each[at]) for each in prices), words.large(merger.by_step[at])]
        if exhibit.before.has_unilateral:
            row.append("equilibria" if merger.in_equilibrium[at] else "unilateral")
        rows.append(row)
    return [*headers, "Compared"] if exhibit.before.has_unilateral else headers, rows


def plants(exhibit: Exhibit) -> TextTable:
    rows = [[unit, owner, *map(as_amount, mwh)] for unit, owner, *mwh in exhibit.held_back]
    headers = ["Unit", "Owner before", ">Held back before (MWh)", ">Merged (MWh)"]
    return headers, rows[:MOST_UNITS]
