"""A scenario is applied to a case, and gives a new case."""

from dataclasses import replace
from fractions import Fraction

from msgspec import structs

from cpmarket.core.errors import CaseError, quoted, require_among, within
from cpmarket.core.numbers import ZERO
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Named, NewStore, Scenario
from cpmarket.fleet.network_changes import with_network
from cpmarket.fleet.owners import Owners
from cpmarket.fleet.plants import Block, Genco

Firms = dict[str, tuple[str, ...]]  # each merged firm's parties, in the order of its blocks


def apply(case: PoolCase, scenario: Scenario) -> PoolCase:
    """Return the changed case. Plant, demand and lines change first, and then owners."""
    scenario = _with_builders(case, scenario)
    if scenario.physical != Scenario():
        case = _with_plant(case.unscheduled(), scenario)
        case = with_network(_scaled(case, scenario), scenario)
        if scenario.price_cap is not None:
            case = replace(case, price_cap=scenario.price_cap)
        if (rule := scenario.mitigation) is not None:
            case = replace(case, mitigation=None if rule == "none" else rule)
    scenario, _ = with_names(case, scenario)
    origin = case.origin._replace(changes=(*case.origin.changes, *scenario.in_words()))
    case = replace(_with_owners(case, scenario), origin=origin)
    if scenario.contract_price is not None:
        case = replace(case, contract_price=scenario.contract_price)
    if case.hours is None and scenario.contract_share:
        gencos = tuple(_with_contract_in_mw(case, genco) for genco in case.gencos)
        case = replace(case, gencos=gencos, contract_share=None)
    return case


def with_names(case: PoolCase, scenario: Scenario) -> tuple[Scenario, Firms]:
    """Return the scenario with each Genco named by itself and in full, and each firm's parties.

    Its `players`, and the names in its `cover`, are Gencos of the market before the mergers.
    """
    scenario = _with_builders(case, scenario)
    present = {genco.name for genco in case.gencos}
    entrants = [Genco(block.genco, ()) for block in scenario.add if block.genco not in present]
    owners, groups, singles = Owners([*case.gencos, *entrants]), [], list[str]()
    with within(place="merge"):
        for stated in scenario.merge:
            group = (
                owners.names_in(stated[0])
                if len(stated) == 1
                else tuple(map(owners.in_full, stated))
            )
            if len(group) == 1:  # names alone, such as ["Acme, Inc.", "Bolt"], are one merger
                singles += group
            else:
                owners.merge(group)
                groups.append(group)
        if singles and groups:
            raise CaseError(f"expected two or more different Gencos, got {quoted(singles[0])}")
        if singles:
            owners.merge(singles)
            groups.append(tuple(singles))
    players = scenario.players
    if isinstance(players, tuple):
        with within(place="players"):
            named = [each for text in players for each in owners.names_in(text)]
        players = tuple(party for each in named for party in _parties(owners, each))
    with within(place="divest"):
        sales = tuple((unit, owners.in_full(to) if to else None) for unit, to in scenario.divest)
    with within(place="contract share"):
        shares = tuple((owners.in_full(n) if n else n, s) for n, s in scenario.contract_share)
    covers: dict[str | None, Fraction] = {}
    with within(place="cover"):
        for name, share in scenario.cover:
            parties = (None,) if name is None else _parties(owners, owners.in_full(name))
            covers |= dict.fromkeys(parties, share)
    scenario = scenario._replace(divest=sales, contract_share=shares, cover=tuple(covers.items()))
    return scenario._replace(merge=tuple(groups), players=players), owners.parties


def _with_builders(case: PoolCase, scenario: Scenario) -> Scenario:
    """Name the owner of each new block in full. One that states `strategic` is named so already."""
    owners, blocks = Owners(case.gencos), []
    with within(place="add"):
        for block in scenario.add:
            genco = owners.in_full(block.genco) if block.strategic is None else block.genco
            blocks.append(structs.replace(block, genco=genco))
    return scenario._replace(add=tuple(blocks))


def _parties(owners: Owners, name: str) -> tuple[str, ...]:
    """Return the Gencos from before the mergers that a name stands for."""
    parties = owners.parties.get(owners.named(name), (name,))
    return (name,) if name in parties else parties


def _with_owners(case: PoolCase, scenario: Scenario) -> PoolCase:
    """A party's contracts pass to the merged firm. A share that names the firm replaces them.

    A share of capacity and cover replace each other, and one that names a Genco comes first.
    """
    shares, covers = dict(scenario.contract_share), dict(scenario.cover)
    for name in shares.keys() & covers.keys():
        whom = "all Gencos" if name is None else quoted(name)
        raise CaseError(f"a contract share is given for {whom} too; keep one of them", "cover")
    for_all = None in shares or None in covers
    common_share = shares.pop(None, None) if for_all else case.contract_share
    common_cover = covers.pop(None, None) if for_all else case.cover
    owners = Owners(case.gencos, common_cover)
    if scenario.players is not None:  # after a merger, one more rival would be among the largest
        owners.keep_strategic(scenario.players)
    for name, genco in list(owners.gencos.items()):
        if name in shares or name in covers:
            owners.sell_forward(name, shares.pop(name, ZERO), covers.get(name, ZERO))
        elif for_all and genco.strategic:
            owners.sell_forward(name, None, None)
    for group in scenario.merge:
        owners.merge(group, common_share)
    with within(place="divest"):
        for unit, buyer in scenario.divest:
            owners.divest(unit, buyer)
    with within(place="contract share"):
        for firm, share in shares.items():
            owners.sell_forward(firm or "", share, ZERO)
    gencos = tuple(owners.gencos.values())
    return replace(case, gencos=gencos, contract_share=common_share, cover=common_cover)


