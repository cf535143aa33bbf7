"""This module reads the case file of a market of blocks, and the tables that it names."""

from typing import Any

from msgspec import structs

from cpmarket.core.case import require_names
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import ZERO, exact
from cpmarket.core.schema import as_list, parse
from cpmarket.fleet.case import CONTRACT_PRICE_NOTE, PoolCase
from cpmarket.fleet.change_keys import import_curves, scenario_from
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.demand import DemandBid
from cpmarket.fleet.import_curve import ImportCurve
from cpmarket.fleet.mitigation import mitigation_from
from cpmarket.fleet.plants import Genco
from cpmarket.fleet.read.case_file import MarketKeys, table_of
from cpmarket.fleet.read.gencos import gencos_of, plant_list, with_cover, with_first_costs
from cpmarket.io.reading import Reading

_NEED_HOURS = ("availability", "costs", "observed_prices", "inflow", "storage", "scenarios")


def generate(gencos: int, seed: int) -> dict[str, Any]:
    from cpmarket.fleet import synthetic

    return synthetic.generate(gencos, seed)


def read(data: dict[str, Any], reading: Reading) -> PoolCase:
    if "buses" in data or "zones" in data or "lines" in data:
        from cpmarket.fleet.read.network_keys import in_our_words

        data = in_our_words(data)
    if "hours" in data and isinstance(column := data.get("imports"), str) and column[:1].isalpha():
        reading.columns, data = {"imports": column, **reading.columns}, data | {"imports": None}
    file = parse(data, MarketKeys)
    if file.hours is None:
        for key in _NEED_HOURS:
            if (value := getattr(file, key)) is not None and (key != "scenarios" or value):
                raise CaseError("needs the key 'hours' too: a table of time and demand", key)
    if file.inflow is not None and file.storage is None:
        raise CaseError("needs the key 'storage' too: a table of the stores", "inflow")
    on_network = file.zones is not None or file.lines is not None
    if reading.fuel_prices is None:
        reading.fuel_prices = table_of(file, "fuel_prices", reading)
    reading.costs_optional |= file.costs is not None  # That table may give them all.
    listed_gencos, burners = plant_list(file, reading)
    gencos, stores = gencos_of(file, listed_gencos, on_network, reading)
    bids, named, limits = file.demand_bids, None, None
    if on_network:
        from cpmarket.fleet.read.network_keys import named_zones, network_of, zones_and_lines

        zones, lines, limits = zones_and_lines(file, reading)
        named = named_zones(zones, lines, gencos)
    else:
        gencos, bids = _without_zones(gencos, bids, reading)
    hours, columns = None, list[str]()
    if file.hours is not None:
        from cpmarket.fleet.read.series import read_hours

        hours, columns = read_hours(file, gencos, stores, named, reading, limits, burners)
    network = network_of(zones, lines, hours, columns, reading) if on_network else None
    if burners and hours is not None:
        gencos = tuple(with_first_costs(genco, burners, hours) for genco in gencos)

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
        offers=table_of(file, "offers", reading),
        uncosted=frozenset(reading.uncosted.difference(hours.costs if hours else ())),
        origin=reading.origin(),
    )
    return case if file.cover is None else with_cover(case, file.cover)


def _import_curves(file: MarketKeys) -> tuple[ImportCurve, ...]:
    """Join the case's key `import_curve` and those of its zones."""
    curves = [] if file.import_curve is None else as_list(file.import_curve)
    for zone in file.zones if isinstance(file.zones, list) else ():
        if zone.get("import_curve") is not None:
            curves.append(zone["import_curve"] | {"zone": zone["name"]})
    with within(place="import_curve"):
        return import_curves(curves)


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
    gencos = tuple(genco.in_zone(None) for genco in gencos)
    return gencos, tuple(structs.replace(bid, zone=None) for bid in bids)


def _scenarios(entries: tuple[dict[str, Any], ...]) -> tuple[Scenario, ...]:
    scenarios = []
    for number, entry in enumerate(entries, 1):
        if "name" not in entry:
            raise CaseError("the key 'name' is missing", f"scenarios, entry {number}")
        with within(place=f"scenario {quoted(entry['name'])}"):
            scenario = scenario_from(entry)
        # A file names the owner of new plant in full, so any other name is that of an entrant.
        add = (structs.replace(new, strategic=new.strategic is not False) for new in scenario.add)
        scenarios.append(scenario._replace(add=tuple(add)))
    require_names((scenario.name for scenario in scenarios), "scenarios")
    return tuple(scenarios)
