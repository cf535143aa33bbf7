"""PyPSA's lines, transformers and links as branches."""

from collections.abc import Mapping, Sequence
from math import sqrt
from typing import TypeVar

from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.fleet.network import BASE_MVA
from cpmarket.formats.grid import ImportedGrid, ImportedLine
from cpmarket.formats.pypsa.components import (
    AcLine,
    Bus,
    LineType,
    Link,
    Transformer,
    TransformerType,
)
from cpmarket.formats.pypsa.market import PowerSystem
from cpmarket.formats.pypsa.standard_types import LINE_TYPES, TRANSFORMER_TYPES

B = TypeVar("B", AcLine, Transformer, Link)
T = TypeVar("T")


def read_grid(system: PowerSystem, all_links: Sequence[Link]) -> ImportedGrid:
    saved, options = system.saved, system.options
    lines = _steady(system, "lines", saved.records("lines", AcLine), "s_max_pu")
    given = saved.records("transformers", Transformer)
    transformers = _steady(system, "transformers", given, "s_max_pu", "phase_shift")
    links = _steady(system, "links", all_links, "p_max_pu", "p_min_pu")
    line_types = {kind.name: kind for kind in saved.records("line_types", LineType)}
    types = {kind.name: kind for kind in saved.records("transformer_types", TransformerType)}
    branches = [line_branch(line, system.buses, line_types) for line in lines]
    branches += [_transformer_branch(transformer, types) for transformer in transformers]
    branches += map(_link_branch, links)
    notes = {
        "Extendable branches have their s_nom or p_nom, and no more": [
            *(b.name for kind in (lines, transformers) for b in kind if b.s_nom_extendable),
            *(link.name for link in links if link.p_nom_extendable),
        ],
        "These phase shifters stay at their phase_shift": [
            each.name for each in transformers if each.phase_shift_min < each.phase_shift_max
        ],
        "Left out, the flows that are forced on these links": [
            link.name for link in links if link.p_min_pu > 0 or link.p_max_pu < 0 or link.p_set
        ],
    }
    for remark, names in notes.items():
        options.note_names(remark, names)
    return ImportedGrid(_zones(system), branches)


def _zones(system: PowerSystem) -> dict[str, str]:
    buses = system.buses.values()
    for column in ("zone", "area", "country"):
        if any(getattr(bus, column) for bus in buses):
            return {bus.name: getattr(bus, column) or bus.name for bus in buses}
    if system.options.network == "zones":
        system.options.note("The buses have no zone, area or country, so each is a zone.")
    return {bus.name: bus.name for bus in buses}


def _steady(system: PowerSystem, component: str, given: Sequence[B], *attributes: str) -> list[B]:
    """The branches within the market. A case has one grid, so a series becomes its mean."""
    branches = {
        branch.name: branch
        for branch in system.ever_in_service(given)
        if system.elsewhere.isdisjoint((branch.bus0, branch.bus1))
    }
    for name, branch in branches.items():
        if not system.in_service(branch).all():
            raise CaseError(
                "is in service in only some investment periods, but a case has one grid; save "
                "the network for one period",
                f"{component}, {quoted(name)}",
            )
    for attribute in attributes:
        columns = system.saved.series(component, attribute, branches).columns
        varying = [name for name, values in columns.items() if values.min() < values.max()]
        system.options.note_names(f"These {component} have the mean of their {attribute}", varying)
        for name, values in columns.items():
            value = float(values.mean() if name in varying else values[0])
            branches[name] = branches[name]._replace(**{attribute: value})  # type: ignore[arg-type]
    return list(branches.values())


def line_branch(
    line: AcLine, buses: Mapping[str, Bus], types: Mapping[str, LineType]
) -> ImportedLine:
    """A type replaces x and r. Between DC buses the resistance divides the flow."""
    x, r = line.x, line.r
    if line.type:
        kind = _type_of(line, {**LINE_TYPES, **types})
        x, r = (
            ohms * line.length / line.num_parallel
            for ohms in (kind.x_per_length, kind.r_per_length)
        )
    bus = buses.get(line.bus0, Bus(line.bus0))
    if not 1e-9 < bus.v_nom < 1e9:
        raise CaseError(f"expected a v_nom above 0, got {bus.v_nom:g}", f"bus {quoted(bus.name)}")
    ohms, limit = r if bus.carrier.upper() == "DC" else x, _times(line.s_nom, line.s_max_pu)
    return ImportedLine(
        line.name, line.bus0, line.bus1, limit, limit, ohms * BASE_MVA / bus.v_nom**2
    )


def _transformer_branch(given: Transformer, types: Mapping[str, TransformerType]) -> ImportedLine:
    x, s_nom, tap, shift = given.x, given.s_nom, given.tap_ratio, given.phase_shift
    if given.type:
        kind = _type_of(given, {**TRANSFORMER_TYPES, **types})
        x = sqrt(max(kind.vsc * kind.vsc - kind.vscr * kind.vscr, 0)) / 100 / given.num_parallel
        tap = 1 + (given.tap_position - kind.tap_neutral) * kind.tap_step / 100
        s_nom, shift = kind.s_nom, kind.phase_shift
    limit = _times(s_nom, given.s_max_pu)
    reactance = x * tap * BASE_MVA / s_nom if s_nom else None  # without a rating it is open
    name = f"transformer {given.name}"
    return ImportedLine(
        name, given.bus0, given.bus1, limit, limit, reactance, shift if s_nom else 0.0
    )


def _link_branch(link: Link) -> ImportedLine:
    forward, back = (
        _times(link.p_nom, max(share, 0.0)) for share in (link.p_max_pu, -link.p_min_pu)
    )
    return ImportedLine(f"link {link.name}", link.bus0, link.bus1, forward, back)


def _times(rating: float, share: float) -> float:
    """No share of an unlimited rating is 0 MW."""
    return float(f"{rating * share:.15g}") if share else 0.0


def _type_of(branch: AcLine | Transformer, types: Mapping[str, T]) -> T:
    place = f"branch {quoted(branch.name)}"
    if branch.type not in types:
        raise CaseError(
            f"unknown type {quoted(branch.type)}; {suggestion(branch.type, types)}", place
        )
    if branch.num_parallel <= 0:
        raise CaseError(f"expected a num_parallel above 0, got {branch.num_parallel:g}", place)
    return types[branch.type]
