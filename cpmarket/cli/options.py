"""The arguments and options that several commands share."""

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
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write a file; its suffix is its format."),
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


def _option(flag: str, metavar: str, help: str, panel: str, many: bool = False) -> Any:
    option = typer.Option(flag, metavar=metavar, help=help, rich_help_panel=panel)
    return Annotated[list[str] | None, option] if many else Annotated[str | None, option]


_CHANGE, _TABLES = "Change the case", "Read tables"

SCENARIO = {
    "cap": _option("--cap", "PRICE", "The price cap.", _CHANGE),
    "merge": _option("--merge", "A,B", "Merge Gencos into A+B. May be repeated.", _CHANGE, True),
    "divest": _option(
        "--divest", "UNIT[=BUYER]", "Sell a unit, by default to a new price taker.", _CHANGE, True
    ),
    "contract_share": _option(
        "--contract-share", "SHARE", "Sell this share of strategic capacity forward.", _CHANGE
    ),
}
READING = {
    "sheet": _option("--sheet", "NAME", "The sheet of a workbook.", _TABLES),
    "decimal": _option("--decimal", ".|,", "The decimal mark.", _TABLES),
    "columns": _option("--column", "cost=HEADER", "Which column is which.", _TABLES, True),
}
CHANGES = {
    "demand": _option("--demand", "MW", "The demand.", _CHANGE),
    "tick": _option("--tick", "PRICE", "Allow only offers on multiples of this.", _CHANGE),
    "pricing": _option("--pricing", "uniform|pay-as-bid", "How offers are paid.", _CHANGE),
    "hour": _option("--hour", "TIME", "Open one hour of a study: a time or a period.", _CHANGE),
    **SCENARIO,
    **READING,
}

Command = Callable[..., None]


def taking(shared: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these options, which it receives as its `**` keywords."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            arguments |= {
                name: arguments[name] or None for name in ("merge", "divest") & shared.keys()
            }
            command(**arguments | {"columns": _columns(arguments["columns"] or [])})

        keyword = inspect.Parameter.KEYWORD_ONLY
        own = list(inspect.signature(command).parameters.values())[:-1]
        added = [
            inspect.Parameter(n, keyword, default=None, annotation=a) for n, a in shared.items()
        ]
        wrapper.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in own + added}
        return wrapper

    return decorate


def _columns(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise CaseError(f"expected a pair such as cost=HEADER, got {quoted(pair)}", "--column")
    return {ours.strip(): theirs for ours, theirs in (pair.split("=", 1) for pair in pairs)}
