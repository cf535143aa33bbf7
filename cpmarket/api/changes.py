"""These are the keywords that every function takes beside a case, and what each turns into."""

import os
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, get_args

from msgspec import to_builtins

from cpmarket.core.case import Pricing
from cpmarket.core.errors import CaseError, quoted, require_among, within
from cpmarket.core.numbers import exact
from cpmarket.core.schema import as_list
from cpmarket.fleet.change_keys import SCENARIO_KEYS, scenario_from
from cpmarket.fleet.changes import Scenario
from cpmarket.io.reading import Reading

if TYPE_CHECKING:
    import pandas as pd


Location: TypeAlias = str | os.PathLike[str]
Amount: TypeAlias = float | str | Decimal | Fraction
FLAGS = {"start": "--from", "end": "--to"}  # of the keywords that are spelt otherwise
Names: TypeAlias = str | Sequence[str]
ByName: TypeAlias = Amount | Mapping[str, Amount] | Sequence[Amount]  # text may be "NAME=number"


class TableOptions(TypedDict, total=False):
    """These keywords settle how tables are read."""

    sheet: str | None
    decimal: str | None
    columns: Mapping[str, Names] | None
    where: Mapping[str, Names] | None
    ignore: Names | None
    encoding: str | None
    timezone: str | None
    fuel_prices: "Location | pd.DataFrame | None"
    co2_price: Amount | None


class Changes(TableOptions, total=False):
    """Every function that takes a case takes these keywords, and None means not given.

    They change the case before the work starts, and every result states them. A Genco's name may be
    any start of it that is unique. Where a number may be given by name, a dict does that, as in
    `cover={"A": 0.8}`. A keyword that the case's model has no use for is refused.

    Attributes:
        demand: The demand, in MW.
        cap: The price cap.
        mitigation: A rule that limits offers in the pool, such as `{"conduct": {"share": 3}}`, or
            "none" to lift the case's own.
        tick: Offers must be multiples of this price, which makes the game finite.
        pricing: "uniform" or "pay-as-bid".
        markups: A menu of mark-ups, such as `[0, 0.1, 0.5]`, of which each Genco picks one.
        hour: The one hour to open of a case with many: a time, or a number from 1.
        start: The first hour, day or month to keep, such as "2025-03-05".
        end: The last hour, day or month to keep.
        retire: The units to take out.
        add: A new block, or a list of them, such as `{"genco": "A", "capacity": 400, "cost": 45}`.
            With `power` and `energy` it is a store.
        demand_scale: The factor by which demand is multiplied.
        extra_imports: The MW to add to net imports, or those of each zone.
        import_curve: Trade that answers to the price, with the keys `price`, `slope`, `least` and
            `most`.
        availability_scale: The factor by which the capacity of strategic Gencos is multiplied.
        cost_scale: The factor by which all costs are multiplied, or those of each fuel.
        line: The limit of each named line, both ways, in MW. Text such as "+500" adds to it.
        line_scale: The factor by which the limits of all lines are multiplied.
        transport: Whether to ignore the reactances of lines.
        one_node: Whether to ignore the network.
        merge: The Gencos that merge, such as `["A", "B"]`, or a list of such lists.
        divest: The units that go to a new price taker, or a dict of each unit and its buyer.
        players: The Gencos that are strategic, or a number for so many of the largest.
        cover: The share of its competitive output that each strategic Genco sells forward, or that
            of each named one.
        contract_share: The share of its available capacity that each strategic Genco sells forward,
            or that of each named one.
        contracts: The same share, by Genco, as a scenario states it.
        sheet: The sheet of a workbook to read.
        decimal: The decimal mark of tables, "." or ",".
        columns: Which column is which, such as `{"cost": "SRMC"}`.
        where: The rows of a table to keep, such as `{"country": "DE"}`.
        ignore: The headers of columns to leave out.
        encoding: The encoding of text files, such as "cp1251".
        timezone: The zone of times that state none, such as "Europe/Oslo".
        fuel_prices: A table of fuel prices, by which costs follow from fuel and efficiency.
        co2_price: The price of a tonne of CO2, which goes with `fuel_prices`.
    """

    demand: Amount | None
    cap: Amount | None
    mitigation: str | Mapping[str, Any] | None
    tick: Amount | None
    pricing: str | None
    markups: str | Sequence[Amount] | None
    hour: str | int | None
    start: str | int | None
    end: str | int | None
    retire: Names | None
    add: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] | None
    demand_scale: Amount | None
    extra_imports: ByName | None
    import_curve: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] | None
    availability_scale: Amount | None
    cost_scale: ByName | None
    line: ByName | None
    line_scale: Amount | None
    transport: bool | None
    one_node: bool | None
    merge: str | Sequence[Names] | None
    divest: Names | Mapping[str, str | None] | None
    players: int | Names | None
    cover: ByName | None
    contract_share: ByName | None
    contracts: Mapping[str, Amount] | None


