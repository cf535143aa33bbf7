"""The LP that schedules storage at least cost over one window, on HiGHS.

Plant enters as each zone's supply curve, and stores by name, so neither the order of the blocks
nor who owns them can change which of several optima is found.
"""

from collections.abc import Sequence
from math import radians
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours, Operation
from cpmarket.fleet.network import BASE_MVA, Line
from cpmarket.fleet.scaled import UNLIMITED, Fleet


class _Stores(NamedTuple):
    """By name of the unit."""

    units: list[str]
    block: Integers
    zone: Integers
    energy: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    power: Floats  # [step, store]: what is available
    charge_power: Floats


class _Program:
    """Equations and variables, added an array at a time. Each call gives their indexes."""

    def __init__(self) -> None:
        self._targets: list[Floats] = []
        self._columns: list[list[Floats]] = []
        self._entries: list[list[np.ndarray]] = []

    def equations(self, target: Floats) -> Integers:
        first = sum(map(len, self._targets))
        self._targets.append(target.ravel())
        return first + np.arange(target.size).reshape(target.shape)

    def variables(self, lower: ArrayLike, upper: Floats, cost: ArrayLike = 0.0) -> Integers:
        first = sum(len(added[0]) for added in self._columns)
        self._columns.append([a.ravel() for a in np.broadcast_arrays(lower, upper, cost)])
        return first + np.arange(upper.size).reshape(upper.shape)

    def put(self, equations: Integers, variables: Integers, factor: ArrayLike) -> None:
        self._entries.append([a.ravel() for a in np.broadcast_arrays(equations, variables, factor)])

    def solver(self) -> highspy.Highs:
        lower, upper, cost = map(np.concatenate, zip(*self._columns, strict=True))
        row, column, factor = map(np.concatenate, zip(*self._entries, strict=True))
        target, order = np.concatenate(self._targets), np.lexsort((row, column))
        starts = np.searchsorted(column[order], np.arange(len(cost)))
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("presolve", "off")  # it costs more than it saves here
        none = np.zeros(0, np.int32)
        highs.addRows(len(target), target, target, 0, none, none, np.zeros(0))
        matrix = starts.astype(np.int32), row[order].astype(np.int32), factor[order]
        highs.addCols(len(cost), cost, lower, upper, len(order), *matrix)
        return highs


def least_cost(case: PoolCase, fleet: Fleet, hours: Hours) -> tuple[dict[str, Operation], float]:
    """Each store's part in each step, and the cost that the stores save."""
    program, stores, length = _Program(), _stores(case, fleet, hours), hours.weights[:, None]
    balance = _meet_demand(program, fleet, stores, hours.weights)
    if case.network:
        _carry_flows(program, fleet, case.network.lines, balance)
    charge, discharge, level = (
        program.variables(0, np.broadcast_to(limit, stores.power.shape))
        for limit in (stores.charge_power, stores.power, stores.energy)
    )
    program.put(balance[:, stores.zone], charge, -1)
    program.put(balance[:, stores.zone], discharge, 1)
    water = program.equations(np.zeros_like(stores.power))
    program.put(water, charge, length * stores.charge_efficiency)
    program.put(water, discharge, -length / stores.discharge_efficiency)
    if len(hours) > 1:  # the first step starts from the level at which the last one ends
        program.put(water, level, -1)
        program.put(water, np.roll(level, 1, axis=0), 1)

    highs = program.solver()
    cost = _optimum(highs)
    solution = highs.getSolution()
    values, value = np.array(solution.col_value), np.array(solution.row_dual)[water]
    idle = np.append(charge, discharge).astype(np.int32)
    highs.changeColsBounds(len(idle), idle, np.zeros(len(idle)), np.zeros(len(idle)))
    highs.clearSolver()
    saving = _optimum(highs) - cost

    held = np.roll(values[level], 1, axis=0) * stores.discharge_efficiency / length
    floor = fleet.floor[:, None] / fleet.scale.per_price  # a store must not lower it
    parts = (
        np.clip(np.maximum(held, values[discharge]), 0, stores.power),
        np.maximum(value / stores.discharge_efficiency, floor),
        np.clip(values[charge], 0, stores.charge_power),
        np.maximum(value * stores.charge_efficiency, floor),
    )
    operations = (Operation(*(part[:, at] for part in parts)) for at in range(len(stores.units)))
    return dict(zip(stores.units, operations, strict=True)), max(saving, 0)


