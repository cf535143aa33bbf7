"""`load` reads a case from a name, a file, a dict or a DataFrame, with the user's changes."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, Unpack, cast, get_args

from msgspec import Struct, to_builtins

from cpmarket.api.registry import AnyModel, model_named, require_keyword
from cpmarket.core.case import Case, Pricing
from cpmarket.core.errors import CaseError, quoted, require_among, suggestion, within
from cpmarket.core.numbers import exact, plain
from cpmarket.core.schema import parse
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import SCENARIO_KEYS, Scenario, scenario_from
from cpmarket.formats.pypsa import PypsaNetwork
from cpmarket.io.bundled import bundled_cases
from cpmarket.io.reading import Reading
from cpmarket.search.run import Run

if TYPE_CHECKING:
    import pandas as pd

    from cpmarket.models.own.case import Game

Location: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = "Case | Game | Location | Mapping[str, Any] | pd.DataFrame | PypsaNetwork"
Amount: TypeAlias = float | str | Decimal | Fraction

CASE_SCHEMA = 1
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


class _Header(Struct):
    """The case of any model may have these keys."""

    title: str | None = None
    currency: str | None = None
    notes: str | tuple[str, ...] = ()
    caveat: str | None = None
    # These settle how its tables are read, as the options of the same names do.
    columns: dict[str, str | tuple[str, ...]] = {}
    ignore: str | tuple[str, ...] = ()
    where: dict[str, Any] = {}
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    timezone: str | None = None
    sheet: str | None = None
    co2_price: Fraction | None = None


def load(case: Source, **changes: Unpack[Changes]) -> Case:
    """Read a case once, for use in several calls.

    Args:
        case: The name of a bundled case (see `examples`); the path of a TOML or JSON case; a dict
            with the keys of a case file; a `Game` or its .py file; a `Case`; or one of two that
            need `cap`. The first is a table of plants, as a path or a DataFrame with the columns
            genco, capacity and cost, and it needs `demand` too. The second is a `pypsa.Network`, in
            which the attribute `owner` may name each unit's Genco.
        **changes: Changes to the case, such as `demand`, `cap`, `merge` or `hour`, and how its
            tables are read. `help(cpmarket.Changes)` lists them.

    Returns:
        The case, with the changes applied. Its class depends on the model.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    return _load(case, changes, None)


def load_observed(case: Source, changes: Changes) -> Case:
    """Load a case whose offers were observed, so that its units need no costs."""
    return _load(case, changes, None, costs_optional=True)


def load_mixed(case: Source, **changes: Unpack[Changes]) -> Case:
    """Load a case in which Gencos may mix, so that pay-as-bid needs no tick."""
    return _load(case, changes, None, mixed=True)


