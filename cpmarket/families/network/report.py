"""The terminal shows a market on a network that is cleared once."""

from cpmarket.core.text import as_amount, as_price, counted
from cpmarket.families.network.result import NetworkClearing, quantity_unit
from cpmarket.report.names import shortened
from cpmarket.report.terminal import MOST_ROWS, Screen, TextTable


def show_clearing(clearing: NetworkClearing, screen: Screen) -> None:
    unit, several = quantity_unit(clearing.steps), clearing.steps > 1
    low, high = (_price(end(clearing.prices.values())) for end in (min, max))
    prices = f"price {low}" if low == high else f"prices from {low} to {high}"
    screen.line(f"Mean {prices}" if several else prices.capitalize(), "bold")
    if several:
        screen.line(
            f"Over {clearing.steps:,} time steps: prices are weighted by demand, and the other "
            "figures are sums. --hour opens one step."
        )
    rent = f", of which {as_amount(clearing.congestion_rent)} is congestion rent"
    screen.line(f"Consumers pay {as_amount(clearing.payment)}{rent if clearing.flows else ''}.")
    if clearing.flows:
        lines = counted(len(clearing.flows), "line")
        screen.line(f"{_full(clearing)}: {len(clearing.congested):,} of {lines}.")
    if clearing.curtailed:
        screen.line(f"Demand bids of {as_amount(clearing.curtailed)} {unit} are not served.")
    if short := sum(clearing.unserved.values()):
        screen.line(f"Supply is short: {as_amount(short)} {unit} unserved.", "yellow")
    screen.section(_zones(clearing), of=len(clearing.prices))
    if clearing.flows:
        _show_lines(clearing, screen)
    screen.section(_gencos(clearing), of=len(clearing.dispatch))


def _price(value: float) -> str:
    return as_price(round(value, 4))


def _full(clearing: NetworkClearing) -> str:
    return "Full" if clearing.steps == 1 else "Full in some step"


def _zones(clearing: NetworkClearing) -> TextTable:
    """Tabulate the zones' prices. Of many zones, take only the dearest and the cheapest."""
    prices = clearing.prices
    zones = sorted(prices, key=lambda zone: (-prices[zone], -clearing.unserved[zone]))
    del zones[MOST_ROWS // 2 : -MOST_ROWS // 2]
    rows = [[shortened(zone, 40), _price(prices[zone])] for zone in zones]
    headers = ["Zone", ">Price" if clearing.steps == 1 else ">Mean price"]
    if any(clearing.unserved.values()):
        headers.append(f">Unserved ({quantity_unit(clearing.steps)})")
        for row, zone in zip(rows, zones, strict=True):
            row.append(as_amount(clearing.unserved[zone]))
    return headers, rows


def _show_lines(clearing: NetworkClearing, screen: Screen) -> None:
    flows, full = clearing.flows, set(clearing.congested)
    lines = sorted(flows, key=lambda line: (line not in full, -abs(flows[line])))[:MOST_ROWS]
    rows = [[shortened(li, 40), as_amount(flows[li]), "yes" if li in full else ""] for li in lines]
    flow = ">Flow (MW)" if clearing.steps == 1 else ">Net flow (MWh)"
    screen.section((["Line", flow, _full(clearing)], rows), of=len(flows))
    if any(flows[line] < 0 for line in lines):
        screen.line("A negative flow runs from the line's `to` to its `from`.", "dim")


def _gencos(clearing: NetworkClearing) -> TextTable:
    dispatch, profit = clearing.dispatch, clearing.profit
    names = sorted(dispatch, key=lambda name: -dispatch[name])[:MOST_ROWS]
    return ["Genco", f">Dispatch ({quantity_unit(clearing.steps)})", ">Profit"], [
        [shortened(name, 40), as_amount(dispatch[name]), as_amount(profit[name])] for name in names
    ]
