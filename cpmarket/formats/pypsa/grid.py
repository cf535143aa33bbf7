"""PyPSA's lines, transformers and links become the branches of a grid."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import sqrt
from typing import TypeVar

from cpmarket.core.errors import CaseError, quoted, require_among
from cpmarket.fleet.network import BASE_MVA
from cpmarket.formats.grid import ImportedGrid, ImportedLine, Islands, unforced
from cpmarket.formats.pypsa.components import (
    AcLine,
    Bus,
    LineType,
    Link,
    Transformer,
    TransformerType,
)
from cpmarket.formats.pypsa.links import flow_range, has_costs, is_forced
from cpmarket.formats.pypsa.market import PowerSystem, level, times, varies
from cpmarket.formats.pypsa.standard_types import LINE_TYPES, TRANSFORMER_TYPES

T = TypeVar("T")


def read_grid(system: PowerSystem, links: Sequence[Link]) -> ImportedGrid:
    saved = system.saved
    line_types = {kind.name: kind for kind in saved.records("line_types", LineType)}
    types = {kind.name: kind for kind in saved.records("transformer_types", TransformerType)}
    wires = [each for each in system.assets if isinstance(each, AcLine | Transformer)]
    wires = [wire for wire in wires if wire.bus0 not in system.elsewhere]
    # A branch of a standard type with no circuits is not there.
    wires = [wire for wire in wires if not (wire.type and wire.num_parallel == 0)]
    direct, branches = _direct_current(system, wires), []
    for wire in wires:
        if isinstance(wire, AcLine):
            branches.append(_line(system, wire, line_types, wire.bus0 not in direct))
        else:
            branches.append(_transformer(system, wire, types, wire.bus0 not in direct))
    branches += [_link(system, link) for link in links]
    return ImportedGrid(_zones(system), unforced(branches, system.options.omissions))


def _direct_current(system: PowerSystem, wires: Sequence[AcLine | Transformer]) -> set[str]:
    """Return the buses of the islands whose first bus has any carrier but AC."""
    islands = Islands((wire.bus0, wire.bus1) for wire in wires)
    carriers: dict[str, str] = {}
    for bus in system.buses.values():
        carriers.setdefault(islands.of(bus.name), bus.carrier)
    return {name for name in system.buses if carriers[islands.of(name)] != "AC"}


def _zones(system: PowerSystem) -> dict[str, str]:
    buses = system.buses.values()
    for column in ("zone", "area", "country"):
        if any(getattr(bus, column) for bus in buses):
            return {bus.name: getattr(bus, column) or bus.name for bus in buses}
    if system.options.network == "zones":
        system.options.note("The buses have no zone, area or country, so each is a zone.")
    return {bus.name: bus.name for bus in buses}


def line_reactance(line: AcLine, bus: Bus, types: Mapping[str, LineType], is_ac: bool) -> float:
    """Return the reactance per unit, from the line's type if it has one. On DC, r stands for x."""
    ohms = line.x if is_ac else line.r
    if line.type:
        kind = _type_of(line, {**LINE_TYPES, **types})
        ohms = (kind.x_per_length if is_ac else kind.r_per_length) * line.length / line.num_parallel
    if not 1e-9 < bus.v_nom < 1e9:
        raise CaseError(f"expected a v_nom above 0, got {bus.v_nom:g}", f"bus {quoted(bus.name)}")
    return ohms * BASE_MVA / bus.v_nom**2


def _line(
    system: PowerSystem, line: AcLine, types: Mapping[str, LineType], is_ac: bool
) -> ImportedLine:
    bus = system.buses.get(line.bus0, Bus(line.bus0))
    limit = times(system.size(line), system.values(line, "s_max_pu") * system.in_service(line))
    reactance = line_reactance(line, bus, types, is_ac)
    branch = ImportedLine(line.name, line.bus0, line.bus1, limit, limit, reactance)
    if (line.carrier or bus.carrier) != "AC":
        return branch
    return branch.within_angles(-line.v_ang_max, line.v_ang_max)


def _transformer(
    system: PowerSystem, given: Transformer, types: Mapping[str, TransformerType], is_ac: bool
) -> ImportedLine:
    shifts = system.values(given, "phase_shift")
    if varies(shifts) or given.phase_shift_min < given.phase_shift_max:
        system.omit("phase-shifters", "the changes in the phase_shift of", [given.name])
    x, r, tap, shift = given.x, given.r, given.tap_ratio, level(shifts)
    if given.type:
        kind = _type_of(given, {**TRANSFORMER_TYPES, **types})
        x = sqrt(max(kind.vsc * kind.vsc - kind.vscr * kind.vscr, 0)) / 100 / given.num_parallel
        r = kind.vscr / 100 / given.num_parallel
        tap = 1 + (given.tap_position - kind.tap_neutral) * kind.tap_step / 100
        given, shift = replace(given, s_nom=kind.s_nom), kind.phase_shift
    shares = system.values(given, "s_max_pu") * system.in_service(given)
    limit = times(system.size(given), shares)
    reactance = (x if is_ac else r) * tap * BASE_MVA / given.s_nom if given.s_nom else None
    name, shift = f"transformer {given.name}", shift if reactance else 0.0
    branch = ImportedLine(name, given.bus0, given.bus1, limit, limit, reactance, shift)
    return branch.within_angles(-given.v_ang_max, given.v_ang_max)


def _link(system: PowerSystem, link: Link) -> ImportedLine:
    lower, upper = flow_range(system, link, may_force=False)
    name = f"link {link.name}"
    if lower.any() or upper.any():
        if (system.values(link, "efficiency") != 1).any():
            system.omit("losses", "the losses of the links", [link.name])
        if has_costs(system, link):
            system.omit("link-costs", "the costs of the links", [link.name])
        if link.maintainable:
            system.omit("maintenance", "the maintenance that PyPSA would schedule for", [link.name])
    if is_forced(system, link):
        system.omit("forced-flows", "the flows that are forced on", [name])
    return ImportedLine(name, link.bus0, link.bus1, upper, -lower)


def _type_of(branch: AcLine | Transformer, types: Mapping[str, T]) -> T:
    place = f"branch {quoted(branch.name)}"
    require_among(branch.type, types, place, "type")
    if branch.num_parallel <= 0:
        raise CaseError(f"expected a num_parallel above 0, got {branch.num_parallel:g}", place)
    return types[branch.type]