def _load(
    case: Source,
    changes: Changes,
    search: Run | None,
    costs_optional: bool = False,
    mixed: bool = False,
) -> Case:
    """Load a case. To open one hour its stores are scheduled, which a `search` may stop."""
    for key in changes.keys() - Changes.__annotations__.keys():
        raise TypeError(f"unexpected keyword {key!r}; {suggestion(key, Changes.__annotations__)}")
    overrides, scenario = _overrides(changes), replace(scenario_of(changes), price_cap=None)
    reading = reading_of(changes)
    reading.costs_optional = costs_optional
    if isinstance(case, PypsaNetwork):
        from cpmarket.api.conversion import case_of_network

        case = case_of_network(case, overrides.pop("price_cap", None))
    case = _with_game_as_case(case)
    data = {} if isinstance(case, Case) else _document(case, reading)
    with within(case.origin.name if isinstance(case, Case) else reading.name):
        model = model_named(case.model if isinstance(case, Case) else data.pop("model", "pool"))
        for key, value in changes.items():
            if value is not None and value is not False and key not in TableOptions.__annotations__:
                require_keyword(model, key, FLAGS.get(key, ""))
        hourly = "hours" in data or (isinstance(case, PoolCase) and case.hours is not None)
        # These overrides fit the case only once its hour is opened, or its network is gone.
        later = {"demand"} if hourly else set()
        if scenario.one_node:
            later |= {"demand", "tick", "pricing"}
        now = {key: value for key, value in overrides.items() if key not in later}
        if isinstance(case, Case):
            loaded = _overridden(case, now)
        else:
            own_changes = data.pop("changes", None) if "hours" in data else None
            loaded = model.reader().read(_without_header(data, reading) | now, reading)
            if own_changes is not None and isinstance(loaded, PoolCase):
                loaded = _with_own_changes(loaded, own_changes)
            loaded = _noted(loaded, {key: now[key] for key in now.keys() & data.keys()})
        if isinstance(loaded, PoolCase):
            if loaded.uncosted and not costs_optional:
                cause = "has no cost; only observed offers, with times and quantities, need none"
                raise CaseError(cause, f"unit {quoted(min(loaded.uncosted))}")
            loaded = _in_time(loaded, scenario, changes, search)
            if loaded.hours is not None and "demand" in overrides:
                raise CaseError("the case has a demand for each hour; give --hour too", "--demand")
        loaded = _overridden(loaded, {key: overrides[key] for key in overrides.keys() & later})
        if isinstance(loaded, PoolCase) and loaded.needs_mixing and not mixed:
            needed = "mark-ups (--markups)" if loaded.network else "a tick (--tick)"
            cause = "a Genco can always undercut by less, so no one offer is a best reply"
            raise CaseError(f"pay-as-bid needs {needed}, or `solve --mixed`: {cause}", "pricing")
    if keywords := as_data(changes):
        applied = (*loaded.origin.applied, keywords)
        loaded = replace(loaded, origin=replace(loaded.origin, applied=applied))
    return loaded


def _with_own_changes(case: PoolCase, stated: object) -> PoolCase:
    """Apply a case's key `changes`, a table or a list of them, as `calibrate` writes it."""
    with within(place="changes"):
        for entry in stated if isinstance(stated, list) else [stated]:
            if not isinstance(entry, dict):
                raise CaseError(f"expected a table of changes, got {quoted(entry)}")
            scenario = scenario_from({key: entry[key] for key in entry if key not in FLAGS})
            if scenario.price_cap is not None:  # It would undo the user's --cap.
                raise CaseError("state the cap as the case's own 'price_cap'")
            case = _in_time(case, scenario, cast(Changes, entry), None)
    return case


def _with_game_as_case(source: Source) -> Source:
    """Make a case of a game of one's own. This is the only place that runs a user's file."""
    if isinstance(source, Case | Mapping):
        return source
    if not isinstance(source, str | os.PathLike):
        from cpmarket.models.own.reader import case_of

        return case_of(source) or source
    if Path(source).suffix.lower() == ".py":
        from cpmarket.models.own.reader import run_file

        with within(source):
            return run_file(_located(os.fspath(source)))
    return source


def as_data(changes: Changes) -> dict[str, Any]:
    """Return the keywords that are given, as JSON holds them. A DataFrame cannot be held."""
    data = {
        key: to_builtins(_native(value), enc_hook=str)  # An exact number becomes text, like "1/3".
        for key, value in changes.items()
        if value is not None and value is not False and not hasattr(value, "columns")
    }
    return {key: value for key, value in data.items() if value not in ([], {})}


def load_market(case: Source, **changes: Unpack[Changes]) -> tuple[Case, AnyModel]:
    """Return a case that is one game, with its stores scheduled, and its model."""
    market, model = load_game(case, changes, None)
    return with_schedule(market, Run()), model


def with_schedule(market: Case, run: Run) -> Case:
    """Schedule the stores of a game that lasts many hours."""
    if not isinstance(market, PoolCase) or not market.storage:
        return market
    from cpmarket.fleet.storage.schedule import scheduled

    return scheduled(market, run)


