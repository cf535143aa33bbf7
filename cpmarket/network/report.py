"""A market on a network, cleared once, in the terminal."""

from cpmarket.core.text import amount, counted, price
from cpmarket.network.result import NetworkClearing
from cpmarket.report.names import shortened
from cpmarket.report.terminal import MOST_ROWS, Screen


def show_clearing(clearing: NetworkClearing, screen: Screen) -> None:
    low, high = (_price(end(clearing.prices.values())) for end in (min, max))
    screen.line(f"Price {low}" if low == high else f"Prices from {low} to {high}", "bold")
    rent = amount(clearing.congestion_rent)
    screen.line(f"Consumers pay {amount(clearing.payment)}, of which {rent} is congestion rent.")
    if clearing.flows:
        screen.line(f"Full: {len(clearing.congested):,} of {counted(len(clearing.flows), 'line')}.")
    if clearing.curtailed:
        screen.line(f"Demand bids of {amount(clearing.curtailed)} MW are not served.")
    if short := sum(clearing.unserved.values()):
        screen.line(f"Supply is short: {amount(short)} MW unserved.", "yellow")
    for show_table in (_zones, _lines, _gencos) if clearing.flows else (_zones, _gencos):
        screen.line()
        show_table(clearing, screen)


def _price(value: float) -> str:
    return price(round(value, 4))


def _zones(clearing: NetworkClearing, screen: Screen) -> None:
    """Of many, the dearest and the cheapest."""
    prices, short = clearing.prices, any(clearing.unserved.values())
    zones = sorted(prices, key=lambda zone: (-prices[zone], -clearing.unserved[zone]))
    del zones[MOST_ROWS // 2 : -MOST_ROWS // 2]
    rows = (
        [shortened(zone, 40), _price(prices[zone]), *[amount(clearing.unserved[zone])] * short]
        for zone in zones
    )
    screen.table(["Zone", ">Price", *[">Unserved (MW)"] * short], rows, of=len(prices))


def _lines(clearing: NetworkClearing, screen: Screen) -> None:
    flows, full = clearing.flows, set(clearing.congested)
    lines = sorted(flows, key=lambda line: (line not in full, -abs(flows[line])))[:MOST_ROWS]
    rows = ((shortened(line, 40), amount(flows[line]), "yes" * (line in full)) for line in lines)
    screen.table(["Line", ">Flow (MW)", "Full"], rows, of=len(flows))
    if any(flows[line] < 0 for line in lines):
        screen.line("A negative flow runs from the line's `to` to its `from`.", "dim")


def _gencos(clearing: NetworkClearing, screen: Screen) -> None:
    dispatch, profit = clearing.dispatch, clearing.profit
    names = sorted(dispatch, key=lambda name: -dispatch[name])[:MOST_ROWS]
    rows = ((shortened(name, 40), amount(dispatch[name]), amount(profit[name])) for name in names)
    screen.table(["Genco", ">Dispatch (MW)", ">Profit"], rows, of=len(dispatch))
