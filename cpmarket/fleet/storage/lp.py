"""An LP schedules storage over one window. models/storage.md states its rules."""

from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import e, pi
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours, Operation
from cpmarket.fleet.plants import Store
from cpmarket.fleet.scaled import Fleet
from cpmarket.fleet.storage.market import SupplyAndLines
from cpmarket.fleet.storage.program import (
    TOLERANCE,
    LinearProgram,
    Optimum,
    ShouldStop,
    Solver,
    solve_in_pieces,
)

# Branch and bound chooses between charging and discharging in a window of up to so many such
# choices and variables. In a larger one, each store keeps the direction of its net change.
MOST_CHOICES = 100
MOST_VARIABLES = 20_000
MANY_STEPS = 400  # in a window with more, the weeks are first solved apart
MANY_ZONES = 30  # with more, the steps are first solved apart
STRIDE = 13  # between the steps of a sample; being prime, it meets every hour of the day
WATTS = 10**6  # in one MW


class _Stores(NamedTuple):
    """These are a window's stores, largest first. Stores that are alike in every figure are one."""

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
    """These are the indexes of the stores' variables and equations, each as [step, store]."""

    charge: Integers
    discharge: Integers
    level: Integers  # at the end of the step
    before: Integers  # the level at its start
    water: Integers  # the equations, whose duals are the water values


class _Solution(NamedTuple):
    values: Floats  # [variable]: the schedule that the rules choose
    upper: Floats  # [variable]: the bounds that keep each store to charging or discharging
    duals: Floats  # [equation]: the least water values and prices that go with it
    gap: float  # its cost may be so much above the least; 0 where it is proved to be the least


