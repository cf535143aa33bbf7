"""Several commands share these arguments and options."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from cpmarket.core.errors import CaseError, quoted

CaseArgument = Annotated[
    str,
    typer.Argument(metavar="CASE", help="A TOML or JSON case, a table of blocks, or an example."),
]
Format = Annotated[
    str | None, typer.Option("--format", metavar="table|json|csv", help="What to print.")
]
Output = Annotated[
    list[Path] | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write a file, in its suffix's format. May repeat."
    ),
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop then, and give what was found.")
]
Strategy = Annotated[
    str | None, typer.Option(metavar="paper|price-first|default", help="How the search branches.")
]
Candidates = Annotated[
    bool, typer.Option("--candidates", help="Also list the paper's candidates that are not Nash.")
]
NoNarrow = Annotated[
    bool, typer.Option("--no-narrow", help="Give the solver the whole market: slower, same list.")
]


_CHANGE, _NETWORK, _TABLES = "Change the case", "Change the network", "Read tables"


def _one(flag: str, metavar: str, help: str, panel: str = _CHANGE) -> Any:
    return Annotated[
        str | None, typer.Option(flag, metavar=metavar, help=help, rich_help_panel=panel)
    ]


def _many(flag: str, metavar: str, help: str, panel: str = _CHANGE) -> Any:
    option = typer.Option(flag, metavar=metavar, help=help, rich_help_panel=panel)
    return Annotated[list[str] | None, option]


def _switch(flag: str, help: str) -> Any:
    return Annotated[bool | None, typer.Option(flag, help=help, rich_help_panel=_NETWORK)]


SCENARIO = {
    "cap": _one("--cap", "PRICE", "The price cap."),
    "merge": _many("--merge", "A,B", "Merge Gencos into A+B. May be repeated."),
    "divest": _many("--divest", "UNIT[=BUYER]", "Sell a unit, by default to a new price taker."),
    "contract_share": _many(
        "--contract-share", "[NAME=]SHARE", "Sell this share of strategic capacity forward."
    ),
    "players": _one("--players", "A,B|N", "Only these Gencos, or the N largest, are strategic."),
    "retire": _many("--retire", "UNIT", "Take a unit out."),
    "add": _many("--add", "KEY=VALUE,…", "Add a block: genco=A,capacity=400,cost=45."),
    "demand_scale": _one("--demand-scale", "FACTOR", "Multiply demand."),
    "availability_scale": _one("--availability-scale", "FACTOR", "Multiply strategic capacity."),
    "cost_scale": _many("--cost-scale", "[FUEL=]FACTOR", "Multiply all costs, or one fuel's."),
    "start": _one("--from", "TIME", "The first hour, day or month of a study."),
    "end": _one("--to", "TIME", "The last."),
    "line": _many("--line", "NAME=[+]MW", "A line's limit, both ways; +MW adds to it.", _NETWORK),
    "line_scale": _one("--line-scale", "FACTOR", "Multiply the limits of all lines.", _NETWORK),
    "transport": _switch("--transport", "Ignore reactances."),
    "one_node": _switch("--one-node", "Ignore the network."),
}
READING = {
    "sheet": _one("--sheet", "NAME", "The sheet of a workbook.", _TABLES),
    "decimal": _one("--decimal", ".|,", "The decimal mark.", _TABLES),
    "columns": _many("--column", "cost=HEADER", "Which column is which.", _TABLES),
    "where": _many("--where", "HEADER=VALUE", "Keep only the rows with this value.", _TABLES),
    "ignore": _many("--ignore", "HEADER", "Leave this column out. May be repeated.", _TABLES),
    "encoding": _one("--encoding", "NAME", "The encoding of text files, such as cp1251.", _TABLES),
    "timezone": _one("--timezone", "Europe/Oslo", "The zone of times that state none.", _TABLES),
}
FUEL = {
    "fuel_prices": _one(
        "--fuel-prices", "FILE", "Work out costs from fuel and efficiency.", _TABLES
    ),
    "co2_price": _one("--co2-price", "PRICE", "With those: the price of a tonne of CO2.", _TABLES),
}
CHANGES = {
    "demand": _one("--demand", "MW", "The demand."),
    "tick": _one("--tick", "PRICE", "Allow only offers on multiples of this."),
    "markups": _one("--markups", "0,0.1,…", "Each Genco picks one of these mark-ups."),
    "pricing": _one("--pricing", "uniform|pay-as-bid", "How offers are paid."),
    "hour": _one("--hour", "TIME", "Open one hour of a study: a time or a period."),
    **SCENARIO,
    **READING,
    **FUEL,
}

Command = Callable[..., None]


def taking(shared: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these options, which it receives as its `**` keywords."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            arguments |= {name: None for name in shared if arguments[name] in ([], False)}
            where = _by_key(arguments["where"], "--where", "status=operating")
            columns = _by_key(arguments["columns"], "--column", "cost=HEADER")
            command(**arguments | {"columns": columns, "where": where})

        keyword = inspect.Parameter.KEYWORD_ONLY
        own = list(inspect.signature(command).parameters.values())[:-1]
        added = [
            inspect.Parameter(n, keyword, default=None, annotation=a) for n, a in shared.items()
        ]
        wrapper.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in own + added}
        return wrapper

    return decorate


def _by_key(given: list[str] | None, flag: str, example: str) -> dict[str, list[str]]:
    """Collect the values of a flag that takes KEY=VALUE and may be repeated."""
    values: dict[str, list[str]] = {}
    for pair in given or ():
        key, mark, value = pair.partition("=")
        if not mark:
            raise CaseError(f"expected a pair such as {example}, got {quoted(pair)}", flag)
        values.setdefault(key.strip(), []).append(value)
    return values
