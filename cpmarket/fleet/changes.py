"""A scenario says what changes, as a case file, a flag or a keyword states it."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.core.numbers import ZERO, exact, exact_limit, plain, require_non_negative
from cpmarket.core.schema import Schema, parse
from cpmarket.fleet.import_curve import ImportCurve
from cpmarket.fleet.mitigation import Mitigation, mitigation_from
from cpmarket.fleet.plants import Block, Store, both_efficiencies

Named = tuple[tuple[str | None, Fraction], ...]  # a number for each name; None stands for all


class NewBlock(Block, frozen=True, kw_only=True):
    genco: str
    # This counts if the Genco is new. Where it is stated, `genco` is no start of another name.
    strategic: bool | None = None

    def in_words(self) -> str:
        return f"{self.genco} adds {plain(self.capacity)} MW at a cost of {plain(self.cost)}"


class NewStore(NewBlock, frozen=True, kw_only=True):
    store: Store

    def in_words(self) -> str:
        size = f"{plain(self.capacity)} MW and {plain(self.store.energy)} MWh"
        return f"{self.genco} adds a store of {size}"


class _StoreKeys(Schema):
    """These are the keys of a store in `add`. They are the columns of a table of stores."""

    genco: str
    energy: Fraction
    power: Fraction
    unit: str = "new store"
    zone: str | None = None
    strategic: bool | None = None
    charge_power: Fraction | None = None
    charge_efficiency: Fraction | None = None
    discharge_efficiency: Fraction | None = None
    efficiency: Fraction | None = None
    inflow: Fraction = ZERO
    initial: Fraction | None = None


class NewLimit(NamedTuple):
    """A new limit holds for both directions of a line."""

    mw: Fraction | None  # None is no limit
    added: bool = False  # to the limits that the line has, and not in their place

    def in_words(self) -> str:
        if self.mw is None:
            return "has no limit"
        return f"takes {plain(self.mw)} MW{' more' if self.added else ''}"


@dataclass(frozen=True)
class Scenario:
    """The changes are applied in the order of these fields.

    One text in `merge` or `players` may hold several names. Only a case can tell, since a name may
    have a comma in it: see `scenarios.with_names`.
    """

    name: str = ""
    retire: tuple[str, ...] = ()
    add: tuple[NewBlock, ...] = ()
    demand_scale: Fraction | None = None
    extra_imports: Named = ()  # MW by zone
    import_curve: tuple[ImportCurve, ...] = ()  # Each replaces the case's own for its zone.
    availability_scale: Fraction | None = None
    cost_scale: Named = ()  # by fuel
    line: tuple[tuple[str, NewLimit], ...] = ()
    line_scale: Fraction | None = None
    transport: bool = False
    one_node: bool = False
    price_cap: Fraction | None = None
    mitigation: Mitigation | Literal["none"] | None = None  # It replaces the case's own.
    players: int | tuple[str, ...] | None = None
    merge: tuple[tuple[str, ...], ...] = ()
    divest: tuple[tuple[str, str | None], ...] = ()  # (unit, buyer)
    contract_share: Named = ()  # by Genco
    cover: Named = ()  # by Genco; it holds for their plant before and after the mergers and sales
    contract_price: Fraction | None = None
    annual_cost: Fraction | None = None  # It is that of the other changes; below 0, they save it.
    compare_with: str | None = None

    @property
    def physical(self) -> "Scenario":
        """Return it without the changes of owners and contracts, which move no plant or demand."""
        owners = ("name", "merge", "divest", "players", "contract_share", "cover", "compare_with")
        keys = (*owners, "contract_price", "annual_cost")
        return replace(self, **{key: getattr(Scenario(), key) for key in keys})

    def in_words(self) -> Iterator[str]:
        yield from (f"{unit} is retired" for unit in self.retire)
        yield from (block.in_words() for block in self.add)
        if self.demand_scale is not None:
            yield f"demand is scaled by {plain(self.demand_scale)}"
        for zone, mw in self.extra_imports:
            where = f" of {zone}" if zone else ""
            yield f"net imports{where} {'fall' if mw < 0 else 'rise'} by {plain(abs(mw))} MW"
        yield from (curve.in_words() for curve in self.import_curve)
        if self.availability_scale is not None:
            yield f"strategic capacity is scaled by {plain(self.availability_scale)}"
        for fuel, factor in self.cost_scale:
            yield f"the cost of {fuel or 'every'} plant is scaled by {plain(factor)}"
        yield from (f"the line {line} {limit.in_words()}" for line, limit in self.line)
        if self.line_scale is not None:
            yield f"the limits of lines are scaled by {plain(self.line_scale)}"
        if self.transport:
            yield "reactances are ignored"
        if self.one_node:
            yield "the network is ignored"
        yield from (f"{' and '.join(group)} merge" for group in self.merge)
        yield from (f"{unit} is sold to {to or 'a new price taker'}" for unit, to in self.divest)
        if isinstance(self.players, int):
            yield f"only the {self.players} largest Gencos are strategic"
        elif self.players is not None:
            yield f"only {', '.join(self.players)} are strategic"
        for genco, share in self.contract_share:
            whose = "strategic capacity" if genco is None else f"the capacity of {genco}"
            yield f"{plain(share * 100)}% of {whose} is sold forward"
        for genco, share in self.cover:
            whose = genco or "each strategic Genco"
            yield f"{plain(share * 100)}% of the competitive output of {whose} is sold forward"
        if self.contract_price is not None:
            yield f"contracts are struck at {plain(self.contract_price)}"
        if self.price_cap is not None:
            yield f"the cap is {plain(self.price_cap)}"
        if self.mitigation is not None:
            yield (
                "no offer is mitigated" if self.mitigation == "none" else self.mitigation.in_words()
            )


def scenario_from(keys: Mapping[str, Any], as_flags: bool = False) -> Scenario:
    """Each value may be structured, or text as a flag takes it. None means not given."""
    given = {key: value for key, value in keys.items() if value is not None}
    if "cap" in given and "price_cap" in given:
        raise CaseError("expected either 'cap' or 'price_cap', got both")
    values: dict[str, Any] = {}
    for key, value in given.items():
        field = _ALIASES.get(key, key)
        if field not in _READERS:
            raise CaseError(f"unknown key {quoted(key)}; {suggestion(key, SCENARIO_KEYS)}")
        with within(place="--" + key.replace("_", "-") if as_flags else key):
            read = _READERS[field](value)
        values[field] = values[field] + read if field in values else read
    return Scenario(**values)


def _each(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _text(value: object) -> str:
    if not isinstance(value, str | int) or isinstance(value, bool):
        raise CaseError(f"expected a name, got {quoted(value)}")
    return str(value)


def _switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise CaseError(f"expected true or false, got {quoted(value)}")
    return value


def _factor(value: object) -> Fraction:
    require_non_negative(factor := exact(value), "")
    return factor


def _share(value: object) -> Fraction:
    if not 0 <= (share := exact(value)) <= 1:
        raise CaseError(f"expected a share from 0 to 1, got {plain(share)}")
    return share


def _mergers(merge: object) -> tuple[tuple[str, ...], ...]:
    """Read "A,B" and ["A", "B"] as one merger, and ["A,B", "C,D"] or nested lists as several."""
    if all(isinstance(item, str | int) and "," not in str(item) for item in _each(merge)):
        return (tuple(map(_text, _each(merge))),) if _each(merge) else ()
    return tuple(tuple(map(_text, _each(group))) for group in _each(merge))


def _sales(divest: object) -> tuple[tuple[str, str | None], ...]:
    """Read (unit, buyer) from "UNIT", "UNIT=BUYER", a list of those, or a map."""
    if isinstance(divest, Mapping):
        return tuple((unit, None if to is None else _text(to)) for unit, to in divest.items())
    parts = (_text(item).partition("=") for item in _each(divest))
    return tuple((unit.strip(), buyer.strip() or None) for unit, _, buyer in parts)


def _pairs(value: object) -> Iterator[tuple[str | None, object]]:
    """Read a number, "NAME=number", a map of names to numbers, or a list of those."""
    for item in _each(value):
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


def _as_keys(text: str, example: str) -> dict[str, Any]:
    pairs = [part.partition("=") for part in re.split(r",(?=\s*\w+\s*=)", text)]
    if not all(mark for _, mark, _ in pairs):
        raise CaseError(f"expected {example}; got {quoted(text)}")
    return {key.strip(): value.strip() for key, _, value in pairs}


def import_curves(value: object) -> tuple[ImportCurve, ...]:
    """Read tables of keys, or text such as "price=38,slope=113,least=-11000,most=14000"."""
    curves: dict[str | None, ImportCurve] = {}
    for item in _each(value):
        if isinstance(item, str):
            item = _as_keys(item, "price=PRICE,slope=MW,least=MW,most=MW")
        (curve := parse(item, ImportCurve)).check()
        if curves.setdefault(curve.zone, curve) is not curve:
            raise CaseError(f"{quoted(curve.zone or 'the market')} has two curves; keep one")
    return tuple(curves.values())


def _new_blocks(value: object) -> tuple[NewBlock, ...]:
    """Read tables of keys, or text such as "genco=A,capacity=400,cost=45". A store has `energy`."""
    blocks: list[NewBlock] = []
    for item in _each(value):
        if isinstance(item, str):
            item = _as_keys(item, "genco=NAME,capacity=MW,cost=PRICE")
            if (flag := item.get("strategic")) in ("true", "false"):
                item["strategic"] = flag == "true"
        is_store = isinstance(item, Mapping) and "energy" in item
        blocks.append(_new_store(item) if is_store else parse(item, NewBlock))
        blocks[-1].check()
    return tuple(blocks)


def _new_store(item: Mapping[str, Any]) -> NewStore:
    if "power" not in item:  # It may be called `capacity`, as for any other block.
        item = {"power" if key == "capacity" else key: value for key, value in item.items()}
    keys = parse(item, _StoreKeys)
    for key in ("power", "energy", "charge_power", "inflow"):
        require_non_negative(getattr(keys, key) or ZERO, key)
    if not keys.unit:
        raise CaseError("expected a name, got none", "unit")
    if keys.initial is not None and not 0 <= keys.initial <= keys.energy:
        wanted = f"0 to the energy of {plain(keys.energy)} MWh"
        raise CaseError(f"expected {wanted}, got {plain(keys.initial)}", "initial")
    into, out = both_efficiencies(
        keys.charge_efficiency, keys.discharge_efficiency, keys.efficiency
    )
    charge_power = keys.power if keys.charge_power is None else keys.charge_power
    return NewStore(
        capacity=keys.power,
        cost=ZERO,
        unit=keys.unit,
        zone=keys.zone,
        genco=keys.genco,
        strategic=keys.strategic,
        store=Store(keys.unit, keys.energy, charge_power, into, out, keys.inflow, keys.initial),
    )


def _players(value: object) -> int | tuple[str, ...]:
    if not str(value).strip().isdecimal():
        return tuple(map(_text, _each(value)))
    if not int(str(value)):
        raise CaseError("expected names, or a number of Gencos above 0; got 0")
    return int(str(value))


_READERS: dict[str, Callable[[Any], object]] = {
    "name": _text,
    "retire": lambda units: tuple(map(_text, _each(units))),
    "add": _new_blocks,
    "demand_scale": _factor,
    "extra_imports": _named(exact),
    "import_curve": import_curves,
    "availability_scale": _factor,
    "cost_scale": _named(_factor),
    "line": _lines,
    "line_scale": _factor,
    "transport": _switch,
    "one_node": _switch,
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
SCENARIO_KEYS = (*(field.name for field in fields(Scenario)), *_ALIASES)
