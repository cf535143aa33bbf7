"""PyPSA's storage units, and its stores that hold nothing but the market's electricity."""

from collections.abc import Sequence

from cpmarket.core.errors import quoted, within
from cpmarket.formats.imported import ImportedUnit, Reservoir, store_unit
from cpmarket.formats.pypsa.components import EnergyStore, Link, StorageUnit
from cpmarket.formats.pypsa.market import PowerSystem

LEFT_OUT = "the running costs, inflow, standing losses, initial charge and series of storage"


def read_stores(system: PowerSystem, links: Sequence[Link]) -> tuple[list[ImportedUnit], set[str]]:
    """And the links that became parts of them."""
    given = system.saved.records("storage_units", StorageUnit)
    stores = system.ever_in_service(system.saved.records("stores", EnergyStore))
    units = []
    parts: set[str] = set()
    for unit in system.ever_in_service([u for u in given if u.bus not in system.elsewhere]):
        with within(place=f"storage unit {quoted(unit.name)}"):
            units.append(_always(system, [unit], _storage_unit(unit)))
    links_at: dict[str, list[Link]] = {}
    for link in links:
        for bus in {link.bus0, link.bus1, link.bus2}:
            links_at.setdefault(bus, []).append(link)
    for store in stores:
        own = links_at.get(store.bus, []) if store.bus in system.elsewhere else []
        shared = store.bus in system.used or not parts.isdisjoint(link.name for link in own)
        with within(place=f"store {quoted(store.name)}"):
            made = _store(system, store, [] if shared else own)
        units.append(_always(system, [store, *own], made))
        parts |= {link.name for link in own if made.pieces}
    system.options.note_names(
        "Left out, as storage that cannot charge from the market and deliver to it in all steps",
        [unit.name for unit in units if not unit.pieces],
    )
    system.options.note_names(
        "Extendable storage has its p_nom or e_nom, and no more",
        [u.name for u in given if u.p_nom_extendable]
        + [s.name for s in stores if s.e_nom_extendable],
    )
    return units, parts


def _always(
    system: PowerSystem, parts: Sequence[StorageUnit | EnergyStore | Link], unit: ImportedUnit
) -> ImportedUnit:
    if not all(system.in_service(part).all() for part in parts):
        unit.pieces = []
    return unit


def _storage_unit(given: StorageUnit) -> ImportedUnit:
    size = given.p_nom * given.sign
    efficiencies = given.efficiency_store, given.efficiency_dispatch
    reservoir = Reservoir(size * given.max_hours, size * max(-given.p_min_pu, 0), *efficiencies)
    return store_unit(given.name, given.bus, size * given.p_max_pu, reservoir)


def _store(system: PowerSystem, store: EnergyStore, links: Sequence[Link]) -> ImportedUnit:
    """On a bus of its own, it needs one link in and one out, both at one bus of the market."""
    energy = store.e_nom * (store.e_max_pu - store.e_min_pu)
    if store.bus not in system.elsewhere:
        system.options.note("A store with no links has the power to fill or empty in an hour.")
        return store_unit(store.name, store.bus, energy, Reservoir(energy, energy))
    if len(links) == 2:
        inward, outward = sorted(links, key=lambda link: link.bus0 == store.bus)
        there_and_back = (inward.bus0, inward.bus1) == (outward.bus1, outward.bus0)
        if there_and_back and inward.bus1 == store.bus and inward.bus0 not in system.elsewhere:
            power = outward.p_nom * outward.p_max_pu * outward.efficiency
            charging = inward.p_nom * inward.p_max_pu
            reservoir = Reservoir(energy, charging, inward.efficiency, outward.efficiency)
            return store_unit(store.name, inward.bus0, power, reservoir)
    return ImportedUnit(store.name, [])
