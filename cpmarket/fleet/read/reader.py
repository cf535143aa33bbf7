"""This module reads the case file of a market of blocks, and the tables that it names."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec import structs

from cpmarket.core.case import Pricing, require_names
from cpmarket.core.errors import CaseError, quoted, require_among, suggestion, within
from cpmarket.core.numbers import ZERO, exact
from cpmarket.core.schema import Schema, parse
from cpmarket.core.text import listed
from cpmarket.fleet.case import CONTRACT_PRICE_NOTE, PoolCase
from cpmarket.fleet.changes import Scenario, import_curves, scenario_from
from cpmarket.fleet.demand import DemandBid
from cpmarket.fleet.import_curve import ImportCurve
from cpmarket.fleet.mitigation import mitigation_from
from cpmarket.fleet.network import Network
from cpmarket.fleet.plants import Block, Genco, Store
from cpmarket.fleet.read.genco_names import name_key
from cpmarket.io.reading import Reading

if TYPE_CHECKING:
    from cpmarket.fleet.hours import Hours
    from cpmarket.fleet.read.dated_fuels import DatedFuels
    from cpmarket.fleet.read.line_limits import LimitChanges

_NEED_HOURS = ("availability", "costs", "observed_prices", "inflow", "storage", "scenarios")


class _Genco(Schema):
    name: str
    blocks: tuple[Block, ...] | None = None
    strategic: bool | None = None
    contract: Any = None  # MW, or MW by zone
    markups: tuple[Fraction, ...] | None = None


class _Pool(Schema):
    demand: Fraction | None = None
    price_cap: Fraction | None = None
    price_floor: Fraction | None = None
    contract_price: Fraction | None = None
    lost_load: Fraction | None = None
    imports: Fraction | None = None
    import_curve: Any = None  # a table, or on zones a list of them
    demand_bids: tuple[DemandBid, ...] = ()
    elasticity: Fraction | None = None
    reference_price: Fraction | None = None
    tick: Fraction | None = None
    markups: tuple[Fraction, ...] | None = None
    pricing: Pricing = "uniform"
    mitigation: Any = None
    cover: Any = None  # a share, or shares by Genco
    gencos: tuple[_Genco, ...] = ()
    scenarios: tuple[dict[str, Any], ...] | None = None
    # Each table is a path; from Python also a DataFrame.
    blocks: Any = None
    zones: Any = None
    lines: Any = None
    hours: Any = None
    availability: Any = None
    costs: Any = None
    fuel_prices: Any = None
    observed_prices: Any = None
    storage: Any = None
    inflow: Any = None
    offers: Any = None


def generate(gencos: int, seed: int) -> dict[str, Any]:
    from cpmarket.fleet import synthetic

    return synthetic.generate(gencos, seed)


def read(data: dict[str, Any], reading: Reading) -> PoolCase:
    if "buses" in data or "zones" in data or "lines" in data:
        from cpmarket.fleet.read.network_keys import in_our_words

        data = in_our_words(data)
    if "hours" in data and isinstance(column := data.get("imports"), str) and column[:1].isalpha():
        reading.columns, data = {"imports": column, **reading.columns}, data | {"imports": None}
    file = parse(data, _Pool)
    if file.hours is None:
        for key in _NEED_HOURS:
            if (value := getattr(file, key)) is not None and (key != "scenarios" or value):
                raise CaseError("needs the key 'hours' too: a table of time and demand", key)
    if file.inflow is not None and file.storage is None:
        raise CaseError("needs the key 'storage' too: a table of the stores", "inflow")
    on_network = file.zones is not None or file.lines is not None
    if reading.fuel_prices is None:
        reading.fuel_prices = _table(file, "fuel_prices", reading)
    listed_gencos, fuels = _plant_list(file, reading)
    gencos, stores = _gencos(file, listed_gencos, on_network, reading)
    bids = file.demand_bids
    network: Network | None
    if on_network:
        hours, network = _on_network(file, gencos, stores, fuels, reading)
    else:
        gencos, bids = _without_zones(gencos, bids, reading)
        hours, network = _hours(file, gencos, stores, fuels, reading)[0], None
    if fuels is not None and hours is not None:
        gencos = tuple(_with_first_costs(genco, fuels, hours) for genco in gencos)

    demand = file.demand if network is None else sum((z.demand for z in network.zones), ZERO)
    demand = demand if hours is None else exact(float(hours.demand.max()))
    if demand is None:
        raise CaseError("missing; expected MW, from --demand or the case file", "demand")
    if file.price_cap is None:
        raise CaseError("missing; expected a price, from --cap or the case file", "price_cap")
    imports = sum((z.imports for z in network.zones), ZERO) if network else file.imports or ZERO
    if imports and hours is not None and hours.imports is not None:
        raise CaseError("is given both as a number and as a column of 'hours'; keep one", "imports")
    if file.contract_price is not None:
        reading.notes.append(CONTRACT_PRICE_NOTE)
    with within(place="mitigation"):
        mitigation = None if file.mitigation is None else mitigation_from(file.mitigation)
    case = PoolCase(
        gencos=gencos,
        demand=demand,
        imports=imports,
        import_curves=_import_curves(file),
        demand_bids=bids,
        elasticity=file.elasticity,
        reference_price=file.reference_price,
        price_cap=file.price_cap,
        price_floor=file.price_floor,
        contract_price=file.contract_price,
        lost_load=file.lost_load,
        network=network,
        mitigation=mitigation,
        tick=file.tick,
        markups=file.markups,
        pricing=file.pricing,
        hours=hours,
        storage=stores,
        scenarios=_scenarios(file.scenarios or ()),
        offers=_table(file, "offers", reading),
        uncosted=frozenset(reading.uncosted.difference(hours.costs if hours else ())),
        origin=reading.origin(),
    )
    return case if file.cover is None else _with_cover(case, file.cover)


def _import_curves(file: _Pool) -> tuple[ImportCurve, ...]:
    """Join the case's key `import_curve` and those of its zones."""
    stated = file.import_curve
    curves = stated if isinstance(stated, list) else [] if stated is None else [stated]
    for zone in file.zones if isinstance(file.zones, list) else ():
        if zone.get("import_curve") is not None:
            curves = [*curves, zone["import_curve"] | {"zone": zone["name"]}]
    with within(place="import_curve"):
        return import_curves(curves)


