"""A market on a network, in the terminal."""

from cpmarket.core.text import amount, listed, price
from cpmarket.network.result import NetworkClearing
from cpmarket.report.terminal import MOST_ROWS, Screen


def show_clearing(clearing: NetworkClearing, screen: Screen) -> None:
    prices, dispatch = clearing.prices, clearing.dispatch
    low, high = (price(round(end(prices.values()), 4)) for end in (min, max))
    screen.line(f"Price {low}" if low == high else f"Prices from {low} to {high}", "bold")
    rent = amount(clearing.congestion_rent)
    screen.line(f"Consumers pay {amount(clearing.payment)}, of which {rent} is congestion rent.")
    screen.line(f"Full lines: {listed(clearing.congested, 6) or 'none'}.")
    if short := sum(clearing.unserved.values()):
        screen.line(f"Supply is short: {amount(short)} MW unserved.", "yellow")
    screen.line()
    zones = sorted(prices, key=lambda zone: -prices[zone])[:MOST_ROWS]
    screen.table(
        ["Zone", ">Price"], ((z, price(round(prices[z], 4))) for z in zones), of=len(prices)
    )
    screen.line()
    names = sorted(dispatch, key=lambda name: -dispatch[name])[:MOST_ROWS]
    rows = ((name, amount(dispatch[name]), amount(clearing.profit[name])) for name in names)
    screen.table(["Genco", ">Dispatch (MW)", ">Profit"], rows, of=len(dispatch))
