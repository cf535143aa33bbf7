"""Stores trade in a market, which the LP holds as each zone's supply and the lines.

Plant enters as each zone's supply curve, zones and lines are sorted, and prices are multiples of
a typical one. So the LP is the same to the last bit, whatever the order of the case's rows, its
owners and its unit of money.
"""

from collections.abc import Sequence
from math import radians
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.network import BASE_MVA, Line
from cpmarket.fleet.scaled import UNLIMITED, Fleet
from cpmarket.fleet.storage.program import TOLERANCE, LinearProgram, components


class _Wires(NamedTuple):
    """These are the lines, with their zones numbered in the order of their names."""

    start: Integers
    end: Integers
    reactance: Floats  # 0 for a controllable link
    shift: Floats  # radians
    forward: Floats  # [step, line]: the limit in MW
    back: Floats


class _Supply(NamedTuple):
    """These are the steps of one zone's supply curves that can be marginal, at any time."""

    step: Integers
    price: Integers  # scaled
    size: Floats


class SupplyAndLines:
    """This adds a balance for each step and zone to a program, in the order of the zones' names."""

    def __init__(
        self,
        program: LinearProgram,
        fleet: Fleet,
        lines: Sequence[Line],
        length: Floats,
        stores: Integers,
        reach: tuple[Floats, Floats],
    ) -> None:
        """`stores` are blocks. `reach` is [step, zone]: the MW that they can give, and take."""
        by_name = sorted(range(len(fleet.zones)), key=fleet.zones.__getitem__)
        wires = _wires(fleet, lines, np.argsort(by_name))
        rests, supplies = [], []
        for at, zone in enumerate(by_name):
            starts, ends = wires.start == at, wires.end == at
            into = reach[0][:, at] + wires.forward[:, ends].sum(1) + wires.back[:, starts].sum(1)
            out = reach[1][:, at] + wires.forward[:, starts].sum(1) + wires.back[:, ends].sum(1)
            rest, supply = _marginal_supply(fleet, zone, stores, into, out)
            rests.append(rest)
            supplies.append(supply)
        prices = np.unique(abs(np.concatenate([supply.price for supply in supplies])))
        prices = prices[prices > 0]
        # The scaled price that the LP counts as 1.
        self.unit = int(prices[(len(prices) - 1) // 2]) if len(prices) else abs(fleet.cap) or 1
        self.balance = program.equations(np.column_stack(rests))
        self._outputs = []
        for at, (step, price, size) in enumerate(supplies):
            output = program.variables(0, size, price / self.unit * length[step])
            program.put(self.balance[step, at], output, 1)
            self._outputs.append((step, price / self.unit, output))
        _carry_flows(program, wires, self.balance)

    def in_order_of_zones(self, program: LinearProgram) -> Floats:
        """Return an objective that settles which zone's supply runs where several tie."""
        outputs = [output for *_, output in self._outputs]
        rank = np.repeat(np.arange(len(outputs)), list(map(len, outputs)))
        return program.objective(np.concatenate(outputs), np.sqrt(rank))

    def priced_by_supply(self, values: Floats, prices: Floats) -> Flags:
        """Return [step, zone] whether some supply of the zone runs at just the zone's price."""
        priced = np.zeros(prices.shape, bool)
        for at, (step, price, output) in enumerate(self._outputs):
            marginal = (values[output] > TOLERANCE) & (price > prices[step, at] - TOLERANCE)
            priced[step[marginal], at] = True
        return priced


def _marginal_supply(
    fleet: Fleet, zone: int, stores: Integers, into: Floats, out: Floats
) -> tuple[Floats, _Supply]:
    """Return the demand that is left for the supply that can be marginal, and that supply.

    Stores and lines can move a zone's output only so far from its demand. Supply below that range
    runs whatever they do, and supply above it never does, so neither needs a variable.
    """
    demand, price, top = _supply_curve(fleet, zone, stores)
    # The margin of 1 MW keeps the duals: the range's own ends never bind.
    least, most = np.maximum(demand - into - 1, 0), demand + out + 1
    size = np.diff(np.clip(top, least[:, None], most[:, None]), axis=1, prepend=least[:, None])
    step, level = np.nonzero(size)
    return demand - least, _Supply(step, price[step, level], size[step, level])


def _supply_curve(fleet: Fleet, zone: int, stores: Integers) -> tuple[Floats, Integers, Floats]:
    """Return a zone's demand, and [step, level] each price with the MW on offer at or below it.

    Must-run output and imports are supply at the floor, since a surplus of them is cut there.
    Bids are supply at their price, and the rest of demand is supply at the cap: a shortage.
    """
    plants, bids = fleet.zone == zone, fleet.bids.zone == zone
    plants[stores] = False
    stated, imports = fleet.demand[:, zone], fleet.imports[:, zone]
    demand = np.maximum(stated, 0) + np.maximum(-imports, 0)
    must_run, cost = fleet.must_run[:, plants], fleet.cost[:, plants]
    fixed = must_run.sum(1) + np.maximum(imports, 0) + np.maximum(-stated, 0)
    offered = (fleet.capacity[:, plants] - must_run) * (cost <= fleet.cap)
    bid = fleet.bids.quantity[:, bids]
    size = np.column_stack([fixed, offered, bid, np.maximum(demand - bid.sum(1), 0)])
    cap = np.full_like(demand, fleet.cap)
    price = np.column_stack([fleet.floor, cost, fleet.bids.price[:, bids], cap]).clip(max=fleet.cap)
    order = np.argsort(price, axis=1)
    price, top = np.take_along_axis(price, order, 1), np.take_along_axis(size, order, 1).cumsum(1)
    top[:, :-1] *= price[:, 1:] > price[:, :-1]  # blocks of one price are one step: the last
    per_mw = fleet.scale.per_quantity
    return demand / per_mw, price, np.maximum.accumulate(top, axis=1) / per_mw


def _wires(fleet: Fleet, lines: Sequence[Line], rank: Integers) -> _Wires:
    """Return the lines sorted by their figures, since a name may come from a line's row."""
    scaled = fleet.lines
    forward, back = (
        np.where(steps < UNLIMITED, steps / fleet.scale.per_quantity, np.inf)
        for steps in (scaled.capacity, scaled.reverse_capacity)
    )
    reactance = np.array([float(line.reactance or 0) for line in lines])
    shift = np.array([radians(line.shift) for line in lines])
    wires = _Wires(rank[scaled.start], rank[scaled.end], reactance, shift, forward, back)
    order = sorted(range(len(lines)), key=lambda at: [each[..., at].tobytes() for each in wires])
    return _Wires._make(each[..., order] for each in wires)


def _carry_flows(program: LinearProgram, wires: _Wires, balance: Integers) -> None:
    """Keep each line within its limits. One with a reactance also obeys the DC power flow.

    A line whose limits are both 0 is out, and does not tie the angles at its ends.
    """
    flow = program.variables(-wires.back, wires.forward)
    program.put(balance[:, wires.start], flow, -1)
    program.put(balance[:, wires.end], flow, 1)
    step, line = np.nonzero((wires.reactance != 0) & (wires.forward + wires.back > 0))
    if len(line):
        # Only differences of angles count, so the first zone of each island has the angle 0.
        cell = np.arange(balance.size).reshape(balance.shape)
        island = components(cell[step, wires.start[line]], cell[step, wires.end[line]], cell.size)
        largest = np.full(balance.shape, np.inf)
        largest.flat[np.unique(island, return_index=True)[1]] = 0
        angle = program.variables(-largest, largest)
        law = program.equations(wires.shift[line] * BASE_MVA)
        program.put(law, angle[step, wires.start[line]], 1)
        program.put(law, angle[step, wires.end[line]], -1)
        program.put(law, flow[step, line], -wires.reactance[line])
        program.start_with(law, flow[step, line])
        program.start_with(balance[largest > 0], angle[largest > 0])