def as_data(changes: Changes) -> dict[str, Any]:
    """Return the keywords that are given, as JSON holds them. A DataFrame cannot be held."""
    data = {
        key: to_builtins(native(value), enc_hook=str)  # An exact number becomes text, like "1/3".
        for key, value in changes.items()
        if value is not None and value is not False and not hasattr(value, "columns")
    }
    return {key: value for key, value in data.items() if value not in ([], {})}


def reading_of(options: TableOptions) -> Reading:
    decimal, sheet = options.get("decimal"), options.get("sheet")
    if decimal not in (None, ".", ","):
        raise CaseError(f"expected '.' or ',', got {quoted(decimal)}", "--decimal")
    where, prices = native(options.get("where") or {}), options.get("fuel_prices")
    ignore = options.get("ignore") or ()
    return Reading(
        sheet=None if sheet is None else str(sheet),
        decimal=decimal,
        columns=options.get("columns") or {},
        where={key: list(map(str, as_list(values))) for key, values in where.items()},
        ignore=[ignore] if isinstance(ignore, str) else list(ignore),
        encoding=options.get("encoding"),
        timezone=options.get("timezone"),
        fuel_prices=Path(prices) if isinstance(prices, str | os.PathLike) else prices,
        co2_price=exact_option(options.get("co2_price"), "--co2-price"),
    )


def scenario_of(changes: Changes) -> Scenario:
    keys = {key: native(value) for key, value in changes.items() if key in SCENARIO_KEYS}
    return scenario_from({k: v for k, v in keys.items() if v not in ([], "")}, as_flags=True)


def exact_option(value: object, option: str) -> Fraction | None:
    with within(place=option):
        return None if value is None else exact(value)


def overrides_of(changes: Changes) -> dict[str, Any]:
    pricing, markups = changes.get("pricing"), native(changes.get("markups"))
    if pricing is not None:
        require_among(pricing, get_args(Pricing), "--pricing")
    if markups is not None:
        menu = markups if isinstance(markups, list) else str(markups).split(",")
        markups = tuple(exact_option(markup, "--markups") for markup in menu)
    overrides = {
        "demand": exact_option(changes.get("demand"), "--demand"),
        "price_cap": exact_option(changes.get("cap"), "--cap"),
        "tick": exact_option(changes.get("tick"), "--tick"),
        "pricing": pricing,
        "markups": markups,
    }
    return {key: value for key, value in overrides.items() if value is not None}


def native(value: Any) -> Any:
    """Turn paths into text, and numpy's and pandas' values into Python's own. A DataFrame stays."""
    if value is None or type(value) in (str, int, float) or hasattr(value, "columns"):
        return value
    if isinstance(value, Mapping):
        return {key: native(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Collection) and getattr(value, "ndim", 1) > 0:
        return [native(item) for item in value]
    if getattr(value, "dtype", None) is not None:
        return float(str(value)) if value.dtype.kind == "f" else value.item()
    return value
