"""This module reads PyPSA's storage units, and its stores of the market's electricity."""

from math import inf
from typing import NamedTuple

import numpy as np

from cpmarket.core.errors import quoted, within
from cpmarket.formats.imported import ImportedUnit, Reservoir, store_unit
from cpmarket.formats.pypsa.components import EnergyStore, Link, StorageUnit, buses_of
from cpmarket.formats.pypsa.links import flow_range, has_costs, is_forced
from cpmarket.formats.pypsa.market import PowerSystem, level, varies

_COSTS = ("marginal_cost", "marginal_cost_quadratic", "marginal_cost_storage", "spill_cost")
_SET_POINTS = ("p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set", "e_set")
_LIMITS = "the set points, changing limits or first level of"


class _Way(NamedTuple):
    """This is the limit and the efficiency of charging a store, or of discharging it."""

    mw: float  # at the market's bus
    efficiency: float = 1.0


def read_stores(system: PowerSystem) -> tuple[list[ImportedUnit], list[Link]]:
    """Return the stores, and the links that are no part of one.

    A store that is alone behind its links takes them in, and its bus leaves the market.
    """
    given = [each for each in system.assets if isinstance(each, StorageUnit | EnergyStore)]
    stores = (each for each in given if isinstance(each, EnergyStore))
    behind = {store.bus: links for store in stores if (links := _own_links(system, store))}
    taken = {link.name for links in behind.values() for link in links}
    rest = [each for each in system.assets if isinstance(each, Link) and each.name not in taken]
    for bus in behind:
        system.buses.pop(bus, None)
    given = [each for each in given if each.bus in behind or each.bus not in system.elsewhere]
    if not given or not system.options.omissions.keeps("storage"):
        return [ImportedUnit(each.name, [], each.owner) for each in given], rest
    pace, units = _pace(system), []
    for each in given:
        with within(place=f"store {quoted(each.name)}"):
            if isinstance(each, StorageUnit):
                unit = _storage_unit(system, each, pace)
            else:
                unit = _store(system, each, behind.get(each.bus, []), pace)
        unit.owner = each.owner
        if unit.pieces:
            _omit_the_rest(system, each)
        units.append(unit)
    idle = [unit.name for unit in units if not unit.pieces]
    system.options.note_names("Left out, as storage through which no energy can pass", idle)
    return units, rest


def _pace(system: PowerSystem) -> float:
    """Return the hours by which a store's level moves in each hour of the objective.

    A case has one duration for both. Where the two weightings keep one ratio, a store with its
    MWh divided by that ratio runs just the same.
    """
    timeline, _, of_stores, _ = system.saved.snapshots
    counted = system.weights > 0
    ratios = of_stores[timeline.rows][counted] / system.weights[counted]
    if (np.diff(timeline.rows) < 0).any():
        system.omit("storage-weights", "the order of the snapshots, which is not that of time")
    if not (ratios.size and ratios[0] > 0 and np.allclose(ratios, ratios[0])):
        system.omit("storage-weights", "the weightings of stores, unlike those of the objective")
        return 1.0
    if ratios[0] != 1:
        system.options.note(
            f"The snapshots weigh {ratios[0]:g} times as much for stores as in the objective, so "
            "the MWh of the stores are divided by that."
        )
    return float(ratios[0])


def _omit_the_rest(system: PowerSystem, given: StorageUnit | EnergyStore) -> None:
    if any(system.values(given, key).any() for key in _COSTS if hasattr(given, key)):
        system.omit("storage-costs", "the running costs of", [given.name])
    if system.values(given, "standing_loss").any():
        system.omit("standing-losses", "the standing_loss of", [given.name])
    points = [system.values(given, key) for key in _SET_POINTS if hasattr(given, key)]
    is_set = not np.isnan(points).all()
    has_periods = system.periods is not None and varies(system.periods)
    starts_again = has_periods and any(_flags(given)[1:])
    if is_set or starts_again or not system.in_service(given).all():
        system.omit("storage-limits", _LIMITS, [given.name])


def _flags(given: StorageUnit | EnergyStore) -> tuple[bool, bool, bool]:
    """Say whether it is cyclic, cyclic in each period, and reset in each period."""
    if isinstance(given, EnergyStore):
        return given.e_cyclic, given.e_cyclic_per_period, given.e_initial_per_period
    return (
        given.cyclic_state_of_charge,
        given.cyclic_state_of_charge_per_period,
        given.state_of_charge_initial_per_period,
    )


def _steady(system: PowerSystem, given: StorageUnit | EnergyStore, attribute: str) -> float:
    """Return the attribute's mean. A case's store has fixed limits, so changes are left out."""
    values = system.values(given, attribute)
    if varies(values):
        system.omit("storage-limits", _LIMITS, [given.name])
    return level(values)


