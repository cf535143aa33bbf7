"""The keys of a scenario are read here, as a case file, a flag or a keyword states them."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from cpmarket.core.errors import CaseError, quoted, require_among, within
from cpmarket.core.numbers import ZERO, exact, exact_limit, require_non_negative, require_share
from cpmarket.core.schema import as_list, parse, table_in
from cpmarket.fleet.changes import Named, NewBlock, NewLimit, NewStore, Scenario
from cpmarket.fleet.import_curve import ImportCurve
from cpmarket.fleet.mitigation import mitigation_from
from cpmarket.fleet.plants import StoreKeys


def scenario_from(keys: Mapping[str, Any], as_flags: bool = False) -> Scenario:
    """Each value may be structured, or text as a flag takes it. None means not given."""
    given = {key: value for key, value in keys.items() if value is not None}
    if "cap" in given and "price_cap" in given:
        raise CaseError("expected either 'cap' or 'price_cap', got both")
    values: dict[str, Any] = {}
    for key, value in given.items():
        require_among(key, SCENARIO_KEYS, "", "key")
        field = _ALIASES.get(key, key)
        with within(place="--" + key.replace("_", "-") if as_flags else key):
            read = _READERS[field](value)
        values[field] = values[field] + read if field in values else read
    return Scenario(**values)


def _text(value: object) -> str:
    if not isinstance(value, str | int) or isinstance(value, bool):
        raise CaseError(f"expected a name, got {quoted(value)}")
    return str(value)


def _factor(value: object) -> Fraction:
    require_non_negative(factor := exact(value), "")
    return factor


def _share(value: object) -> Fraction:
    require_share(share := exact(value), "")
    return share


def _mergers(merge: object) -> tuple[tuple[str, ...], ...]:
    """Read "A,B" and ["A", "B"] as one merger, and ["A,B", "C,D"] or nested lists as several."""
    if all(isinstance(item, str | int) and "," not in str(item) for item in as_list(merge)):
        return (tuple(map(_text, as_list(merge))),) if as_list(merge) else ()
    return tuple(tuple(map(_text, as_list(group))) for group in as_list(merge))


def _sales(divest: object) -> tuple[tuple[str, str | None], ...]:
    """Read (unit, buyer) from "UNIT", "UNIT=BUYER", a list of those, or a map."""
    if isinstance(divest, Mapping):
        return tuple((unit, None if to is None else _text(to)) for unit, to in divest.items())
    parts = (_text(item).partition("=") for item in as_list(divest))
    return tuple((unit.strip(), buyer.strip() or None) for unit, _, buyer in parts)


def _pairs(value: object) -> Iterator[tuple[str | None, object]]:
    """Read a number, "NAME=number", a map of names to numbers, or a list of those."""
    for item in as_list(value):
        if isinstance(item, Mapping):
            yield from ((str(name), number) for name, number in item.items())
        elif isinstance(item, str) and "=" in item:
            name, _, number = item.rpartition("=")
            yield name.strip(), number
        else:
            yield None, item


def _named(number: Callable[[object], Fraction]) -> Callable[[object], Named]:
    """Of two numbers for one name the later counts, as with any flag that is given twice."""
    return lambda value: tuple({name: number(each) for name, each in _pairs(value)}.items())


def _lines(value: object) -> tuple[tuple[str, NewLimit], ...]:
    limits = []
    for name, mw in _pairs(value):
        if name is None:
            raise CaseError(f"expected a line and its limit, as NAME=MW; got {quoted(mw)}")
        limits.append((name, NewLimit(exact_limit(mw), added=str(mw).strip().startswith("+"))))
    return tuple(limits)


def import_curves(value: object) -> tuple[ImportCurve, ...]:
    """Read tables of keys, or text such as "price=38,slope=113,least=-11000,most=14000"."""
    curves: dict[str | None, ImportCurve] = {}
    for item in as_list(value):
        if isinstance(item, str):
            item = table_in(item, "price=PRICE,slope=MW,least=MW,most=MW")
        (curve := parse(item, ImportCurve)).check()
        if curves.setdefault(curve.zone, curve) is not curve:
            raise CaseError(f"{quoted(curve.zone or 'the market')} has two curves; keep one")
    return tuple(curves.values())


def _new_blocks(value: object) -> tuple[NewBlock, ...]:
    """Read tables of keys, or text such as "genco=A,capacity=400,cost=45". A store has `energy`."""
    blocks: list[NewBlock] = []
    for item in as_list(value):
        if isinstance(item, str):
            item = table_in(item, "genco=NAME,capacity=MW,cost=PRICE")
            if (flag := item.get("strategic")) in ("true", "false"):
                item["strategic"] = flag == "true"
        is_store = isinstance(item, Mapping) and "energy" in item
        blocks.append(_new_store(item) if is_store else parse(item, NewBlock))
        blocks[-1].check()
    return tuple(blocks)


def _new_store(item: Mapping[str, Any]) -> NewStore:
    if "power" not in item:  # It may be called `capacity`, as for any other block.
        item = {"power" if key == "capacity" else key: value for key, value in item.items()}
    keys = parse(item, StoreKeys)
    return NewStore(
        capacity=keys.power,
        cost=ZERO,
        unit=keys.unit,
        zone=keys.zone,
        genco=keys.genco,
        strategic=keys.strategic,
        store=keys.store(),
    )


def _players(value: object) -> int | tuple[str, ...]:
    if not str(value).strip().isdecimal():
        return tuple(map(_text, as_list(value)))
    if not int(str(value)):
        raise CaseError("expected names, or a number of Gencos above 0; got 0")
    return int(str(value))


_READERS: dict[str, Callable[[Any], object]] = {
    "name": _text,
    "retire": lambda units: tuple(map(_text, as_list(units))),
    "add": _new_blocks,
    "demand_scale": _factor,
    "extra_imports": _named(exact),
    "import_curve": import_curves,
    "availability_scale": _factor,
    "cost_scale": _named(_factor),
    "line": _lines,
    "line_scale": _factor,
    "transport": partial(parse, schema=bool),
    "one_node": partial(parse, schema=bool),
    "price_cap": exact,
    "mitigation": lambda rule: "none" if rule == "none" else mitigation_from(rule),
    "merge": _mergers,
    "divest": _sales,
    "players": _players,
    "contract_share": _named(_share),
    "cover": _named(_share),
    "contract_price": exact,
    "annual_cost": exact,
    "compare_with": _text,
}
_ALIASES = {"cap": "price_cap", "contracts": "contract_share", "lines": "line"}
SCENARIO_KEYS = (*Scenario._fields, *_ALIASES)
