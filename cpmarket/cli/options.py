"""Several commands share these arguments and options."""

from pathlib import Path
from typing import Any

import click

from cpmarket.cli.declaring import Option, option, switch
from cpmarket.core.errors import CaseError, quoted

CASE = click.Argument(["case"])
FORMAT = option("--format", "table|json|csv|tex", "What to print.")
TIME_LIMIT = option("--time-limit", "SECONDS", "Stop then, and give what was found.", type=float)
STRATEGY = option("--strategy", "paper|price-first|default", "How the search branches.")
CANDIDATES = switch("--candidates", "Also list the paper's candidates that are not Nash.")
NO_NARROW = switch("--no-narrow", "Give the solver the whole market: slower, same list.")


def output(metavar: str, help: str, required: bool = False) -> Option:
    return option("-o --output outputs", metavar, help, type=Path, multiple=True, required=required)


OUTPUT = output("FILE", "Write a file, in its suffix's format. May repeat.")

_CHANGE, _NETWORK, _TABLES = "Change the case", "Change the network", "Read tables"


def _one(names: str, metavar: str, help: str, section: str = _CHANGE) -> Option:
    return option(names, metavar, help, section)


def _many(names: str, metavar: str, help: str, section: str = _CHANGE) -> Option:
    """Declare a flag that may be repeated. Where it is not given, its keyword is None."""
    return option(
        names, metavar, help, section, multiple=True, callback=lambda *given: given[-1] or None
    )


def _pairs(names: str, metavar: str, help: str) -> Option:
    """Declare a flag that takes KEY=VALUE and may be repeated. It gives the values by key."""

    def by_key(_: click.Context, flag: click.Parameter, pairs: Any) -> dict[str, list[str]]:
        values: dict[str, list[str]] = {}
        for pair in pairs:
            key, mark, value = pair.partition("=")
            if not mark:
                cause = f"expected a pair such as {metavar}, got {quoted(pair)}"
                raise CaseError(cause, flag.opts[0])
            values.setdefault(key.strip(), []).append(value)
        return values

    return option(names, metavar, help, _TABLES, multiple=True, callback=by_key)


SCENARIO = [
    _one("--cap", "PRICE", "The price cap."),
    _one("--mitigation", "KEY=VALUE,…|none", "Limit offers: conduct.share=3,pivotal=3."),
    _many("--merge", "A,B", "Merge Gencos into A+B. May be repeated."),
    _many("--divest", "UNIT[=BUYER]", "Sell a unit, by default to a new price taker."),
    _many("--cover", "[NAME=]SHARE", "Sell this share of competitive output forward."),
    _many("--contract-share", "[NAME=]SHARE", "Sell this share of strategic capacity forward."),
    _one("--players", "A,B|N", "Only these Gencos, or the N largest, are strategic."),
    _many("--retire", "UNIT", "Take a unit out."),
    _many("--add", "KEY=VALUE,…", "Add a block: genco=A,capacity=400,cost=45."),
    _one("--demand-scale", "FACTOR", "Multiply demand."),
    _many("--extra-imports", "[ZONE=]MW", "Add to net imports."),
    _many("--import-curve", "KEY=VALUE,…", "Trade by price: price=38,slope=9,least=-90,most=90."),
    _one("--availability-scale", "FACTOR", "Multiply strategic capacity."),
    _many("--cost-scale", "[FUEL=]FACTOR", "Multiply all costs, or one fuel's."),
    _one("--from start", "TIME", "The first hour, day or month of a study."),
    _one("--to end", "TIME", "The last."),
    _many("--line", "NAME=[+]MW", "A line's limit, both ways; +MW adds to it.", _NETWORK),
    _one("--line-scale", "FACTOR", "Multiply the limits of all lines.", _NETWORK),
    switch("--transport", "Ignore reactances.", _NETWORK),
    switch("--one-node", "Ignore the network.", _NETWORK),
]
READING = [
    _one("--sheet", "NAME", "The sheet of a workbook.", _TABLES),
    _one("--decimal", ".|,", "The decimal mark.", _TABLES),
    _pairs("--column columns", "cost=HEADER", "Which column is which."),
    _pairs("--where", "HEADER=VALUE", "Keep only the rows with this value."),
    _many("--ignore", "HEADER", "Leave this column out. May be repeated.", _TABLES),
    _one("--encoding", "NAME", "The encoding of text files, such as cp1251.", _TABLES),
    _one("--timezone", "Europe/Oslo", "The zone of times that state none.", _TABLES),
]
FUEL = [
    _one("--fuel-prices", "FILE", "Work out costs from fuel and efficiency.", _TABLES),
    _one("--co2-price", "PRICE", "With those: the price of a tonne of CO2.", _TABLES),
]
OF_POOL_AND_ZONES = [
    _one("--demand", "MW", "The demand."),
    _one("--hour", "TIME", "Open one hour of a study: a time or a period."),
    *SCENARIO,
    *READING,
    *FUEL,
]
CHANGES = [
    *OF_POOL_AND_ZONES,
    _one("--tick", "PRICE", "Allow only offers on multiples of this."),
    _one("--markups", "0,0.1,…", "Each Genco picks one of these mark-ups."),
    _one("--pricing", "uniform|pay-as-bid", "How offers are paid."),
]
