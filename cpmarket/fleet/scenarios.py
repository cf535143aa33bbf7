"""Applying a scenario to a case."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from msgspec import structs

from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.core.numbers import ZERO
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Named, Scenario
from cpmarket.fleet.network import Line, Network
from cpmarket.fleet.owners import Owners
from cpmarket.fleet.plants import Block, Genco


def apply(case: PoolCase, scenario: Scenario) -> PoolCase:
    """Plant, demand and lines change first; then owners; then contracts."""
    if scenario.physical != Scenario():
        case = _with_network(_scaled(_with_plant(case, scenario), scenario), scenario)
        cap = case.price_cap if scenario.price_cap is None else scenario.price_cap
        case = replace(case, price_cap=cap, hours=case.hours and replace(case.hours, storage=None))
    owners = Owners(case.gencos)
    if isinstance(scenario.players, int):  # after a merger, one more rival would turn strategic
        owners.keep_strategic(scenario.players)
    for group in scenario.merge:
        with within(place="merge"):
            owners.merge(group)
    for unit, buyer in scenario.divest:
        with within(place="divest"):
            owners.divest(unit, buyer)
    if isinstance(scenario.players, tuple):
        with within(place="players"):
            owners.keep_strategic(scenario.players)
    with within(place="contract share"):
        shares = {name and owners.named(name): share for name, share in scenario.contract_share}
    gencos = tuple(_contracted(case, genco, shares) for genco in owners.gencos.values())
    common = shares.get(None, case.contract_share) if case.hours else None
    origin = replace(case.origin, changes=(*case.origin.changes, *scenario.in_words()))
    return replace(case, gencos=gencos, contract_share=common, origin=origin)


def _contracted(case: PoolCase, genco: Genco, shares: dict[str | None, Fraction]) -> Genco:
    share = shares.get(genco.name, shares.get(None) if genco.strategic else None)
    if share is None:
        return genco
    if case.hours is not None:
        return replace(genco, contract_share=shares.get(genco.name))
    sold = [(block.zone or "", share * block.capacity) for block in genco.blocks]
    total = sum((mw for _, mw in sold), ZERO)
    return replace(genco, contract=total, contract_zones=tuple(sold) if case.network else ())


def _with_plant(case: PoolCase, scenario: Scenario) -> PoolCase:
    if not scenario.retire and not scenario.add:
        return case
    owners = Owners(case.gencos)
    with within(place="retire"):
        for unit in scenario.retire:
            owners.retire(unit)
    left = {block.unit for genco in owners.gencos.values() for block in genco.blocks}
    left |= {bid.unit for bid in case.demand_bids}
    with within(place="add"):
        for block in scenario.add:
            owners.add(block if case.network else structs.replace(block, zone=None))
    hours = case.hours and replace(
        case.hours,
        availability={unit: of for unit, of in case.hours.availability.items() if unit in left},
        costs={unit: series for unit, series in case.hours.costs.items() if unit in left},
    )
    storage = tuple(store for store in case.storage if store.unit in left)
    return replace(case, gencos=tuple(owners.gencos.values()), hours=hours, storage=storage)


def _scaled(case: PoolCase, scenario: Scenario) -> PoolCase:
    if (factor := scenario.demand_scale) is not None:
        zones = tuple(replace(zone, demand=zone.demand * factor) for zone in case.zones)
        hours = case.hours and case.hours.with_demand_times(factor)
        network = case.network and replace(case.network, zones=zones)
        case = replace(case, demand=case.demand * factor, network=network, hours=hours)
    if (share := scenario.availability_scale) is not None:

        def derated(block: Block) -> Block:
            return block.cut_to(block.capacity * share)

        gencos = tuple(_each_block(g, derated) if g.strategic else g for g in case.gencos)
        case = replace(case, gencos=gencos)
    return _with_costs(case, scenario.cost_scale) if scenario.cost_scale else case


def _with_costs(case: PoolCase, by_fuel: Named) -> PoolCase:
    factors = dict(by_fuel)
    fuels = dict.fromkeys(block.fuel for block in case.blocks if block.fuel)
    for fuel in filter(None, factors):
        if fuel not in fuels:
            hint = suggestion(fuel, fuels) if fuels else "no block has the key or column 'fuel'"
            raise CaseError(f"unknown fuel {quoted(fuel)}; {hint}", "cost scale")

    def factor(block: Block) -> Fraction:
        return factors.get(block.fuel, factors.get(None, Fraction(1)))

    def repriced(block: Block) -> Block:
        return structs.replace(block, cost=block.cost * factor(block))

    hours = case.hours and case.hours.with_costs_times({b.unit: factor(b) for b in case.blocks})
    return replace(case, gencos=tuple(_each_block(g, repriced) for g in case.gencos), hours=hours)


def _with_network(case: PoolCase, scenario: Scenario) -> PoolCase:
    network = case.network
    if network is None:
        if scenario.line or scenario.line_scale is not None:
            raise CaseError("the case has no lines", "line" if scenario.line else "line scale")
        return case
    if scenario.one_node:
        return _on_one_node(case, network)
    lines = {line.name: line for line in network.lines}
    for name, mw in scenario.line:
        if name not in lines:
            raise CaseError(f"unknown line {quoted(name)}; {suggestion(name, lines)}", "line")
        lines[name] = replace(lines[name], capacity=mw, reverse_capacity=mw)

    def changed(line: Line) -> Line:
        keys: dict[str, Any] = {"reactance": None, "shift": ZERO} if scenario.transport else {}
        for key in ("capacity", "reverse_capacity"):
            if scenario.line_scale is not None and (mw := getattr(line, key)) is not None:
                keys[key] = mw * scenario.line_scale
        return replace(line, **keys)

    return replace(case, network=replace(network, lines=tuple(map(changed, lines.values()))))


def _on_one_node(case: PoolCase, network: Network) -> PoolCase:
    gencos = (_each_block(g, lambda block: structs.replace(block, zone=None)) for g in case.gencos)
    bids, hours = [], case.hours
    for number, bid in enumerate(case.demand_bids, 1):
        at = network.index[bid.zone or ""]
        if bid.share is not None:  # it is a share of its zone's demand, not of the total
            peak, unit = network.zones[at].demand, bid.unit or f"demand bid {number}"
            hours = hours and hours.following_demand(unit, at, float(peak))
            bid = structs.replace(bid, quantity=bid.mw(peak), share=None, unit=unit)
        bids.append(structs.replace(bid, zone=None))
    return replace(
        case,
        gencos=tuple(replace(genco, contract_zones=()) for genco in gencos),
        demand_bids=tuple(bids),
        network=None,
        hours=hours and hours.on_one_node(),
    )


def _each_block(genco: Genco, change: Callable[[Block], Block]) -> Genco:
    return replace(genco, blocks=tuple(map(change, genco.blocks)))
