"""One clearing of a market, in the terminal."""

from cpmarket.core.clearing import Clearing
from cpmarket.core.text import amount, price
from cpmarket.report.terminal import MOST_ROWS, Screen


def show(clearing: Clearing, screen: Screen) -> None:
    dispatch, profit = clearing.dispatch, clearing.profit
    served = amount(sum(dispatch.values()))
    screen.line(f"Price {price(clearing.price)}", "bold")
    screen.line(f"{served} MW served; consumers pay {amount(clearing.payment)}.")
    if clearing.curtailed:
        screen.line(f"{amount(clearing.curtailed)} MW of demand bids are not served.")
    if clearing.unserved:
        screen.line(f"Supply is short: {amount(clearing.unserved)} MW unserved.", "yellow")
    names = list(dispatch)
    if len(names) > MOST_ROWS:
        names = sorted(names, key=lambda name: -dispatch[name])[:MOST_ROWS]
    screen.line()
    rows = ((name, amount(dispatch[name]), amount(profit[name])) for name in names)
    screen.table(["Genco", ">Dispatch (MW)", ">Profit"], rows, of=len(dispatch))
