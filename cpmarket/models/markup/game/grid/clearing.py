"""Clearing an hour on the grid turns offers into a dispatch and nodal prices."""

from functools import lru_cache
from itertools import compress
from math import frexp
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.models.markup import rules
from cpmarket.models.markup.game.grid.layout import FlowLayout
from cpmarket.models.markup.game.grid.prices import NodalPrices
from cpmarket.models.markup.game.grid.program import TOLERANCE, ColumnBounds, WarmProgram
from cpmarket.models.markup.game.grid.ties import TiedDispatches
from cpmarket.models.markup.game.market import NodalMarket

WIDEST_PRICE_RANGE = 10**6  # the cap over the unit of price; beyond it rounding errors would show
MOST_KEPT_GRIDS = 32  # sets of lines in service whose programmes are kept for a warm start


class GridDispatch(NamedTuple):
    prices: Floats  # [bus]
    accepted: Floats  # [block], above the MW that must run
    forced: Floats  # [block]: the MW that must run and are not cut
    spilled: Floats  # [bus]: imports and negative demand that cannot be used
    unserved: Floats  # [bus]
    flows: Floats  # [branch]


class PowerFlow:
    def __init__(self, market: NodalMarket) -> None:
        self._market = market
        scale, dearest = market.scale, max(abs(market.cap), int(abs(market.floor).max()))
        costs = abs(np.minimum(market.cost, market.cap))
        typical_cost = float(np.median(costs[costs > 0])) if costs.any() else dearest
        typical_cost = max(typical_cost, dearest / WIDEST_PRICE_RANGE) or scale.per_price
        self.price_unit = _power_of_two(typical_cost / scale.per_price)
        largest_load = max(int(market.load.max()), int(market.inflow.max()))
        self._mw = _power_of_two(largest_load / scale.per_quantity or 1)
        self.price_tolerance = TOLERANCE * self.price_unit
        self.quantity_tolerance = TOLERANCE * self._mw
        self._grid_of = lru_cache(MOST_KEPT_GRIDS)(self._new_grid)

    def _new_grid(self, in_service: bytes) -> tuple[FlowLayout, WarmProgram]:
        """Build the programme of the branches in service. `in_service` has a flag for each."""
        market = self._market
        branches = list(compress(market.branches, in_service))
        layout = FlowLayout(market.buses, market.bus, branches, self._mw)
        return layout, WarmProgram(layout.matrix)

    def clear(
        self,
        hour: int,
        offers: Floats,
        forced: Integers,
        hair: Flags | None = None,
        flows: bool = False,
    ) -> GridDispatch:
        """Clear an hour. The blocks of `hair` keep a hair of their `forced` MW free.

        Without `flows`, ties that change no price and no profit are left to the solver.
        """
        market = self._market
        in_service = market.limits[hour].any(axis=1)  # a line with no room either way is out
        layout, program = self._grid_of(in_service.tobytes())
        bounds = layout.grid_bounds(market.limits[hour, in_service] / self._mw)
        self._bound_supply_and_load(layout, bounds, hour, forced)
        offered = self._costs(layout, hour, offers)
        vertex = program.solve(offered, bounds)
        if vertex is None:
            raise rules.unheld_shifts()
        prices = NodalPrices(program, layout, offered).choose(bounds, vertex, hair)
        ties = TiedDispatches(program, bounds, vertex)
        if not ties.resolved:
            true_costs = self._costs(layout, hour, market.cost[hour] / market.scale.per_price)
            ties.break_in_dispatch(layout, true_costs)
            if flows:
                ties.break_in_flows(layout)

        values, due = ties.values, bounds.upper[layout.forced]
        kept = np.divide(values[layout.forced], due, out=np.zeros(len(due)), where=due > 0)
        carried = np.zeros(len(in_service))
        carried[in_service] = layout.flows(values) * self._mw
        return GridDispatch(
            prices=prices * self.price_unit,
            accepted=values[layout.blocks] * self._mw,
            forced=forced / market.scale.per_quantity * kept[market.bus],
            spilled=(bounds.upper - values)[layout.inflow] * self._mw,
            unserved=values[layout.shed] * self._mw,
            flows=carried,
        )

    def _costs(self, layout: FlowLayout, hour: int, of_blocks: Floats) -> Floats:
        """MW that run at any price are offered at the floor, and shedding at the cap."""
        market = self._market
        costs = np.zeros(layout.columns)
        costs[layout.blocks] = of_blocks
        costs[layout.shed] = market.cap / market.scale.per_price
        for columns in (layout.forced, layout.inflow, layout.spare):
            costs[columns] = market.floor[hour] / market.scale.per_price
        return costs / self.price_unit

    def _bound_supply_and_load(
        self, layout: FlowLayout, bounds: ColumnBounds, hour: int, forced: Integers
    ) -> None:
        market = self._market
        steps = market.scale.per_quantity * self._mw
        bounds.upper[layout.blocks] = (market.capacity[hour] - forced) / steps
        bounds.upper[layout.forced] = np.bincount(market.bus, forced, market.buses) / steps
        bounds.upper[layout.inflow] = market.inflow[hour] / steps
        # Only load that no bid covers can be shed. More would make power out of nothing.
        bid = market.capacity[hour] * (market.owner == market.gencos)
        firm = market.load[hour] - np.bincount(market.bus, bid, market.buses)
        bounds.upper[layout.shed] = np.maximum(firm, 0) / steps
        bounds.fix(layout.load, market.load[hour] / steps)


def _power_of_two(value: float) -> float:
    """Round down to a power of two, since dividing by that adds no rounding error."""
    return float(2.0 ** (frexp(value)[1] - 1))