def _with_cover(case: PoolCase, stated: object) -> PoolCase:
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


def _plant_list(file: _Pool, reading: Reading) -> "tuple[list[Genco], DatedFuels | None]":
    if file.blocks is None:
        return [], None
    from cpmarket.fleet.read.fuel_costs import Burner, has_dates
    from cpmarket.fleet.read.plant_table import read_fleet

    plants, prices = _table(file, "blocks", reading), reading.fuel_prices
    if prices is None or not has_dates(prices, reading):
        return read_fleet(plants, reading), None
    if file.hours is None:
        cause = "has prices by date, so the case needs the key 'hours': a table of time and demand"
        raise CaseError(cause, "fuel_prices")
    from cpmarket.fleet.read.dated_fuels import DatedFuels

    burners: dict[str, Burner] = {}
    return read_fleet(plants, reading, burners), DatedFuels(prices, burners)


def _with_first_costs(genco: Genco, fuels: "DatedFuels", hours: "Hours") -> Genco:
    """Give each block whose cost follows fuel prices that of the first step, as its own."""
    blocks = (
        structs.replace(block, cost=exact(float(hours.costs[block.unit][0])))
        if block.unit and block.unit in fuels.burners
        else block
        for block in genco.blocks
    )
    return replace(genco, blocks=tuple(blocks))


def _gencos(
    file: _Pool, from_table: list[Genco], on_network: bool, reading: Reading
) -> tuple[tuple[Genco, ...], tuple[Store, ...]]:
    """Join the table of plants, the table of storage and the entries of the case file."""
    require_names((entry.name for entry in file.gencos), "gencos")
    gencos = {genco.name: genco for genco in from_table}
    in_table = {name_key(name): name for name in gencos}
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


def _add_storage(file: _Pool, gencos: dict[str, Genco], reading: Reading) -> tuple[Store, ...]:
    if file.storage is None:
        return ()
    from cpmarket.fleet.read.store_table import read_storage

    rows = read_storage(_table(file, "storage", reading), reading)
    spelt = {name_key(name): name for name in gencos}
    rows = [
        (owner if owner in gencos else spelt.get(name_key(owner), owner), block, store)
        for owner, block, store in rows
    ]
    if new := [owner for owner in dict.fromkeys(row[0] for row in rows) if owner not in gencos]:
        reading.notes.append(f"These Gencos own storage and no other plant: {listed(new, 5)}.")
    for owner, block, _ in rows:
        genco = gencos.get(owner) or Genco(owner, ())
        gencos[owner] = replace(genco, blocks=(*genco.blocks, block))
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


