"""`load` reads a case from a name, a file, a dict or a DataFrame, with the user's changes."""

from dataclasses import replace
from typing import Any, Unpack, cast

from cpmarket.api.changes import (
    FLAGS,
    Changes,
    TableOptions,
    as_data,
    overrides_of,
    reading_of,
    scenario_of,
)
from cpmarket.api.registry import AnyModel, model_named, require_keyword
from cpmarket.api.sources import Source, document_of, with_game_as_case, without_header
from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.core.numbers import plain
from cpmarket.core.schema import as_list
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.change_keys import scenario_from
from cpmarket.fleet.changes import Scenario
from cpmarket.formats.pypsa import PypsaNetwork
from cpmarket.search.run import Run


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
    return load_case(case, changes)


def load_case(
    case: Source,
    changes: Changes,
    search: Run | None = None,
    *,
    costs_optional: bool = False,
    mixed: bool = False,
) -> Case:
    """Load a case. To open one hour its stores are scheduled, which a `search` may stop.

    Costs are optional where offers were observed. Where Gencos may mix, pay-as-bid needs no tick.
    """
    for key in changes.keys() - Changes.__annotations__.keys():
        raise TypeError(f"unexpected keyword {key!r}; {suggestion(key, Changes.__annotations__)}")
    overrides, scenario = overrides_of(changes), scenario_of(changes)._replace(price_cap=None)
    reading = reading_of(changes)
    reading.costs_optional = costs_optional
    if isinstance(case, PypsaNetwork):
        from cpmarket.api.conversion import case_of_network

        case = case_of_network(case, overrides.pop("price_cap", None))
    case = with_game_as_case(case)
    data = {} if isinstance(case, Case) else document_of(case, reading)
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
            loaded = model.reader().read(without_header(data, reading) | now, reading)
            if own_changes is not None and isinstance(loaded, PoolCase):
                loaded = _with_own_changes(loaded, own_changes)
            loaded = _noted(loaded, {key: now[key] for key in now.keys() & data.keys()})
        if isinstance(loaded, PoolCase):
            if loaded.uncosted and not costs_optional:
                cause = "has no cost; give it one in the table of plants, or in the table 'costs'"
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
        loaded = replace(loaded, origin=loaded.origin._replace(applied=applied))
    return loaded


def _with_own_changes(case: PoolCase, stated: object) -> PoolCase:
    """Apply a case's key `changes`, a table or a list of them, as `calibrate` writes it."""
    before = len(case.origin.changes)
    with within(place="changes"):
        for entry in as_list(stated):
            if not isinstance(entry, dict):
                raise CaseError(f"expected a table of changes, got {quoted(entry)}")
            scenario = scenario_from({key: entry[key] for key in entry if key not in FLAGS})
            if scenario.price_cap is not None:  # It would undo the user's --cap.
                raise CaseError("state the cap as the case's own 'price_cap'")
            case = _in_time(case, scenario, cast(Changes, entry), None)
    words = case.origin.changes
    own = [f"in the case itself, {' and '.join(words[before:])}"] if words[before:] else []
    return replace(case, origin=case.origin._replace(changes=(*words[:before], *own)))


def load_market(case: Source, **changes: Unpack[Changes]) -> tuple[Case, AnyModel]:
    """Return a case that is one game, with its stores scheduled, and its model."""
    market, model = load_game(case, changes)
    return with_schedule(market, Run()), model


def with_schedule(market: Case, run: Run) -> Case:
    """Schedule the stores of a game that lasts many hours."""
    if not isinstance(market, PoolCase) or not market.storage:
        return market
    from cpmarket.fleet.storage.schedule import scheduled

    return scheduled(market, run)


def load_game(
    case: Source, changes: Changes, search: Run | None = None, mixed: bool = False
) -> tuple[Case, AnyModel]:
    """Return a case that its model can solve as one game, and that model."""
    loaded = load_case(case, changes, search, mixed=mixed)
    model = model_named(loaded.model)
    if isinstance(loaded, PoolCase) and (hours := loaded.hours) is not None:
        if len(hours) == 1:
            loaded = load_case(loaded, {"hour": 1}, search, mixed=mixed)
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


def _overridden(case: Case, overrides: dict[str, Any]) -> Case:
    return _noted(case.overridden(**overrides), overrides) if overrides else case


def _noted(case: Case, overrides: dict[str, Any]) -> Case:
    """Record among the case's changes that its own demand or cap was replaced."""
    said = {"demand": "demand is {} MW", "price_cap": "the cap is {}"}
    words = [text.format(plain(overrides[key])) for key, text in said.items() if key in overrides]
    origin = case.origin._replace(changes=(*case.origin.changes, *words))
    return replace(case, origin=origin) if words else case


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