def load_game(
    case: Source, changes: Changes, search: Run | None, mixed: bool = False
) -> tuple[Case, AnyModel]:
    """Return a case that its model can solve as one game, and that model."""
    loaded = _load(case, changes, search, mixed=mixed)
    model = model_named(loaded.model)
    if isinstance(loaded, PoolCase) and (hours := loaded.hours) is not None:
        if len(hours) == 1:
            loaded = _load(loaded, {"hour": 1}, search, mixed=mixed)
        elif not model.holds_offers:
            raise CaseError(
                f"has {len(hours):,} time steps; open one with --hour, such as --hour "
                f"{hours.labels[0]}, or run `cpmarket study` on all of them",
                file=loaded.origin.name,
            )
    if isinstance(loaded, PoolCase) and (loaded.has_contracts or loaded.import_curves):
        from cpmarket.fleet.opening import as_one_game

        with within(loaded.origin.name):
            loaded = as_one_game(loaded)
    if isinstance(loaded, PoolCase) and loaded.needs_mixing and loaded.network is None:
        loaded = loaded.as_one_zone()
    return loaded, model_named(loaded.model)


def reading_of(options: TableOptions) -> Reading:
    decimal, sheet = options.get("decimal"), options.get("sheet")
    if decimal not in (None, ".", ","):
        raise CaseError(f"expected '.' or ',', got {quoted(decimal)}", "--decimal")
    where, prices = _native(options.get("where") or {}), options.get("fuel_prices")
    ignore = options.get("ignore") or ()
    return Reading(
        sheet=None if sheet is None else str(sheet),
        decimal=decimal,
        columns=options.get("columns") or {},
        where={key: list(map(str, v if isinstance(v, list) else [v])) for key, v in where.items()},
        ignore=[ignore] if isinstance(ignore, str) else list(ignore),
        encoding=options.get("encoding"),
        timezone=options.get("timezone"),
        fuel_prices=Path(prices) if isinstance(prices, str | os.PathLike) else prices,
        co2_price=exact_option(options.get("co2_price"), "--co2-price"),
    )


def scenario_of(changes: Changes) -> Scenario:
    keys = {key: _native(value) for key, value in changes.items() if key in SCENARIO_KEYS}
    return scenario_from({k: v for k, v in keys.items() if v not in ([], "")}, as_flags=True)


def exact_option(value: object, option: str) -> Fraction | None:
    with within(place=option):
        return None if value is None else exact(value)


def _overrides(changes: Changes) -> dict[str, Any]:
    pricing, markups = changes.get("pricing"), _native(changes.get("markups"))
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


def _overridden(case: Case, overrides: dict[str, Any]) -> Case:
    return _noted(case.overridden(**overrides), overrides) if overrides else case


def _noted(case: Case, overrides: dict[str, Any]) -> Case:
    """Record among the case's changes that its own demand or cap was replaced."""
    said = {"demand": "demand is {} MW", "price_cap": "the cap is {}"}
    words = [text.format(plain(overrides[key])) for key, text in said.items() if key in overrides]
    origin = replace(case.origin, changes=(*case.origin.changes, *words))
    return replace(case, origin=origin) if words else case


def _document(source: object, reading: Reading) -> dict[str, Any]:
    if isinstance(source, Mapping):
        return {key: _native(value) for key, value in source.items()}
    if hasattr(source, "columns"):
        reading.name = "DataFrame"
        return {"blocks": source}
    if not isinstance(source, str | os.PathLike):
        got = type(source).__name__
        raise CaseError(f"expected a bundled name, a path, a dict or a DataFrame, got {got}")
    reading.name = os.fspath(source)
    path = _located(reading.name)
    if path.suffix.lower() not in ("", ".toml", ".json"):
        return {"blocks": path}
    from cpmarket.io.documents import read_document

    reading.folder = path.parent
    reading.files.append(path)
    return read_document(path, reading)


