"""In the dispatch of least cost, each store does just what its schedule says.

In an hour's game a store that is indifferent shares a tie with plant, like any block or bid. That
leaves prices and profits as they are, but over many hours it may use water that is not there.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cpmarket.core.numbers import ZERO
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.demand import ChargingBid
from cpmarket.fleet.hours import Hours, total
from cpmarket.fleet.network import Zone
from cpmarket.fleet.plants import Genco


def as_scheduled(case: PoolCase) -> tuple[PoolCase, dict[str, float]]:
    """Return the case with its stores' net output as imports, and what each Genco's stores give.

    That is MW in one step, and MWh over several.
    """
    hours = case.hours
    if hours is not None and hours.storage:
        length = hours.weights if len(hours) > 1 else 1
        given = {u: float((s.output.clip(0) * length).sum()) for u, s in hours.storage.items()}
        fixed = replace(case, hours=_hours_with_imports(case, hours), storage=())
    else:
        given = {unit: float(max(mw, ZERO)) for unit, mw in case.store_output.items()}
        fixed = _hour_with_imports(case.unscheduled(), case.store_output)

    def without_stores(genco: Genco) -> Genco:
        blocks = (block.cut_to(ZERO) if block.unit in given else block for block in genco.blocks)
        return replace(genco, blocks=tuple(blocks))

    by_genco = {g.name: sum(given.get(b.unit or "", 0) for b in g.blocks) for g in case.gencos}
    return replace(fixed, gencos=tuple(map(without_stores, case.gencos))), by_genco


def _hours_with_imports(case: PoolCase, hours: Hours) -> Hours:
    stores, imports = hours.storage or {}, []
    for at, zone in enumerate(case.zones):
        own = np.full(len(hours), float(zone.imports))
        here = (b.unit or "" for b in case.blocks if (b.zone or "") == zone.name)
        parts = [own if hours.imports is None else hours.imports[:, at]]
        parts += (stores[unit].output for unit in here if unit in stores)
        imports.append(total(np.column_stack(parts)))
    return replace(hours, imports=np.column_stack(imports), storage=None)


def _hour_with_imports(case: PoolCase, output: Mapping[str, Fraction]) -> PoolCase:
    charging = [bid for bid in case.demand_bids if isinstance(bid, ChargingBid)]

    def with_imports(zone: Zone) -> Zone:
        asked = sum(bid.quantity or ZERO for bid in charging if (bid.zone or "") == zone.name)
        here = (block.unit or "" for block in case.blocks if (block.zone or "") == zone.name)
        net = sum(output.get(unit, ZERO) for unit in here)
        return Zone(zone.name, zone.demand - asked, zone.imports + net)

    zones = tuple(map(with_imports, case.zones))
    return replace(
        case,
        demand=sum((zone.demand for zone in zones), ZERO),
        imports=sum((zone.imports for zone in zones), ZERO),
        demand_bids=tuple(bid for bid in case.demand_bids if not isinstance(bid, ChargingBid)),
        network=replace(case.network, zones=zones) if case.network else None,
    )