class _Window:
    """A window holds the LP of some hours. `fleet` has the case's own figures, in one row."""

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
        # Once its cost is settled, a long LP falls into small pieces, unless reactances join them.
        self._falls_apart = len(hours) > MANY_STEPS and not (case.network and case.network.is_grid)
        self.plan = _add_stores(self.program, self.stores, hours, self.market.balance)

    @cached_property
    def without_stores(self) -> tuple[float, Floats]:
        """Return the least cost without the stores, and [step, zone] the prices at that cost."""
        values, duals = solve_in_pieces(self._market_alone, self._should_stop)
        cost = float((self._market_alone.cost * values).sum())
        return cost, duals[self.market.balance] / self._hours.weights[:, None]

    def start(self) -> tuple[Solver, Floats]:
        """Return a solver that is ready for the LP, and a guess of the duals to start from.

        The guess is the prices without stores, and for water a typical such price of its week.
        """
        hours, stores, water = self._hours, self.stores, self.plan.water
        guess, prices = np.zeros_like(self.program.target), self.without_stores[1]
        guess[self.market.balance] = prices * hours.weights[:, None]
        halfway = np.sqrt(stores.discharge_efficiency / stores.charge_efficiency)
        for start, stop in hours.weeks():
            guess[water[start:stop]] = np.median(prices[start:stop], axis=0)[stores.zone] * halfway
        solver = Solver(self.program, self._should_stop)
        if len(self.fleet.zones) > MANY_ZONES:
            solver.start_from_pieces(guess, water)
        elif len(hours) > MANY_STEPS:
            sampled = np.arange(len(hours)) // STRIDE
            guess[water[:, stores.seasonal]] = self._water_in_sample()[sampled][:, stores.seasonal]
            # Only the water that seasonal stores carry into a week joins it to the week before.
            firsts = [start for start, _ in hours.weeks()]
            solver.start_from_pieces(guess, water[firsts][:, stores.seasonal])
        return solver, guess

    def _water_in_sample(self) -> Floats:
        """Return [sampled step, store] the water values with every `STRIDE` steps as one."""
        hours = self._hours
        lengths = np.add.reduceat(hours.weights, np.arange(0, len(hours), STRIDE))
        sampled = replace(hours.between(0, len(hours), STRIDE), weights=lengths)
        sample = _Window(self._case, self._fleet, sampled, self._should_stop)
        solver, guess = sample.start()
        duals = solver.solve(sample.program, guess).duals
        place = {unit: at for at, units in enumerate(sample.groups) for unit in units}
        water = sample.plan.water[:, [place[units[0]] for units in self.groups]]
        return duals[water] * (sample.market.unit / self.market.unit)

    def solve(self) -> _Solution:
        """Return the schedule of least cost in which no store charges and discharges at once.

        At a negative price an LP gains by doing both, which wastes energy. Each step in which a
        store does so is then held to one of the two, and the LP is solved again.
        """
        program, plan, stores = self.program, self.plan, self.stores
        solver, guess = self.start()
        preferences, exclusive = self._preferences(), np.zeros(plan.level.shape, bool)
        optimum, proved = solver.solve(program, guess), True
        least_possible = (program.cost * optimum.values).sum()
        while True:
            values = self._preferred(solver, program, optimum, preferences)
            charge, discharge = values[plan.charge], values[plan.discharge]
            both = np.minimum(charge, discharge) > 10 * TOLERANCE
            if not both.any():
                break
            exclusive |= both
            stored = charge * stores.charge_efficiency - discharge / stores.discharge_efficiency
            charges, proved = stored > 10 * TOLERANCE, False
            if exclusive.sum() <= MOST_CHOICES and len(values) <= MOST_VARIABLES:
                pairs = plan.charge[exclusive], plan.discharge[exclusive]
                search = Solver(self.program, self._should_stop)
                best, proved = search.either(*pairs, preferences[0])
                if best is not None:
                    charges[exclusive] = best
            upper = self.program.upper.copy()
            upper[np.where(charges, plan.discharge, plan.charge)[exclusive]] = 0
            program = replace(program, upper=upper)
            optimum = solver.solve(program, optimum.duals)
        gap = 0.0 if proved else (program.cost * values).sum() - least_possible
        return _Solution(values, program.upper, self._least_duals(solver, program, optimum), gap)

    def _preferences(self) -> list[Floats]:
        """Return the objectives that choose in turn among the schedules of least cost."""
        program, plan, length = self.program, self.plan, self._hours.weights[:, None]
        steps, count = plan.level.shape
        # The roots make it all but impossible for two schedules to have the same weighted sum.
        rank = np.sqrt(np.outer(np.arange(steps, 0, -1) + pi, np.arange(count, 0, -1) + e))
        return [
            program.objective(plan.level, -length),
            program.objective(np.stack([plan.charge, plan.discharge]), length),
            program.objective(plan.level, -rank),
            self.market.in_order_of_zones(program),
        ]

    def _preferred(
        self, solver: Solver, program: LinearProgram, optimum: Optimum, objectives: list[Floats]
    ) -> Floats:
        """Among the solutions that are as good as this one, minimise each objective in turn."""
        for objective in filter(np.any, objectives):
            # A solution is as good as the last if it moves no variable that has a reduced cost.
            stays = abs(program.priced_at(optimum.duals).cost) > TOLERANCE
            lower = np.where(stays, optimum.values, program.lower)
            upper = np.where(stays, optimum.values, program.upper)
            program = replace(program, cost=objective, lower=lower, upper=upper)
            if self._falls_apart:
                optimum = solve_in_pieces(program.afresh(), self._should_stop, presolve=True)
            else:
                optimum = solver.solve(program)
        return optimum.values

    def _least_duals(self, solver: Solver, program: LinearProgram, optimum: Optimum) -> Floats:
        """Return the optimal duals in which the water values and prices have the least sum.

        They are the duals of the cheapest way to adjust the optimum to a little less water and
        demand. Whatever cannot be absorbed is dumped at a great cost, so a dual that has no lower
        limit comes out very low. An equation whose dual is unique may be priced and left out.
        """
        unique = np.zeros(len(program.target), bool)
        if self._falls_apart:
            unique = solver.unique_duals(optimum.values)
        known, in_doubt = optimum.duals * unique, ~unique[program.row]
        change = replace(
            program.priced_at(known),
            target=np.zeros_like(program.target),
            lower=np.where(optimum.values - program.lower > TOLERANCE, -np.inf, 0),
            upper=np.where(program.upper - optimum.values > TOLERANCE, np.inf, 0),
            row=program.row[in_doubt],
            column=program.column[in_doubt],
            factor=program.factor[in_doubt],
        )
        equations = np.append(self.plan.water, self.market.balance)
        ends_ties = np.sqrt(np.arange(len(equations)) + np.pi) % 1 / 100
        change.target[equations] = -1 - ends_ties
        equations = equations[~unique[equations]]
        dear = 100 * max(abs(optimum.duals).max(), abs(program.cost).max(), 1)
        change.put(equations, change.variables(0, np.full(len(equations), np.inf), dear), -1)
        if self._falls_apart:
            return known + solve_in_pieces(change.afresh(), self._should_stop).duals
        return solver.solve(change, optimum.duals).duals


def least_cost(
    case: PoolCase, fleet: Fleet, hours: Hours, price_step: Fraction, should_stop: ShouldStop
) -> tuple[dict[str, Operation], float, float]:
    """Return each store's operation, the cost that they save, and how much more they might."""
    window, length = _Window(case, fleet, hours, should_stop), hours.weights[:, None]
    fleet, market, stores, plan = window.fleet, window.market, window.stores, window.plan
    values, upper, duals, gap = window.solve()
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
    saving = max(window.without_stores[0] - (window.program.cost * values).sum(), 0)
    gap = gap if gap > TOLERANCE * len(hours) else 0
    return dict(sorted(operations.items())), float(saving * float(money)), gap * float(money)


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

    water = program.equations(-length * stores.inflow)
    program.put(water, charge, length * stores.charge_efficiency)
    program.put(water, discharge, -length / stores.discharge_efficiency)
    changes = before != level  # in a cycle of one step, the level cancels out
    program.put(water[changes], before[changes], 1)
    program.put(water[changes], level[changes], -1)
    follows = ~np.isin(np.arange(len(hours)), [start for start, _ in hours.weeks()])
    program.start_with(water[follows], level[follows])
    wet = stores.inflow > 0
    program.put(water[wet], program.variables(0, (length * stores.inflow)[wet]), -1)  # the spill
    return _Plan(charge, discharge, level, before, water)