def _first_level(
    system: PowerSystem, given: StorageUnit | EnergyStore, stated: float, energy: float
) -> float | None:
    """Return the stated level within the store's limits, or None if the store is cyclic."""
    cyclic, cyclic_by_period, reset_by_period = _flags(given)
    if system.periods is not None and (cyclic_by_period or reset_by_period):
        cyclic = cyclic_by_period
    if cyclic:
        return None
    within_limits = min(max(stated, 0.0), energy)
    if not np.isclose(stated, within_limits):
        system.omit("storage-limits", _LIMITS, [given.name])
    return within_limits


def _storage_unit(system: PowerSystem, given: StorageUnit, pace: float) -> ImportedUnit:
    size = system.size(given) * given.sign
    keys = "p_max_pu", "p_min_pu", "efficiency_store", "efficiency_dispatch"
    upper, lower, storing, dispatching = (_steady(system, given, key) for key in keys)
    inflow = system.values(given, "inflow") * given.sign
    if inflow.min() < 0 or lower > 0:
        system.omit("storage-limits", "the forced outflow of", [given.name])
    energy = size * given.max_hours / pace
    initial = _first_level(system, given, given.state_of_charge_initial * given.sign / pace, energy)
    charging = size * max(0.0, -lower)
    reservoir = Reservoir(energy, charging, storing, dispatching, inflow.clip(0), initial)
    return store_unit(given.name, given.bus, size * upper, reservoir)


def _store(system: PowerSystem, given: EnergyStore, links: list[Link], pace: float) -> ImportedUnit:
    """A store has no limit on its power but its links, so it may fill or empty in any one step."""
    size = system.size(given) * given.sign / pace
    least, most = (_steady(system, given, key) for key in ("e_min_pu", "e_max_pu"))
    energy, stated = size * (most - least), given.e_initial * given.sign / pace - size * least
    initial = _first_level(system, given, stated, energy)
    bus, inward, outward = given.bus, _Way(inf), _Way(inf)
    if links:
        bus = _far_end(links[0], given.bus)
        inward, outward = _ways(system, given, links)
    all_at_once = energy / system.durations[system.durations > 0].min(initial=inf)
    charging = inward.mw if inward.mw < inf else all_at_once / inward.efficiency
    power = outward.mw if outward.mw < inf else all_at_once * outward.efficiency
    reservoir = Reservoir(energy, charging, inward.efficiency, outward.efficiency, 0.0, initial)
    return store_unit(given.name, bus, power, reservoir)


def _ways(system: PowerSystem, store: EnergyStore, links: list[Link]) -> tuple[_Way, _Way]:
    """Return the way into the store and the way out, of which it has one each at most."""
    inward, outward = _Way(0.0), _Way(0.0)
    for link in links:
        lower, upper = flow_range(system, link, may_force=False)
        efficiency = system.values(link, "efficiency")
        changes = link.maintainable or any(map(varies, (lower, upper, efficiency)))
        if changes or link.delay or is_forced(system, link):
            system.omit("storage-limits", _LIMITS, [store.name])
        if has_costs(system, link):
            system.omit("storage-costs", "the running costs of", [store.name])
        forward, back, share = max(level(upper), 0.0), max(-level(lower), 0.0), level(efficiency)
        if link.bus1 == store.bus:
            taken, given = _Way(forward, share), _Way(back)
        else:
            taken, given = _Way(back), _Way(forward * share, share)
        inward, outward = (taken if taken.mw else inward), (given if given.mw else outward)
    return inward, outward


def _own_links(system: PowerSystem, store: EnergyStore) -> list[Link]:
    """Return the links that can become parts of the store: one way in and one out, at one place.

    Lossless links to a bus of electricity stay in the network, where that is kept.
    """
    links = [each for each in system.at[store.bus] if isinstance(each, Link)]
    is_alone = len(links) == len(system.at[store.bus]) - 1
    if not is_alone or any(len(buses_of(link)) != 2 for link in links):
        return []
    on_one_node = "network" in system.options.omissions.dropped
    ends = {_far_end(link, store.bus) for link in links}
    if not ends.isdisjoint(system.elsewhere) or (len(ends) > 1 and not on_one_node):
        return []
    if any({type(each) for each in system.at[end]} == {EnergyStore, Link} for end in ends):
        return []
    ways_in, ways_out, is_lossless = 0, 0, True
    for link in links:
        forward = bool((system.values(link, "p_max_pu") > 0).any())
        back = bool((system.values(link, "p_min_pu") < 0).any())
        efficiency = system.values(link, "efficiency")
        if efficiency.max() > 1 or efficiency.min() <= 0 or (back and efficiency.min() < 1):
            return []  # in one direction it would make energy
        is_lossless = is_lossless and efficiency.min() == 1
        ways_in += forward if link.bus1 == store.bus else back
        ways_out += back if link.bus1 == store.bus else forward
    stays = is_lossless and store.bus not in system.elsewhere and not on_one_node
    return [] if stays or ways_in > 1 or ways_out > 1 else links


def _far_end(link: Link, bus: str) -> str:
    return link.bus0 if link.bus1 == bus else link.bus1
