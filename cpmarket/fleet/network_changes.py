"""A scenario's changes to lines are applied here, and a network is joined into one node."""

from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import TYPE_CHECKING

from msgspec import structs

from cpmarket.core.errors import CaseError, require_among
from cpmarket.core.numbers import ZERO, exact
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.network import Network

if TYPE_CHECKING:
    from cpmarket.core.arrays import Floats


def with_network(case: PoolCase, scenario: Scenario) -> PoolCase:
    network = case.network
    if network is None:
        if scenario.line or scenario.line_scale is not None:
            raise CaseError("the case has no lines", "line" if scenario.line else "line scale")
        return case
    if scenario.one_node:
        return _on_one_node(case, network)
    lines = {line.name: line for line in network.lines}
    hourly = dict(case.hours.line_limits) if case.hours else {}

    def change(name: str, factor: Fraction, more: Fraction) -> None:
        """Multiply the line's limits and add to them. A line without a limit stays so."""
        limits = lines[name].capacity, lines[name].reverse_capacity
        forward, back = (None if mw is None else mw * factor + more for mw in limits)
        lines[name] = lines[name]._replace(capacity=forward, reverse_capacity=back)
        if name in hourly:
            from cpmarket.fleet.hours import LineLimits

            hourly[name] = LineLimits(*(_changed(mw, factor, more) for mw in hourly[name]))

    for name, (mw, added) in scenario.line:
        require_among(name, lines, "line", "line")
        if added and mw is not None:
            change(name, Fraction(1), mw)
        else:
            lines[name] = lines[name]._replace(capacity=mw, reverse_capacity=mw)
            hourly.pop(name, None)
    for name in lines:
        if scenario.line_scale is not None:
            change(name, scenario.line_scale, ZERO)
        if scenario.transport:
            lines[name] = lines[name]._replace(reactance=None, shift=ZERO)
    hours = case.hours and replace(case.hours, line_limits=hourly)
    return replace(case, network=replace(network, lines=tuple(lines.values())), hours=hours)


def _changed(limits: "Floats", factor: Fraction, more: Fraction) -> "Floats":
    """Change a line's limit in each step, as decimals multiply and add."""
    new = {mw: float(Fraction(str(mw)) * factor + more) for mw in set(limits.tolist()) - {inf}}
    changed = limits.copy()
    changed[:] = [new.get(mw, inf) for mw in limits.tolist()]
    return changed


def _on_one_node(case: PoolCase, network: Network) -> PoolCase:
    bids, hours = [], case.hours
    for number, bid in enumerate(case.demand_bids, 1):
        at = network.index[bid.zone or ""]
        if bid.share is not None:  # it is a share of its zone's demand, not of the total
            peak, unit = network.zones[at].demand, bid.unit or f"demand bid {number}"
            hours = hours and hours.following_demand(unit, at, float(peak))
            bid = structs.replace(bid, quantity=bid.mw(peak), share=None, unit=unit)
        bids.append(structs.replace(bid, zone=None))
    # As on zones, a demand below 0 counts as imports, and takes nothing from what consumers buy.
    if hours is None:
        fed_in = sum((max(-zone.demand, ZERO) for zone in network.zones), ZERO)
        demand, imports = case.demand + fed_in, case.imports + fed_in
    else:
        hours = hours.on_one_node(case.imports)
        demand, imports = exact(float(hours.demand.max())), case.imports
    return replace(
        case,
        demand=demand,
        imports=imports,
        gencos=tuple(genco.in_zone(None) for genco in case.gencos),
        demand_bids=tuple(bids),
        import_curves=tuple(structs.replace(curve, zone=None) for curve in case.import_curves),
        network=None,
        hours=hours,
    )
