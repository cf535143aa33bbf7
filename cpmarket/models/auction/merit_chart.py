"""The merit orders of an auction's equilibria on a tick are drawn against the levels of demand."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from cpmarket.core.text import as_amount
from cpmarket.families.finite.report import spread
from cpmarket.models.auction.case import AuctionCase
from cpmarket.models.auction.result import TickAuctionResult
from cpmarket.report.pages import COLOURS, INK, Chart, guides, label

DASHES = ("solid", "dash", "dot", "dashdot")  # curves often coincide
MOST_LEVELS = 8


def merit_chart(result: TickAuctionResult, most: int) -> Chart:
    case = result.case
    costs = {firm.name: float(firm.cost) for firm in case.gencos}
    traces = [_merit_order(case, costs, "At cost", {"color": INK, "width": 2.4})]
    for index, at in enumerate(spread(len(result.equilibria), most)):
        found = result.equilibria[at]
        line = {"color": COLOURS[index], "dash": DASHES[index % len(DASHES)], "width": 2}
        name = f"#{at + 1}: {as_amount(found.expected_price)} expected"
        traces.append(_merit_order(case, found.offers, name, line))
    likeliest = sorted(case.levels, key=lambda each: -each.probability)[:MOST_LEVELS]
    demand = guides([(float(level), f"{float(chance):.0%}") for level, chance in likeliest])
    widest = max(traces[0]["x"][-1], *(float(level) for level, _ in likeliest))
    layout = {"showlegend": True, "xaxis": {"range": [0, 1.06 * widest]}, **demand}
    return Chart(
        traces, "Capacity offered (MW), with likely demands and their chances", "Price", layout
    )


def _merit_order(
    case: AuctionCase, offers: Mapping[str, float], name: str, line: dict[str, Any]
) -> dict[str, Any]:
    firms = sorted(case.gencos, key=lambda firm: (offers[firm.name], firm.cost))
    return {
        "name": name,
        "x": [0, *map(float, accumulate(firm.capacity for firm in firms))],
        "y": [offers[firm.name] for firm in (firms[0], *firms)],
        "text": [label(firm.name) for firm in (firms[0], *firms)],
        "mode": "lines",
        "line": line | {"shape": "vh"},
        "hovertemplate": "%{text}<br>at %{y}, up to %{x} MW<extra></extra>",
    }
