"""This module checks that the figures of a saved outcome follow from its offers.

Prices, profits and sums are unique. Flows, and the shares of tied blocks, are not: they need only
be those of some dispatch that the operator could choose.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

from cpmarket.core.errors import quoted
from cpmarket.core.figures import RELATIVE, differences, misnamed
from cpmarket.core.numbers import plain
from cpmarket.fleet.whole_steps import BUYERS, Exact
from cpmarket.models.zones.check.cleared import ClearedZones
from cpmarket.models.zones.check.flows import Routing, loop_in
from cpmarket.models.zones.check.saved import SavedZonalOutcome
from cpmarket.models.zones.check.system import UNSERVED, Tranche


def misstated(stated: SavedZonalOutcome, cleared: ClearedZones) -> Iterator[str]:
    true, system = cleared.figures(), cleared.system
    yield from differences("price", stated.prices, true.prices)
    yield from differences("profit", stated.profit, true.profit)
    yield from differences("the payment", stated.payment, true.payment)
    yield from differences("the congestion rent", stated.congestion_rent, true.congestion_rent)
    yield from differences("the cost", stated.cost, true.cost)
    wrong_names = [
        *misnamed("dispatch", stated.dispatch, true.dispatch),
        *misnamed("flow", stated.flows, true.flows),
        *misnamed("unserved demand", stated.unserved, true.unserved),
    ]
    yield from wrong_names
    if wrong_names:
        return
    slack = RELATIVE * (system.mw(sum(map(abs, system.net_demand))) or 1)
    short = sum(stated.unserved.values()), sum(true.unserved.values())
    faults = [*_line_faults(stated, cleared, slack), *differences("unserved demand", *short, slack)]
    yield from faults
    if not faults:
        yield from _dispatch_faults(stated, cleared, slack)


def _line_faults(stated: SavedZonalOutcome, cleared: ClearedZones, slack: float) -> Iterator[str]:
    system, arcs = cleared.system, []
    for line in system.lines:
        name, mw = quoted(line.name), stated.flows[line.name]
        ends, full = (system.index[line.start], system.index[line.end]), False
        for flow, limit, arc in (
            (mw, line.capacity, ends),
            (-mw, line.reverse_capacity, ends[::-1]),
        ):
            if flow > slack:
                arcs.append(arc)
            if limit is not None and flow > limit + slack:
                yield f"the flow on {name} is stated as {mw:.12g}, past its limit of {plain(limit)}"
            full |= limit is not None and flow >= limit - slack
        # A closed line between equal prices holds nothing back, so it may be called full or not.
        binds = abs(mw) > slack or cleared.prices[ends[0]] != cleared.prices[ends[1]]
        if (line.name in stated.congested) != full:
            if not full:
                yield f"{name} is listed as congested, but is not full"
            elif binds:
                yield f"{name} is full, but is not listed as congested"
    for unknown in sorted(set(stated.congested) - stated.flows.keys()):
        yield f"congested names {quoted(unknown)}, which is not in the case"
    if loop := loop_in(arcs):
        yield f"the flows run in a loop through {quoted([system.names[a] for a, _ in loop])}"


def _dispatch_faults(
    stated: SavedZonalOutcome, cleared: ClearedZones, slack: float
) -> Iterator[str]:
    """The flows say what each zone supplies. That must fill each rank as the merit order does."""
    system, margin = cleared.system, slack * cleared.system.per_mw
    supply: list[Exact] = [max(mw, 0) for mw in system.net_demand]
    for zone, name in enumerate(system.names):
        if not -slack <= stated.unserved[name] <= system.mw(supply[zone]) + slack:
            yield f"unserved demand of {quoted(name)} is stated outside its demand"
        supply[zone] -= _steps(stated.unserved[name], system.per_mw)
    for line in system.lines:
        supply[system.index[line.start]] += _steps(stated.flows[line.name], system.per_mw)
        supply[system.index[line.end]] -= _steps(stated.flows[line.name], system.per_mw)

    shared: list[tuple[list[Tranche], Exact]] = []  # tranches tied in one zone, and what they run
    wrong = set()
    plant = (each for each in cleared.merit_order if each.kind != UNSERVED)
    for _, rank in groupby(plant, lambda each: each.rank):
        due: Exact = 0
        zones = set()
        for zone, group in groupby(rank, lambda each: each.zone):
            tied = list(group)
            mw: Exact = max(0, min(supply[zone], sum(round(each.mw) for each in tied)))
            supply[zone] -= mw
            due += sum(cleared.running.get(each, 0) for each in tied) - mw
            shared.append((tied, mw))
            zones.add(zone)
        if not -margin <= due <= margin:
            wrong |= zones
    wrong |= {zone for zone, mw in enumerate(supply) if not -margin <= mw <= margin}
    if wrong:
        where = quoted([system.names[zone] for zone in sorted(wrong)])
        yield f"the flows do not fit the merit order in {where}"
    elif not _can_share(stated, cleared, shared, margin):
        true = cleared.figures()
        faults = list(differences("dispatch", stated.dispatch, true.dispatch, slack))
        faults += differences("curtailed demand", stated.curtailed, true.curtailed, slack)
        yield from faults or ["the dispatch does not fit the flows"]


def _can_share(
    stated: SavedZonalOutcome,
    cleared: ClearedZones,
    shared: list[tuple[list[Tranche], Exact]],
    margin: float,
) -> bool:
    """Say whether tied tranches can be so shared that each owner has its stated dispatch."""
    system = cleared.system
    owed: dict[str | None, Exact] = {
        name: _steps(mw, system.per_mw) for name, mw in stated.dispatch.items()
    }
    owed[BUYERS] = _steps(stated.curtailed, system.per_mw)
    owed[None] = cleared.output[BUYERS] - cleared.curtailed  # the stores' bids to charge

    def owner_of(tranche: Tranche) -> str | None:
        return None if system.is_charging(tranche) else tranche.owner

    nodes = {owner: number for number, owner in enumerate(owed)}
    limits = defaultdict[int, dict[int, Exact]](dict)
    partial: dict[int, Exact] = {}
    for node, (tied, mw) in enumerate(shared, len(nodes)):
        if tied[0].owner is None or not mw:
            continue
        if mw == sum(round(each.mw) for each in tied):
            for each in tied:
                owed[owner_of(each)] -= round(each.mw)
            continue
        partial[node] = mw
        for each in tied:
            owner = nodes[owner_of(each)]
            limits[node][owner] = limits[node].get(owner, 0) + round(each.mw)
            limits[owner][node] = 0
    if min(owed.values()) < -margin:
        return False
    lacking = {nodes[owner]: max(mw, 0) for owner, mw in owed.items()}
    routing = Routing(limits, lacking | dict.fromkeys(partial, 0))
    unsent = sum(mw - routing.send(node, mw) for node, mw in partial.items())
    return unsent <= margin and sum(routing.lacking.values()) <= margin


def _steps(mw: float, per_mw: int) -> Fraction:
    return Fraction(repr(mw)) * per_mw
