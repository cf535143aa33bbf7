"""The pool's case file."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpmarket.core.case import Pricing, require_names
from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.core.numbers import exact
from cpmarket.core.schema import Schema, parse
from cpmarket.fleet.case import Block, Genco, PoolCase, Scenario
from cpmarket.fleet.scenarios import merger_groups, sales
from cpmarket.fleet.synthetic import generate
from cpmarket.fleet.table import read_fleet
from cpmarket.io.reading import Reading

if TYPE_CHECKING:
    from cpmarket.fleet.hours import Hours

__all__ = ["generate", "read"]


class _Genco(Schema):
    name: str
    blocks: tuple[Block, ...] | None = None
    strategic: bool | None = None
    contract: Fraction = Fraction(0)


class _Scenario(Schema):
    name: str
    merge: str | tuple[str | tuple[str, ...], ...] = ()
    divest: str | tuple[str, ...] | dict[str, str] = ()
    contract_share: Fraction | None = None
    price_cap: Fraction | None = None
    cap: Fraction | None = None


class _Pool(Schema):
    demand: Fraction | None = None
    price_cap: Fraction | None = None
    tick: Fraction | None = None
    pricing: Pricing = "uniform"
    gencos: tuple[_Genco, ...] = ()
    # Each table is a path; from Python also a DataFrame.
    blocks: Any = None
    hours: Any = None
    availability: Any = None
    costs: Any = None
    scenarios: tuple[_Scenario, ...] = ()


def read(data: dict[str, Any], reading: Reading) -> PoolCase:
    file = parse(data, _Pool)
    gencos = _gencos(file, reading)
    hours = _hours(file, gencos, reading)
    demand = file.demand if hours is None else exact(float(hours.demand.max()))
    if demand is None:
        raise CaseError("missing; expected MW, from --demand or the case file", "demand")
    if file.price_cap is None:
        raise CaseError("missing; expected a price, from --cap or the case file", "price_cap")
    require_names((scenario.name for scenario in file.scenarios), "scenarios")
    return PoolCase(
        gencos=gencos,
        demand=demand,
        price_cap=file.price_cap,
        tick=file.tick,
        pricing=file.pricing,
        hours=hours,
        scenarios=tuple(map(_scenario, file.scenarios)),
        origin=reading.origin(),
    )


def _gencos(file: _Pool, reading: Reading) -> tuple[Genco, ...]:
    require_names((entry.name for entry in file.gencos), "gencos")
    table = _table(file, "blocks", reading)
    gencos = {} if table is None else {genco.name: genco for genco in read_fleet(table, reading)}
    for entry in file.gencos:
        place, genco = f"Genco {quoted(entry.name)}", gencos.get(entry.name)
        if entry.blocks is not None:
            if genco is not None:
                raise CaseError("has blocks both here and in the table; keep one of them", place)
            genco = Genco(entry.name, entry.blocks)
        elif genco is None and file.blocks is None:
            raise CaseError("the key 'blocks' is missing", place)
        elif genco is None:
            raise CaseError(f"is not in the table; {suggestion(entry.name, gencos)}", place)
        strategic = genco.strategic if entry.strategic is None else entry.strategic
        gencos[entry.name] = replace(genco, strategic=strategic, contract=entry.contract)
    return tuple(gencos.values())


def _table(file: _Pool, key: str, reading: Reading) -> Any:
    table = getattr(file, key)
    if isinstance(table, str | Path):
        return reading.folder / table
    if table is None or hasattr(table, "columns"):
        return table
    raise CaseError(f"expected the name of a table, got {quoted(table)}", key)


def _hours(file: _Pool, gencos: tuple[Genco, ...], reading: Reading) -> "Hours | None":
    if file.hours is None:
        needing = {
            "availability": file.availability,
            "costs": file.costs,
            "scenarios": file.scenarios or None,
        }
        for key, value in needing.items():
            if value is not None:
                raise CaseError("needs the key 'hours' too: a table of time and demand", key)
        return None
    if file.demand is not None:
        raise CaseError("expected either 'demand' or 'hours', got both", "demand")
    from cpmarket.fleet.series import read_hours

    units = [block.unit for genco in gencos for block in genco.blocks if block.unit]
    with within(reading.folder / file.blocks if isinstance(file.blocks, str) else ""):
        require_names(units, "unit")
    hours, availability, costs = (
        _table(file, k, reading) for k in ("hours", "availability", "costs")
    )
    return read_hours(hours, availability, costs, units, reading)


def _scenario(entry: _Scenario) -> Scenario:
    with within(place=f"scenario {quoted(entry.name)}"):
        if entry.cap is not None and entry.price_cap is not None:
            raise CaseError("expected either 'cap' or 'price_cap', got both")
        cap = entry.price_cap if entry.cap is None else entry.cap
        merge, divest = merger_groups(entry.merge), sales(entry.divest)
        return Scenario(entry.name, merge, divest, entry.contract_share, cap)
