"""The LP that schedules storage over one window. docs/storage.md states its rules."""

from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import WEEK_HOURS, Hours, Operation
from cpmarket.fleet.plants import Store
from cpmarket.fleet.scaled import Fleet
from cpmarket.fleet.storage.market import SupplyAndLines
from cpmarket.fleet.storage.program import (
    TOLERANCE,
    LinearProgram,
    ShouldStop,
    Solver,
)

# Branch and bound chooses between charging and discharging in a window of up to so many such
# choices and variables. In a larger one, each store keeps the direction of its net change.
MOST_CHOICES = 100
MOST_VARIABLES = 20_000
MANY_STEPS = 400  # a window with more is first solved in parts
MANY_ZONES = 30  # with more, each step is first solved by itself
STRIDE = 13  # between the steps of a sample; being prime, it meets every hour of the day
WATTS = 10**6  # in one MW


class _Stores(NamedTuple):
    """The stores of a window, largest first. Stores that are alike in every figure are one."""

    energy: Floats
    power: Floats  # [step, store]: what is available
    charge_power: Floats  # [step, store]
    inflow: Floats  # [step, store]
    charge_efficiency: Floats
    discharge_efficiency: Floats
    initial: Floats  # NaN for one that ends as full as it begins
    seasonal: Flags
    zone: Integers  # in the order of the zones' names


class _Plan(NamedTuple):
    """The variables and equations of the stores, each as [step, store]."""

    charge: Integers
    discharge: Integers
    level: Integers  # at the end of the step
    before: Integers  # the level at its start
    water: Integers  # the equations, whose duals are the water values