def _with_contract_in_mw(case: PoolCase, genco: Genco) -> Genco:
    """Without hours, a share of capacity is a fixed number of MW."""
    if case.share_of(genco) is not None:
        genco = replace(genco, contract=ZERO, contract_zones=())
    shares = zip(genco.blocks, case.shares_sold(genco), strict=True)
    sold = tuple((block.zone or "", share * block.capacity) for block, share in shares if share)
    return replace(
        genco,
        contract=sum((mw for _, mw in sold), genco.contract),
        contract_zones=genco.contract_zones + sold if case.network else (),
        contract_share=None,
        block_shares=(),
    )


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
    hours = case.hours and case.hours.of_units(left)
    new_stores = [block.store for block in scenario.add if isinstance(block, NewStore)]
    if new_stores and hours is None:
        raise CaseError("a store needs a case with 'hours', over which it is scheduled", "add")
    for store in new_stores:
        if store.unit in left:
            raise CaseError(f"a bid is named {quoted(store.unit)} too; give another name", "add")
    storage = (*(store for store in case.storage if store.unit in left), *new_stores)
    if not case.network and any(block.zone for block in scenario.add):
        note = "The 'zone' of what is added has no effect, since the market is one node."
        case = replace(case, origin=case.origin._replace(notes=(*case.origin.notes, note)))
    return replace(case, gencos=tuple(owners.gencos.values()), hours=hours, storage=storage)


def _scaled(case: PoolCase, scenario: Scenario) -> PoolCase:
    if (factor := scenario.demand_scale) is not None:
        zones = tuple(
            zone._replace(demand=zone.demand + case.home_demand(zone) * (factor - 1))
            for zone in case.zones
        )
        hours = case.hours and case.hours.with_demand_times(factor)
        network = case.network and replace(case.network, zones=zones)
        demand = case.demand + case.home_demand() * (factor - 1)
        case = replace(case, demand=demand, network=network, hours=hours)
    for zone, mw in scenario.extra_imports:
        case = _with_extra_imports(case, zone, mw)
    for curve in scenario.import_curve:
        others = (other for other in case.import_curves if other.zone != curve.zone)
        case = replace(case, import_curves=(*others, curve))
    if (share := scenario.availability_scale) is not None:

        def derated(block: Block) -> Block:
            return block.cut_to(block.capacity * share)

        gencos = tuple(g.with_each_block(derated) if g.strategic else g for g in case.gencos)
        case = replace(case, gencos=gencos)
    return _with_costs(case, scenario.cost_scale) if scenario.cost_scale else case


def _with_extra_imports(case: PoolCase, name: str | None, mw: Fraction) -> PoolCase:
    """Add to one zone's net imports, or spread the MW over the zones by their peak demand.

    The parts have no more decimals than the whole.
    """
    if name is not None and case.network is None:
        raise CaseError(f"the case has no zone {quoted(name)}: it is one node", "extra imports")
    weights = {zone.name: max(zone.demand, ZERO) for zone in case.zones}
    if name is not None:
        require_among(name, weights, "extra imports", "zone")
    if name is not None or not any(weights.values()):
        weights = {name or min(weights): Fraction(1)}
    parts, weight_left, left = dict.fromkeys(weights, ZERO), sum(weights.values()), mw
    for zone in sorted(filter(weights.__getitem__, weights)):
        steps = round(left * weights[zone] / weight_left * mw.denominator)
        parts[zone] = Fraction(steps, mw.denominator)
        weight_left, left = weight_left - weights[zone], left - parts[zone]
    more = [parts.get(zone.name, ZERO) for zone in case.zones]
    if case.hours is not None and case.hours.imports is not None:
        return replace(case, hours=case.hours.with_more_imports(more))
    zones = (z._replace(imports=z.imports + part) for z, part in zip(case.zones, more, strict=True))
    network = case.network and replace(case.network, zones=tuple(zones))
    return replace(case, imports=case.imports + mw, network=network)


def _with_costs(case: PoolCase, by_fuel: Named) -> PoolCase:
    factors = dict(by_fuel)
    fuels = dict.fromkeys(block.fuel for block in case.blocks if block.fuel)
    for fuel in filter(None, factors):
        if not fuels:
            cause = f"unknown fuel {quoted(fuel)}; no block has the key or column 'fuel'"
            raise CaseError(cause, "cost scale")
        require_among(fuel, fuels, "cost scale", "fuel")

    def factor(block: Block) -> Fraction:
        return factors.get(block.fuel, factors.get(None, Fraction(1)))

    def repriced(block: Block) -> Block:
        return structs.replace(block, cost=block.cost * factor(block))

    hours = case.hours and case.hours.with_costs_times({b.unit: factor(b) for b in case.blocks})
    return replace(
        case, gencos=tuple(g.with_each_block(repriced) for g in case.gencos), hours=hours
    )
