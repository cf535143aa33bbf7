"""The page of a result on zones draws the network and each zone's offers."""

from dataclasses import replace

from cpmarket.core.text import as_amount
from cpmarket.families.network.diagram import diagram
from cpmarket.families.network.result import NetworkOutcome
from cpmarket.fleet.curves import demand_of, steps_of
from cpmarket.fleet.network import Network, Zone
from cpmarket.models.zones.report import mixed, tables, words
from cpmarket.models.zones.result import ZonesRecord, ZonesResult
from cpmarket.report.market_page import Drawn, MeritChart, offer_curves, profits
from cpmarket.report.names import shortened
from cpmarket.report.pages import COLOURS, Chart, Diagram, Picture, guides, render
from cpmarket.report.terminal import MOST_ROWS_OF_A_PAGE
from cpmarket.report.traces import line

MOST_MOVES = 12  # so many price moves of one reply are named, and the other zones are counted


def html(result: ZonesResult) -> str:
    case, shown = result.case, tables.featured(result, 2)
    return render(
        "models/zones/report/zones.html",
        result=result,
        words=words,
        diagrams=_diagrams(result, shown),
        outcomes=tables.outcomes(result, MOST_ROWS_OF_A_PAGE, wide=True),
        zones=tables.zones(result, shown),
        lines=tables.lines(result, shown),
        alone=tables.alone(result, MOST_ROWS_OF_A_PAGE, MOST_MOVES),
        gainers=len(tables.gainers(result)),
        curves=[(shortened(z.name, 40), _curves(result, z, shown)) for z in case.zones],
        profits=_profits(result, shown),
        mixed=mixed,
        distributions=_distributions(result),
    )


def pictures(result: ZonesResult) -> dict[str, Picture]:
    case, shown = result.case, tables.featured(result, 2)
    at_cost, *equilibria = (replace(each, remark="") for each in _diagrams(result, shown))
    found: dict[str, Picture] = {"network": equilibria[-1]} if equilibria else {}
    for name, chart in _distributions(result).items():
        found[f"prices {name}"] = chart.titled(f"Prices in {name}", result.proviso)
    remark = "" if equilibria else words.found(result)
    found["network at cost"] = replace(at_cost, remark=remark)
    for zone in case.zones:
        curves = _curves(result, zone, shown)
        found[f"offers {zone.name}"] = curves.titled(f"Offers in {zone.name}")
    return found | {"profits": _profits(result, shown).titled(f"Profits: {case.origin.title}")}


def _profits(result: ZonesResult, shown: tables.Featured) -> Chart:
    # In a chart of all zones an equilibrium has no one price, so its label alone names it.
    whole = [(label, record.profit) for label, record in shown]
    for number, each in enumerate(result.mixed or [], 1):
        whole.append((f"Mixed {number}, expected", each.profit))
    return profits(result.competitive.profit, whole)


def _distributions(result: ZonesResult) -> dict[str, Chart]:
    """Draw for each zone how often its price is at most so much, in each mixed equilibrium."""
    if not result.mixed:
        return {}
    ends = [p for each in result.mixed for of in each.price_distribution.values() for p, _ in of]
    margin = (max(ends) - min(ends) or 1) * 0.03
    layout = {
        "xaxis": {"range": [min(ends) - margin, max(ends) + margin], "zeroline": False},
        "yaxis": {"range": [0, 102]},
        "height": 340,
        "margin": {"l": 60, "r": 20, "t": 60, "b": 50},  # The toolbar stands above the legend.
        "showlegend": True,
    }
    charts = {}
    for zone in result.competitive.prices:
        traces = []
        for number, record in enumerate(result.mixed, 1):
            prices, percent = mixed.distribution(record, zone)
            colour = COLOURS[(number - 1) % len(COLOURS)]
            traces.append(line(f"Mixed {number}", prices, percent, shape="hv", color=colour))
        charts[zone] = Chart(traces, "Price", "Chance of no higher price (%)", layout)
    return charts


def _diagrams(result: ZonesResult, shown: tables.Featured) -> list[Diagram]:
    network = result.case.network or Network(result.case.zones, ())
    outcomes = [result.competitive, *(record for _, record in shown)]
    prices = [each for outcome in outcomes for each in outcome.prices.values()]

    def drawn(of: NetworkOutcome) -> str:
        notes: dict[str, list[str]] = {zone: [] for zone in of.prices}
        for zone, mw in of.unserved.items():
            if isinstance(of, ZonesRecord) and of.setters[zone]:
                notes[zone].append(f"by {' or '.join(of.setters[zone])}")
            if mw:
                notes[zone].append(f"{as_amount(mw)} MW short")
        scale = min(prices), max(prices)
        return diagram(network, of.prices, of.flows, of.congested, notes, price_range=scale)

    diagrams = [Diagram(drawn(result.competitive)).titled("Everyone offers at cost")]
    ends = (", the cheapest for consumers", ", the dearest for consumers")
    differ = len({record.consumer_loss for _, record in shown}) > 1
    for (label, record), end in zip(shown, ends if differ else ("", ""), strict=False):
        details = " ".join(words.details(result, label, record, 6))
        diagrams.append(Diagram(drawn(record)).titled(f"Equilibrium {label}{end}", details))
    return diagrams


def _curves(result: ZonesResult, zone: Zone, shown: tables.Featured) -> Chart:
    """Draw the zone's own offers. A dot is its price, at its demand plus net exports."""
    case, name = result.case, zone.name
    lines = case.network.lines if case.network else ()

    def supplied(of: NetworkOutcome) -> float:
        signs = ((each, (each.start == name) - (each.end == name)) for each in lines)
        exports = sum(of.flows[each.name] * sign for each, sign in signs)
        return round(demand_of(case, zone) + exports - of.unserved[name], 6)

    drawn = [
        Drawn(
            f"{label}:",
            record.prices[name],
            record.profit,
            steps_of(case, record.offers, result.fixed, zone),
            [shortened(setter) for setter in record.setters[name]],
        )
        for label, record in shown
    ]
    at_cost, cap = result.competitive, float(case.price_cap)
    steps = steps_of(case, (), result.fixed, zone)
    chart = offer_curves(MeritChart(supplied(at_cost), cap, at_cost.prices[name], steps, drawn))
    chart.traces[-1]["x"] = [supplied(at_cost), *(supplied(record) for _, record in shown)]
    chart.layout |= {**guides([(demand_of(case, zone), "Demand")]), "height": 320}
    chart.y_title = chart.y_title.replace("logarithmic", "log")
    return chart