def _optimum(highs: highspy.Highs) -> float:
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        raise CaseError("no dispatch keeps the flows that the phase shifts drive within limits")
    if status != highspy.HighsModelStatus.kOptimal:
        cause = f"HiGHS found no schedule ({highs.modelStatusToString(status)})"
        raise CaseError(f"{cause}; look for a cost, a size or an efficiency far from the others")
    return highs.getObjectiveValue()


def _stores(case: PoolCase, fleet: Fleet, hours: Hours) -> _Stores:
    stores = sorted(case.storage, key=lambda store: store.unit)
    place = {unit: at for at, unit in enumerate(fleet.units)}
    block, always = np.array([place[store.unit] for store in stores]), np.ones(len(hours))
    pumps = [float(s.charge_power) * hours.availability.get(s.unit, always) for s in stores]
    return _Stores(
        units=[store.unit for store in stores],
        block=block,
        zone=fleet.zone[block],
        energy=np.array([float(store.energy) for store in stores]),
        charge_efficiency=np.array([float(store.charge_efficiency) for store in stores]),
        discharge_efficiency=np.array([float(store.discharge_efficiency) for store in stores]),
        power=fleet.capacity[:, block] / fleet.scale.per_quantity,
        charge_power=np.column_stack(pumps),
    )


def _meet_demand(program: _Program, fleet: Fleet, stores: _Stores, length: Floats) -> Integers:
    """[step, zone]: the balances, with a variable for each step of supply that can be marginal.

    Stores and lines can move a zone's output only so far from its demand. Supply below that range
    runs whatever they do, and supply above it never does, so neither needs a variable.
    """
    per_mw, lines = fleet.scale.per_quantity, fleet.lines
    forward, back = (_limit(mw, per_mw) for mw in (lines.capacity, lines.reverse_capacity))
    rests, steps = [], []
    for zone in range(len(fleet.zones)):
        demand, price, top = _supply_curve(fleet, zone, stores.block)
        here, starts, ends = stores.zone == zone, lines.start == zone, lines.end == zone
        inflow = stores.power[:, here].sum(1) + forward[:, ends].sum(1) + back[:, starts].sum(1)
        outflow = (
            stores.charge_power[:, here].sum(1) + forward[:, starts].sum(1) + back[:, ends].sum(1)
        )
        # The margin of 1 MW keeps the duals: the range's own ends never bind.
        least, most = np.maximum(demand - inflow - 1, 0), demand + outflow + 1
        size = np.diff(np.clip(top, least[:, None], most[:, None]), axis=1, prepend=least[:, None])
        step, at = np.nonzero(size)
        rests.append(demand - least)
        steps.append((step, program.variables(0, size[step, at], price[step, at] * length[step])))
    balance = program.equations(np.column_stack(rests))
    for zone, (step, output) in enumerate(steps):
        program.put(balance[step, zone], output, 1)
    return balance


def _supply_curve(fleet: Fleet, zone: int, stores: Integers) -> tuple[Floats, Floats, Floats]:
    """A zone's demand, and [step, level] each price with the MW on offer at or below it.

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
    top, scale = np.maximum.accumulate(top, axis=1), fleet.scale
    return demand / scale.per_quantity, price / scale.per_price, top / scale.per_quantity


def _carry_flows(program: _Program, fleet: Fleet, lines: Sequence[Line], balance: Integers) -> None:
    """Each line within its limits; one with a reactance also obeys the DC power flow."""
    per_mw, start, end = fleet.scale.per_quantity, fleet.lines.start, fleet.lines.end
    each_step = np.ones((len(balance), 1))
    forward, back = (
        _limit(mw, per_mw) for mw in (fleet.lines.capacity, fleet.lines.reverse_capacity)
    )
    flow = program.variables(-back, forward * each_step)
    program.put(balance[:, start], flow, -1)
    program.put(balance[:, end], flow, 1)
    if wires := [at for at, line in enumerate(lines) if line.reactance is not None]:
        angle = program.variables(-np.inf, np.full(balance.shape, np.inf))
        law = program.equations(each_step * [radians(lines[at].shift) * BASE_MVA for at in wires])
        program.put(law, angle[:, start[wires]], 1)
        program.put(law, angle[:, end[wires]], -1)
        program.put(law, flow[:, wires], [-float(lines[at].reactance or 0) for at in wires])


def _limit(steps: Integers, per_mw: int) -> Floats:
    return np.where(steps < UNLIMITED, steps / per_mw, np.inf)