def _native(value: Any) -> Any:
    """Turn paths into text, and numpy's and pandas' values into Python's own. A DataFrame stays."""
    if value is None or type(value) in (str, int, float) or hasattr(value, "columns"):
        return value
    if isinstance(value, Mapping):
        return {key: _native(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Collection) and getattr(value, "ndim", 1) > 0:
        return [_native(item) for item in value]
    if getattr(value, "dtype", None) is not None:
        return float(str(value)) if value.dtype.kind == "f" else value.item()
    return value


def _located(name: str) -> Path:
    path, bundled = Path(name), bundled_cases()
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110  # Path.exists may raise
        return path
    if name in bundled:
        return bundled[name]
    if os.path.isdir(path):  # noqa: PTH112
        cause = "is a folder; expected a case file (`cpmarket convert` reads other tools' folders)"
    elif path.suffix or len(path.parts) > 1:
        cause = "no such file"
    else:
        cause = f"no such file or bundled case; {suggestion(name, bundled)}"
    raise CaseError(cause, file=name)


def require_schema(document: Mapping[str, Any], version: int) -> None:
    """Refuse a saved case or result whose format this release does not read."""
    if (stated := document.get("schema", version)) != version:
        cause = f"expected {version}, got {quoted(stated)}; a later cpmarket may read it"
        raise CaseError(cause, "schema")


def _without_header(data: dict[str, Any], reading: Reading) -> dict[str, Any]:
    require_schema(data, CASE_SCHEMA)
    if "equilibria" in data:
        raise CaseError("is a result; expected a case")
    header = parse(data, _Header)
    reading.title, reading.currency, reading.caveat = header.title, header.currency, header.caveat
    reading.own_notes = [header.notes] if isinstance(header.notes, str) else header.notes
    _add_table_keys(reading, header)
    skipped = ("schema", "description", *header.__struct_fields__)
    return {key: value for key, value in data.items() if key not in skipped}


def _add_table_keys(reading: Reading, header: _Header) -> None:
    """Add the case's own keys on reading tables. Where both speak, the user's option counts."""
    stated = reading_of({"where": header.where, "ignore": header.ignore})
    reading.columns = {**header.columns, **reading.columns}
    reading.where = {**stated.where, **reading.where}
    reading.ignore = [*stated.ignore, *reading.ignore]
    reading.decimal = reading.decimal or header.decimal
    reading.encoding = reading.encoding or header.encoding
    reading.timezone = reading.timezone or header.timezone
    reading.sheet = reading.sheet or header.sheet
    reading.co2_price = header.co2_price if reading.co2_price is None else reading.co2_price


def _in_time(case: PoolCase, scenario: Scenario, changes: Changes, search: Run | None) -> PoolCase:
    """Cut the case to its period, change it by the scenario, and open it at its hour."""
    times = {flag: changes.get(key) for key, flag in {**FLAGS, "hour": "--hour"}.items()}
    start, end, hour = cast("list[str | int | None]", list(times.values()))
    for flag, time in times.items():
        if time is not None and case.hours is None:
            raise CaseError("the case has no table of hours", flag)
    if case.hours is not None and (start, end) != (None, None):
        from cpmarket.fleet.opening import in_period

        case = in_period(case, case.hours, start, end)
    if scenario != Scenario():
        from cpmarket.fleet.scenarios import apply

        case = apply(case, scenario)
    if search is not None and case.storage:
        model_named(case.model).require_searchable(case)
    if case.hours is not None and hour is not None:
        from cpmarket.fleet.hour_names import find_hour
        from cpmarket.fleet.opening import one_hour

        run = search or Run()
        run.restart_clock()  # a time limit leaves out the reading
        has_new_demand = changes.get("demand") is not None
        case = one_hour(case, case.hours, find_hour(case.hours, hour), run, has_new_demand)
        run.counters.solve_seconds += run.seconds
    return case