def _without_zones(
    gencos: tuple[Genco, ...], bids: tuple[DemandBid, ...], reading: Reading
) -> tuple[tuple[Genco, ...], tuple[DemandBid, ...]]:
    """Take the zones off the blocks and bids of a market that is one node, with a note."""
    blocks = (block for genco in gencos for block in genco.blocks)
    if all(block.zone is None for block in blocks) and not any(bid.zone for bid in bids):
        return gencos, bids
    reading.notes.append(
        "The key or column 'zone' has no effect: without 'zones' or 'lines' the market is one node."
    )
    return (
        tuple(
            replace(g, blocks=tuple(structs.replace(b, zone=None) for b in g.blocks))
            for g in gencos
        ),
        tuple(structs.replace(bid, zone=None) for bid in bids),
    )


def _on_network(
    file: _Pool,
    gencos: tuple[Genco, ...],
    stores: tuple[Store, ...],
    fuels: "DatedFuels | None",
    reading: Reading,
) -> "tuple[Hours | None, Network]":
    from cpmarket.fleet.read.network_keys import named_zones, network_of, zones_and_lines

    for key in ("demand", "imports"):
        if getattr(file, key) is not None:
            hint = "; --demand-scale changes it in all of them" if key == "demand" else ""
            raise CaseError(f"on a network each zone has its own{hint}", key)
    given = {key: getattr(file, key) for key in ("zones", "lines")}
    tables = {
        k: _table(file, k, reading) for k, v in given.items() if not isinstance(v, list | tuple)
    }
    zones, lines, limits = zones_and_lines(given, tables, reading)
    changing = limits and any(len(rows.times) > 1 for rows in limits.by_line.values())
    if limits and changing and file.hours is None:
        cause = "has rows for several times; add the key 'hours', or keep one time with --where"
        raise CaseError(cause, file=limits.times.file)
    named = named_zones(zones, lines, gencos)
    hours, columns = _hours(file, gencos, stores, fuels, reading, named, limits)
    return hours, network_of(zones, lines, hours, columns, reading)


def _table(file: _Pool, key: str, reading: Reading) -> Any:
    table = getattr(file, key)
    if isinstance(table, str | Path):
        return reading.folder / table
    if table is None or hasattr(table, "columns"):
        return table
    raise CaseError(f"expected the name of a table, got {quoted(table)}", key)


def _hours(
    file: _Pool,
    gencos: tuple[Genco, ...],
    stores: tuple[Store, ...],
    fuels: "DatedFuels | None",
    reading: Reading,
    zones: list[str] | None = None,
    limits: "LimitChanges | None" = None,
) -> "tuple[Hours | None, list[str]]":
    """Read the table of hours, and return it with the zones that its columns name."""
    if file.hours is None:
        return None, []
    if file.demand is not None:
        raise CaseError("expected either 'demand' or 'hours', got both", "demand")
    from cpmarket.fleet.read.series import SeriesTables, read_hours

    units: list[tuple[str, Fraction | None]] = [
        (block.unit, block.capacity) for genco in gencos for block in genco.blocks if block.unit
    ]
    units += [(bid.unit, bid.quantity) for bid in file.demand_bids if bid.unit]
    alone = isinstance(file.blocks, str) and file.storage is None and not file.demand_bids
    with within(reading.folder / file.blocks if alone else ""):
        require_names((name for name, _ in units), "unit")
    tables = SeriesTables(*(_table(file, key, reading) for key in SeriesTables._fields))
    return read_hours(tables, dict(units), zones, reading, [s.unit for s in stores], limits, fuels)


def _scenarios(entries: tuple[dict[str, Any], ...]) -> tuple[Scenario, ...]:
    scenarios = []
    for number, entry in enumerate(entries, 1):
        if "name" not in entry:
            raise CaseError("the key 'name' is missing", f"scenarios, entry {number}")
        with within(place=f"scenario {quoted(entry['name'])}"):
            scenario = scenario_from(entry)
        # A file names the owner of new plant in full, so any other name is that of an entrant.
        add = (structs.replace(new, strategic=new.strategic is not False) for new in scenario.add)
        scenarios.append(replace(scenario, add=tuple(add)))
    require_names((scenario.name for scenario in scenarios), "scenarios")
    return tuple(scenarios)