class _Window:
    """The LP of some hours. `fleet` has the case's own figures, in one row."""

    def __init__(self, case: PoolCase, fleet: Fleet, hours: Hours, should_stop: ShouldStop) -> None:
        self._case, self._fleet, self._hours, self._should_stop = case, fleet, hours, should_stop
        self.fleet, self.program = fleet.during(hours), LinearProgram()
        blocks = {unit: at for at, unit in enumerate(fleet.units)}
        self.groups, self.stores = _stores(case, self.fleet, hours, blocks)
        gives, takes = self.stores.power, self.stores.charge_power
        self.market = SupplyAndLines(
            self.program,
            self.fleet,
            case.network.lines if case.network else (),
            hours.weights,
            np.array([blocks[store.unit] for store in case.storage]),
            (_by_zone(gives, self.stores, fleet), _by_zone(takes, self.stores, fleet)),
        )
        self._market_alone = copy(self.program)
        self.plan = _add_stores(self.program, self.stores, hours, self.market.balance)

    @cached_property
    def without_stores(self) -> tuple[float, Floats]:
        """The least cost without the stores, and [step, zone] the prices that go with it."""
        program, steps = self._market_alone, len(self._hours)
        solver, no_links = Solver(program, self._should_stop), np.zeros(0, np.int64)
        if len(self.fleet.zones) > MANY_ZONES:
            solver.start_from_parts(np.arange(steps), no_links, np.zeros(0))
        elif steps > MANY_STEPS:
            solver.start_from_parts(self._parts(), no_links, np.zeros(0))
        cost = float((program.cost * solver.least_cost(program.upper)).sum())
        return cost, solver.duals[self.market.balance] / self._hours.weights[:, None]

    def solver(self) -> Solver:
        """Return a solver. A large LP starts from its parts, at a guess of the water values.

        On many zones that is a typical price without stores. Over many steps it comes from the
        schedule of a sample of them.
        """
        hours, solver = self._hours, Solver(self.program, self._should_stop)
        if len(self.fleet.zones) > MANY_ZONES:
            typical = np.median(self.without_stores[1], axis=0)[self.stores.zone]
            solver.start_from_parts(np.arange(len(hours)), self.plan.water, typical)
            return solver
        if len(hours) <= MANY_STEPS:
            return solver
        lengths = np.add.reduceat(hours.weights, np.arange(0, len(hours), STRIDE))
        sampled = replace(hours.between(0, len(hours), STRIDE), weights=lengths)
        sample = _Window(self._case, self._fleet, sampled, self._should_stop)
        rough = sample.solver()
        rough.least_cost(sample.program.upper)
        place = {unit: at for at, units in enumerate(sample.groups) for unit in units}
        guess = rough.duals[sample.plan.water[:, [place[units[0]] for units in self.groups]]]
        guess *= sample.market.unit / self.market.unit
        parts, seasonal = self._parts(), self.stores.seasonal
        firsts = np.unique(parts, return_index=True)[1]
        links = self.plan.water[firsts][:, seasonal]
        solver.start_from_parts(parts, links, guess[firsts // STRIDE][:, seasonal])
        return solver

    def _parts(self) -> Integers:
        """Return the part of each step: whole weeks, with about as many steps as one has hours."""
        starts, stops = np.array(self._hours.weeks()).T
        return np.repeat(starts // WEEK_HOURS, stops - starts)


def least_cost(
    case: PoolCase, fleet: Fleet, hours: Hours, price_step: Fraction, should_stop: ShouldStop
) -> tuple[dict[str, Operation], float]:
    """Return each store's part in each step, and the cost that the stores save."""
    window, length = _Window(case, fleet, hours, should_stop), hours.weights[:, None]
    fleet, market, stores, plan = window.fleet, window.market, window.stores, window.plan
    without, solver = window.without_stores[0], window.solver()
    values, upper = _optimum(solver, window, length, should_stop)
    duals = solver.least_duals(np.append(plan.water, market.balance), len(hours) > MANY_STEPS)
    water_value, prices = duals[plan.water], duals[market.balance] / length
    cost, bid = water_value / stores.discharge_efficiency, water_value * stores.charge_efficiency

    charge, discharge = values[plan.charge], values[plan.discharge]
    held = (values[plan.before] / length + stores.inflow) * stores.discharge_efficiency
    power = np.minimum(np.maximum(held, discharge), upper[plan.discharge])
    # Where water is worth less than nothing, a store that charges would buy its own output.
    power[(charge > TOLERANCE) & (cost < bid - TOLERANCE)] = 0
    # A bid can set the price only if some of it is left unserved.
    sets_price = abs(bid - prices[:, stores.zone]) < TOLERANCE
    sets_price &= ~market.priced_by_supply(values, prices)[:, stores.zone]
    sets_price &= (discharge <= TOLERANCE) & ((cost > bid - TOLERANCE) | (power == 0))
    wanted = np.where(sets_price, upper[plan.charge], charge)

    money = Fraction(market.unit, fleet.scale.per_price)  # what the LP counts as a price of 1
    floor, cap = (price / fleet.scale.per_price for price in (fleet.floor[:, None], fleet.cap))

    def as_price(value: Floats) -> Floats:
        steps = np.rint(value * float(money / price_step))
        return np.maximum(steps * float(price_step), floor)  # a store must not lower the floor

    offers, bids, per_mw = as_price(cost), np.minimum(as_price(bid), cap), fleet.scale.per_quantity
    operations: dict[str, Operation] = {}
    for at, units in enumerate(window.groups):
        # A block is rounded up, so that no dearer plant runs for a sliver and sets the price.
        most = _rounded_up(power[:, at] / len(units), per_mw)
        asked = np.rint(wanted[:, at] / len(units) * per_mw).clip(0) / per_mw
        output = _rounded_up((discharge - charge)[:, at] / len(units), WATTS)
        operation = Operation(most, offers[:, at], asked, bids[:, at], output)
        operations |= dict.fromkeys(units, operation)
    saving = max(without - (window.program.cost * values).sum(), 0) * float(money)
    return dict(sorted(operations.items())), float(saving)


def _rounded_up(mw: Floats, per_mw: int) -> Floats:
    steps: Floats = np.ceil(mw * per_mw - min(TOLERANCE * per_mw, 0.5)) + 0.0  # never -0
    return steps / per_mw


def _stores(
    case: PoolCase, fleet: Fleet, hours: Hours, blocks: dict[str | None, int]
) -> tuple[list[list[str]], _Stores]:
    """Return the units that make up each store of the LP, and those stores."""
    always, names = np.ones(len(hours)), sorted(fleet.zones)

    def figures(store: Store, count: int = 1) -> tuple[object, ...]:
        block, available = blocks[store.unit], hours.availability.get(store.unit, always)
        return (
            count * float(store.energy),
            count * fleet.capacity[:, block] / fleet.scale.per_quantity,
            count * float(store.charge_power) * available,
            count * hours.inflow.get(store.unit, float(store.inflow) * always),
            float(store.charge_efficiency),
            float(store.discharge_efficiency),
            np.nan if store.initial is None else count * float(store.initial),
            hours.is_seasonal(store),
            names.index(fleet.zones[fleet.zone[block]]),
        )

    alike: dict[bytes, list[Store]] = {}
    for store in case.storage:
        # The bytes of positive big-endian floats sort as the numbers do.
        key = np.hstack(figures(store)).astype(">f8").tobytes()  # type: ignore[arg-type]
        alike.setdefault(key, []).append(store)
    groups = [alike[key] for key in sorted(alike, reverse=True)]
    columns = zip(*(figures(group[0], len(group)) for group in groups), strict=True)
    units = [[store.unit for store in group] for group in groups]
    return units, _Stores(*(np.array(column).T for column in columns))


def _by_zone(mw: Floats, stores: _Stores, fleet: Fleet) -> Floats:
    return np.column_stack([mw[:, stores.zone == zone].sum(1) for zone in range(len(fleet.zones))])


def _add_stores(program: LinearProgram, stores: _Stores, hours: Hours, balance: Integers) -> _Plan:
    length = hours.weights[:, None]
    charge, discharge = (
        program.variables(0, stores.charge_power),
        program.variables(0, stores.power),
    )
    program.put(balance[:, stores.zone], charge, -1)
    program.put(balance[:, stores.zone], discharge, 1)

    # Each step starts from the level at which the one before ends. The first step of a cycle
    # starts from the level at which the cycle ends, or else from the store's initial level.
    level = program.variables(0, np.broadcast_to(stores.energy, charge.shape))
    before = np.roll(level, 1, axis=0)
    for start, stop in hours.weeks():
        before[start, ~stores.seasonal] = level[stop - 1, ~stores.seasonal]
    stated = ~np.isnan(stores.initial)
    before[0, stated] = program.variables(stores.initial[stated], stores.initial[stated])

    water = program.equations(-length * stores.inflow, np.arange(len(hours))[:, None])
    program.put(water, charge, length * stores.charge_efficiency)
    program.put(water, discharge, -length / stores.discharge_efficiency)
    changes = before != level  # in a cycle of one step, the level cancels out
    program.put(water[changes], before[changes], 1)
    program.put(water[changes], level[changes], -1)
    wet = stores.inflow > 0
    program.put(water[wet], program.variables(0, (length * stores.inflow)[wet]), -1)  # the spill
    return _Plan(charge, discharge, level, before, water)


def _optimum(
    solver: Solver, window: _Window, length: Floats, should_stop: ShouldStop
) -> tuple[Floats, Floats]:
    """Return the schedule, and the upper bounds that keep each store to one mode.

    At a negative price an LP gains by charging and discharging a store at once, which wastes
    energy. Each step in which a store does so is then held to one of the two, and solved again.
    """
    program, plan, stores = window.program, window.plan, window.stores
    steps, count = plan.level.shape
    # The roots make it all but impossible for two schedules to have the same weighted sum.
    rank = np.sqrt(np.outer(np.arange(steps, 0, -1) + np.pi, np.arange(count, 0, -1) + np.e))
    preferences = (
        program.objective(plan.level, -length),
        program.objective(np.stack([plan.charge, plan.discharge]), length),
        program.objective(plan.level, -rank),
        window.market.in_order_of_zones(program),
    )
    upper = program.upper
    exclusive = np.zeros(plan.level.shape, bool)
    while True:
        solver.least_cost(upper)
        values = solver.preferred(preferences, afresh=steps > MANY_STEPS)
        charge, discharge = values[plan.charge], values[plan.discharge]
        both = np.minimum(charge, discharge) > 10 * TOLERANCE
        if not both.any():
            return values, upper
        exclusive |= both
        charges = charge * stores.charge_efficiency > discharge / stores.discharge_efficiency
        if exclusive.sum() <= MOST_CHOICES and len(upper) <= MOST_VARIABLES:
            pairs = plan.charge[exclusive], plan.discharge[exclusive]
            if (best := Solver(program, should_stop).either(*pairs, preferences[0])) is not None:
                charges[exclusive] = best
        upper = program.upper.copy()
        upper[np.where(charges, plan.discharge, plan.charge)[exclusive]] = 0
