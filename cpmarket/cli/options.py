"""Several commands share these arguments and options."""

from pathlib import Path
from typing import Any, cast

import click

from cpmarket.api.changes import Changes
from cpmarket.cli.declaring import option, switch
from cpmarket.core.errors import CaseError, quoted

CASE = click.Argument(["case"])
FORMAT = option("--format", "table|json|csv|tex", "What to print.")
TIME_LIMIT = option("--time-limit", "SECONDS", "Stop then, and give what was found.", type=float)
STRATEGY = option("--strategy", "paper|price-first|default", "How the search branches.")
CANDIDATES = switch("--candidates", "Also list the paper's candidates that are not Nash.")
NO_NARROW = option(
    "--no-narrow narrow",
    None,
    "Give the solver the whole market: slower, same list.",
    is_flag=True,
    callback=lambda context, flag, is_given: not is_given,
)


def output(metavar: str, help: str, required: bool = False) -> click.Option:
    return option("-o --output outputs", metavar, help, type=Path, multiple=True, required=required)


OUTPUT = output("FILE", "Write a file by its suffix, such as .csv, .html or .png. May repeat.")


def _many(names: str, metavar: str, help: str) -> click.Option:
    """Declare a flag that may be repeated. Where it is not given, its keyword is None."""
    return option(names, metavar, help, multiple=True, callback=lambda *given: given[-1] or None)


def _pairs(names: str, metavar: str, help: str) -> click.Option:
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

    return option(names, metavar, help, multiple=True, callback=by_key)


SCENARIO = [
    option("--cap", "PRICE", "The price cap."),
    option("--mitigation", "KEY=VALUE,…|none", "Limit offers: conduct.share=3,pivotal=3."),
    _many("--merge", "A,B", "Merge Gencos into A+B. May be repeated."),
    _many("--divest", "UNIT[=BUYER]", "Sell a unit, by default to a new price taker."),
    _many("--cover", "[NAME=]SHARE", "Sell this share of competitive output forward."),
    _many("--contract-share", "[NAME=]SHARE", "Sell this share of strategic capacity forward."),
    option("--players", "A,B|N", "Only these Gencos, or the N largest, are strategic."),
    _many("--retire", "UNIT", "Take a unit out."),
    _many("--add", "KEY=VALUE,…", "Add a block: genco=A,capacity=400,cost=45."),
    option("--demand-scale", "FACTOR", "Multiply demand."),
    _many("--extra-imports", "[ZONE=]MW", "Add to net imports."),
    _many("--import-curve", "KEY=VALUE,…", "Trade by price: price=38,slope=9,least=-90,most=90."),
    option("--availability-scale", "FACTOR", "Multiply strategic capacity."),
    _many("--cost-scale", "[FUEL=]FACTOR", "Multiply all costs, or one fuel's."),
    option("--from start", "TIME", "The first hour, day or month of a study."),
    option("--to end", "TIME", "The last."),
    _many("--line", "NAME=[+]MW", "A line's limit, both ways; +MW adds to it."),
    option("--line-scale", "FACTOR", "Multiply the limits of all lines."),
    switch("--transport", "Ignore reactances."),
    switch("--one-node", "Ignore the network."),
]
READING = [
    option("--sheet", "NAME", "The sheet of a workbook."),
    option("--decimal", ".|,", "The decimal mark."),
    _pairs("--column columns", "cost=HEADER", "Which column is which."),
    _pairs("--where", "HEADER=VALUE", "Keep only the rows with this value."),
    _many("--ignore", "HEADER", "Leave this column out. May be repeated."),
    option("--encoding", "NAME", "The encoding of text files, such as cp1251."),
    option("--timezone", "Europe/Oslo", "The zone of times that state none."),
]
FUEL = [
    option("--fuel-prices", "FILE", "Work out costs from fuel and efficiency."),
    option("--co2-price", "PRICE", "With those: the price of a tonne of CO2."),
]
OF_POOL_AND_ZONES = [
    option("--demand", "MW", "The demand."),
    option("--hour", "TIME", "Open one hour of a study: a time or a period."),
    *SCENARIO,
    *READING,
    *FUEL,
]
CHANGES = [
    *OF_POOL_AND_ZONES,
    option("--tick", "PRICE", "Allow only offers on multiples of this."),
    option("--markups", "0,0.1,…", "Each Genco picks one of these mark-ups."),
    option("--pricing", "uniform|pay-as-bid", "How offers are paid."),
]


def changes_and_options(given: dict[str, Any]) -> tuple[Changes, dict[str, Any]]:
    """Tell the flags that change or read the case from those that steer the command."""
    changes = {key: value for key, value in given.items() if key in Changes.__annotations__}
    options = {key: value for key, value in given.items() if key not in changes}
    return cast(Changes, changes), options
