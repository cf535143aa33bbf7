"""This module makes a case's Gencos from its tables and entries, with their contracts."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from msgspec import structs

from cpmarket.core.case import require_names
from cpmarket.core.errors import CaseError, quoted, require_among, suggestion, within
from cpmarket.core.numbers import ZERO, exact
from cpmarket.core.text import listed
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.change_keys import scenario_from
from cpmarket.fleet.plants import Block, Genco, Store
from cpmarket.fleet.read.case_file import MarketKeys, table_of
from cpmarket.fleet.read.genco_names import name_key
from cpmarket.io.reading import Reading

if TYPE_CHECKING:
    from cpmarket.fleet.hours import Hours
    from cpmarket.fleet.read.fuel_costs import Burner

# If fuel prices go by date, these are the units whose costs follow them.
Burners: TypeAlias = "dict[str, Burner]"


def plant_list(file: MarketKeys, reading: Reading) -> "tuple[list[Genco], Burners | None]":
    """Read the table of blocks. Also return the burners, if fuel prices go by date."""
    if file.blocks is None:
        return [], None
    from cpmarket.fleet.read.plant_table import read_fleet

    plants = table_of(file, "blocks", reading)
    if reading.fuel_prices is None:
        return read_fleet(plants, reading), None
    from cpmarket.fleet.read.fuel_costs import has_dates

    burners: Burners | None = {} if has_dates(reading.fuel_prices, reading) else None
    if burners is not None and file.hours is None:
        cause = "has prices by date, so the case needs the key 'hours': a table of time and demand"
        raise CaseError(cause, "fuel_prices")
    return read_fleet(plants, reading, burners), burners


def with_first_costs(genco: Genco, burners: Burners, hours: "Hours") -> Genco:
    """Give each block whose cost follows fuel prices that of the first step, as its own."""

    def with_first_cost(block: Block) -> Block:
        if block.unit not in burners:
            return block
        return structs.replace(block, cost=exact(float(hours.costs[block.unit][0])))

    return genco.with_each_block(with_first_cost)


def gencos_of(
    file: MarketKeys, from_table: list[Genco], on_network: bool, reading: Reading
) -> tuple[tuple[Genco, ...], tuple[Store, ...]]:
    """Join the table of plants, the table of storage and the entries of the case file."""
    require_names((entry.name for entry in file.gencos), "gencos")
    gencos = {genco.name: genco for genco in from_table}
    in_table = {name_key(name): name for name in gencos} if file.gencos else {}
    for entry in file.gencos:
        if entry.blocks is not None:
            if name_key(entry.name) in in_table:
                cause = "has blocks both here and in the table; keep one of them"
                raise CaseError(cause, f"Genco {quoted(entry.name)}")
            gencos[entry.name] = Genco(entry.name, entry.blocks)
    stores = _add_storage(file, gencos, reading)
    for entry in file.gencos:
        name = entry.name if entry.name in gencos else in_table.get(name_key(entry.name), "")
        place, genco = f"Genco {quoted(entry.name)}", gencos.get(name)
        if genco is None and file.blocks is None:
            raise CaseError("the key 'blocks' is missing", place)
        if genco is None:
            raise CaseError(f"is not in the table; {suggestion(entry.name, gencos)}", place)
        with within(place=f"{place}, contract"):
            total, parts = _contract(entry.contract, genco, on_network)
        gencos[name] = replace(
            genco,
            strategic=genco.strategic if entry.strategic is None else entry.strategic,
            contract=total,
            contract_zones=parts,
            markups=entry.markups,
        )
    return tuple(gencos.values()), stores


def _add_storage(file: MarketKeys, gencos: dict[str, Genco], reading: Reading) -> tuple[Store, ...]:
    """Add each store's block to its owner among `gencos`, and return the stores."""
    if file.storage is None:
        return ()
    from cpmarket.fleet.read.store_table import read_storage

    rows = read_storage(table_of(file, "storage", reading), reading)
    with_plants, spelt = set(gencos), {name_key(name): name for name in gencos}
    for owner, block, _ in rows:
        name = owner if owner in gencos else spelt.get(name_key(owner), owner)
        genco = gencos.get(name) or Genco(name, ())
        gencos[name] = replace(genco, blocks=(*genco.blocks, block))
    if new := [name for name in gencos if name not in with_plants]:
        reading.notes.append(f"These Gencos own storage and no other plant: {listed(new, 5)}.")
    return tuple(store for *_, store in rows)


def _contract(
    stated: object, genco: Genco, on_network: bool
) -> tuple[Fraction, tuple[tuple[str, Fraction], ...]]:
    """Return a contract's total MW, and on a network its parts by zone."""
    if isinstance(stated, Mapping):
        if not on_network:
            raise CaseError("expected a number; MW by zone need the key 'zones' or 'lines'")
        parts = tuple((str(zone), exact(mw)) for zone, mw in stated.items())
        return sum((mw for _, mw in parts), ZERO), parts
    total = ZERO if stated is None else exact(stated)
    zones = list(dict.fromkeys(block.zone for block in genco.blocks))
    if not on_network or not total:
        return total, ()
    if len(zones) != 1:
        raise CaseError("expected MW by zone, like { North = 10 }: it is settled at a zone's price")
    return total, ((zones[0], total),) if zones[0] else ()


def with_cover(case: PoolCase, stated: object) -> PoolCase:
    """Add the key `cover`. One share for all leaves a Genco with a `contract` as it is."""
    covers = dict(scenario_from({"cover": stated}).cover)
    common, gencos = covers.pop(None, None), {genco.name: genco for genco in case.gencos}
    for name, share in covers.items():
        require_among(name, gencos, "cover", "Genco")
        genco = gencos[name or ""]
        if genco.contract:
            raise CaseError(f"{quoted(name)} has a 'contract' too; keep one of them", "cover")
        gencos[genco.name] = replace(genco, cover=share)
    own = (replace(genco, cover=ZERO) if genco.contract else genco for genco in gencos.values())
    return replace(case, gencos=tuple(own), cover=common)
