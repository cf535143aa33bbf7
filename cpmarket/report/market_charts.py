"""The charts of one market: its offer curves and its profits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any

from cpmarket.market.menu import MenuCase
from cpmarket.market.pool import PoolCase
from cpmarket.report.markup import COLOURS, INK, Chart, guides, label
from cpmarket.report.text import listed, price
from cpmarket.results.menu import MenuEquilibrium
from cpmarket.results.pool import Record
from cpmarket.results.tick import TickEquilibrium

MOST_BARS = 10

Step = tuple[float, float, str]  # price, MW, whose
Drawn = Record | TickEquilibrium[Any] | MenuEquilibrium
Numbered = Sequence[tuple[int, Drawn]]


def offer_curves(case: PoolCase | MenuCase, competitive: float, records: Numbered) -> Chart:
    """The merit order at cost, and as it is offered in each equilibrium."""
    demand = float(case.demand)
    traces = [
        _curve(_offered(case, record), _name(number, record), {"color": colour, "width": 1.6})
        for (number, record), colour in zip(records, COLOURS, strict=False)
        if not isinstance(record, Record) or record.offers
    ]
    at_cost = _curve(_offered(case, None), "At cost", {"color": INK, "width": 2.4})
    points = [(competitive, INK, "Competitive")]
    points += [(r.price, c, _name(n, r)) for (n, r), c in zip(records, COLOURS, strict=False)]
    prices, colours, names = zip(*points, strict=True)
    marks = {
        "x": [demand] * len(points),
        "y": prices,
        "text": names,
        "mode": "markers",
        "marker": {"color": colours, "size": 11, "line": {"color": "white", "width": 1.5}},
        "hovertemplate": "%{text}: %{y}<extra></extra>",
        "showlegend": False,
    }
    low, high = min(0, *at_cost["y"][:1], competitive), max(prices)
    top = high + ((high - low) or 1) * (0.1 if high >= float(case.price_cap) else 0.6)
    layout = {
        "yaxis": {"range": [low - (top - low) * 0.03, top]},
        **guides([(demand, "Demand")]),
    }
    return Chart([*traces, at_cost, marks], "Capacity offered (MW)", "Price", layout)


def profits(competitive: Mapping[str, float], records: Numbered) -> Chart:
    series = [("Competitive", "#aab2bd", competitive)]
    series += [(_name(n, r), c, r.profit) for (n, r), c in zip(records, COLOURS, strict=False)]
    names = sorted(competitive, key=lambda name: -max(abs(by[name]) for *_, by in series))
    names = names[:MOST_BARS]
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": [label(genco) for genco in names],
            "y": [by[genco] for genco in names],
            "marker": {"color": colour},
        }
        for name, colour, by in series
    ]
    return Chart(traces, "", "Profit", {"xaxis": {"type": "category"}})


def _name(number: int, record: Drawn) -> str:
    setters = (
        f"{listed(record.setters, 1)} " if isinstance(record, Record) and record.setters else ""
    )
    return label(f"#{number}: {setters}at {price(record.price)}")


def _offered(case: PoolCase | MenuCase, record: Drawn | None) -> Iterator[Step]:
    """With no record, at cost."""
    if isinstance(case, MenuCase):
        chosen = record.bids if isinstance(record, MenuEquilibrium) else {}
        for unit in case.gencos:
            if chosen:
                bid = unit.bids[chosen[unit.name] - 1]
                yield float(bid.price), float(bid.quantity), unit.name
            elif unit.cost <= case.price_cap:
                yield float(unit.cost), float(max(bid.quantity for bid in unit.bids)), unit.name
        return
    raised = record.offers if isinstance(record, Record | TickEquilibrium) else []
    offers = {(offer.genco, offer.block): offer.price for offer in raised}
    for genco in case.gencos:
        for number, block in enumerate(genco.blocks, 1):
            if block.cost <= case.price_cap:
                who = f"{genco.name} ({block.unit})" if block.unit else genco.name
                yield (
                    offers.get((genco.name, number), float(block.cost)),
                    float(block.capacity),
                    who,
                )


def _curve(offered: Iterable[Step], name: str, line: dict[str, Any]) -> dict[str, Any]:
    steps: dict[float, list[tuple[float, str]]] = defaultdict(list)
    for offer, mw, who in offered:
        if mw:
            steps[offer].append((mw, who))
    levels = sorted(steps)
    ends = accumulate(sum(mw for mw, _ in steps[level]) for level in levels)
    owners = [label(listed([who for _, who in steps[level]], 2)) for level in levels]
    return {
        "name": name,
        "x": [0, *(round(end, 6) for end in ends)],
        "y": levels[:1] + levels,
        "text": owners[:1] + owners,
        "mode": "lines",
        "line": line | {"shape": "vh"},
        "hovertemplate": "%{text}<br>at %{y}, up to %{x} MW<extra></extra>",
    }
