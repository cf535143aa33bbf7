"""The search reads the market as arrays, and gets back the figures of a profile of mark-ups."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import Number, plain
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.markup import rules
from cpmarket.search.distributors import Variable
from cpmarket.search.stopping import watched

MOST_OFFERS = 20_000_000  # hours × blocks × mark-ups are held in memory; more are refused

Profile = tuple[int, ...]  # for each player, a place in its menu
Amount = Fraction | float  # exact on one node


class GridBranch(NamedTuple):
    start: int  # the place of a bus
    end: int
    reactance: float | None  # None for a link, whose flow the operator chooses
    shift: float  # the flow is (angle at start − angle at end − shift) / reactance


class NodalMarket:
    """The market is held in scaled integers, with a row for each hour.

    Demand bids follow the Gencos' blocks, as blocks of one more owner. Buses, branches and players
    are sorted by name, so that no result depends on their order in the case.
    """

    def __init__(self, case: PoolCase, players_by_name: bool = True) -> None:
        self.case, self.uniform = case, case.pricing == "uniform"
        self.gencos = len(case.gencos)  # how many; also the owner of the bids
        self.menus = rules.menus_of(case)  # by name, in the order of the case
        self.player_names = sorted(self.menus) if players_by_name else list(self.menus)
        genco_at = {genco.name: place for place, genco in enumerate(case.gencos)}
        self.players = [genco_at[name] for name in self.player_names]

        lengths = rules.step_lengths(case)
        self.hours, self.per_hour = len(lengths), lcm(*{each.denominator for each in lengths})
        # An hour's length is how long it lasts, in steps of 1 / `per_hour` hours.
        self.length: Integers = np.array([int(each * self.per_hour) for each in lengths])
        self._require_room()

        self.bus_at = {name: place for place, name in enumerate(rules.buses_by_name(case))}
        self.buses, self.lines = len(self.bus_at), rules.lines_by_name(case)
        self.branches = [
            GridBranch(
                self.bus_at[line.start],
                self.bus_at[line.end],
                None if line.reactance is None else float(line.reactance),
                rules.shift(line),
            )
            for line in self.lines
        ]
        self.limits = self._limits()

        fleet = fleet_of(case) if case.hours is None else fleet_of(case).during(case.hours)
        # These flags mark the blocks that are a store's or a neighbour's bid, and no consumer's.
        self.passed_on: Flags = np.append(np.zeros(len(fleet.owner), bool), fleet.bids.passed_on)
        fleet = fleet.with_consumers()
        self.scale, self.cap, self.floor = fleet.scale, fleet.cap, fleet.floor  # floor: [hour]
        bus_of_zone = np.array([self.bus_at[name] for name in fleet.zones])
        self.owner = fleet.owner  # [block], rising
        self.bus: Integers = bus_of_zone[fleet.zone]  # [block]

        # These are by hour and block. A block that costs more than the cap offers nothing.
        self.cost, self.must_run = fleet.cost, fleet.must_run
        self.capacity = np.where(fleet.cost > fleet.cap, fleet.must_run, fleet.capacity)
        self.min_output = np.minimum(fleet.min_output, self.capacity)

        self.contract_owner, sold_in = np.nonzero(fleet.contract.any(axis=0))  # [contract]
        self.contract_bus = bus_of_zone[sold_in]
        self.contract = fleet.contract[:, self.contract_owner, sold_in]  # [hour, contract]

        # These are by hour and bus. The load is demand and exports. The inflow is imports and
        # negative demand, which arrive at any price.
        by_name = np.argsort(bus_of_zone)
        self.demand, self.imports = fleet.demand[:, by_name], fleet.imports[:, by_name]
        self.load: Integers = np.maximum(self.demand, 0) + np.maximum(-self.imports, 0)
        self.inflow: Integers = np.maximum(-self.demand, 0) + np.maximum(self.imports, 0)

    def _require_room(self) -> None:
        blocks = len(self.case.blocks) + len(self.case.bids)
        offers = self.hours * blocks * max(map(len, self.menus.values()), default=1)
        if offers > MOST_OFFERS:
            raise CaseError(
                f"hours × blocks × mark-ups is {offers:,}, and may be at most {MOST_OFFERS:,}; "
                "cut the period with --from and --to, or shorten the menu of mark-ups"
            )

    def _limits(self) -> Floats:
        """Return the MW by hour, branch and direction, forward first. Infinity is no limit."""
        own = [(rules.limit(ln.capacity), rules.limit(ln.reverse_capacity)) for ln in self.lines]
        limits = np.broadcast_to(np.reshape(own, (-1, 2)), (self.hours, len(own), 2))
        hours = self.case.hours
        if hours is not None and hours.line_limits:
            limits = limits.copy()
            for place, line in enumerate(self.lines):
                if line.name in hours.line_limits:
                    limits[:, place] = np.transpose(hours.line_limits[line.name])
        return limits

    @cached_property
    def own_surplus(self) -> Integers:
        """Return the negative demand by hour and bus, before any store's bid is added to it."""
        charging = np.zeros_like(self.demand)
        np.add.at(charging.T, self.bus[self.passed_on], self.capacity[:, self.passed_on].T)
        surplus: Integers = np.maximum(charging - self.demand, 0)
        return surplus

    @property
    def weights(self) -> NDArray[Any]:
        """Return each hour's weight in a mean price. That is its demand, unless no hour has any."""
        total = np.maximum(self.demand.sum(axis=1), 0).astype(object)
        weights: NDArray[Any] = (total if total.any() else total + 1) * self.length
        return weights

    def fixed_output(
        self, cheaper: Flags, marginal: Flags, competitive_mw: Callable[[int, int], Amount]
    ) -> tuple[Integers, Flags]:
        """Return the MW that run whatever is offered, and the blocks that keep a hair of them free.

        A block that is `cheaper` than its competitive price runs its minimum output. A `marginal`
        one costs just that price, and runs the lesser of its minimum and its competitive output.
        `competitive_mw` gives that output above `must_run`, for an hour and a block.
        """
        forced = np.maximum(self.must_run, self.min_output * cheaper)
        for hour, block in watched(np.argwhere(marginal & (self.min_output > forced)).tolist()):
            called = rules.whole_kilowatts(competitive_mw(hour, block), self.scale.per_quantity)
            forced[hour, block] = min(forced[hour, block] + called, self.min_output[hour, block])
        return forced, marginal & (forced > self.must_run)

    def labels(self) -> list[Variable]:
        """Describe each player's mark-ups to a distributor, in the order of a box's bits."""
        labels = []
        for genco in (self.case.gencos[player] for player in self.players):
            cost = float(min((block.cost for block in genco.blocks), default=0))
            capacity = float(sum(block.capacity for block in genco.blocks))
            for markup in map(plain, self.menus[genco.name]):
                words = f"≠ {markup}", f"= {markup}"
                name = f"mark-up of {genco.name}"
                labels.append(Variable(0, name, genco.name, cost, capacity, words=words))
        return labels

    def markups(self, profile: Profile) -> dict[str, Number]:
        chosen = dict(zip(self.player_names, profile, strict=True))
        return {name: plain(menu[chosen[name]]) for name, menu in self.menus.items()}


class MarkupOffers:
    """This table holds what each block offers at each of its owner's mark-ups, exactly.

    Row k is for the k-th mark-up, and the last row is at cost. A step of an offer is
    1 / `denominator` of a step of the market's prices.
    """

    def __init__(self, market: NodalMarket) -> None:
        menus = [market.menus[name] for name in market.player_names]
        self.denominator = lcm(*(each.denominator for menu in menus for each in menu))
        self._market = market
        depth = max(map(len, menus), default=0)
        steps = np.zeros((depth + 1, market.gencos + 1), dtype=object)
        for genco, menu in zip(market.players, menus, strict=True):
            steps[: len(menu), genco] = [int(each * self.denominator) for each in menu]

        dearest = max(abs(market.cap), int(abs(market.floor).max()), int(abs(market.cost).max()), 1)
        volume = int((market.capacity.sum(1) + market.load.sum(1) + market.contract.sum(1)).max())
        highest = dearest * (self.denominator + steps.max())
        # Whether a Genco's profit in one hour fits 64 bits. Else Python's integers hold it.
        self.money_dtype = np.int64 if 2 * dearest * self.denominator * volume < 2**62 else object
        dtype = np.int64 if highest < 2**62 else object
        cost = market.cost.astype(dtype)
        self.cost: NDArray[Any] = cost * self.denominator  # [hour, block]
        raised = self.cost + abs(cost) * steps.astype(dtype)[:, None, market.owner]
        self.cap = market.cap * self.denominator
        self.floor = market.floor.astype(dtype)[:, None] * self.denominator  # [hour, 1]
        self.offers: NDArray[Any] = np.minimum(raised, self.cap)  # [row, hour, block]

        owned = [np.flatnonzero(market.owner == player) for player in market.players]
        self.played = np.concatenate([np.zeros(0, np.int64), *owned])  # blocks, player by player
        self._starts = np.cumsum([0, *map(len, owned)])[:-1]

    def rows(self, profile: Profile | None) -> Integers:
        """Return each block's row under the profile. None stands for offers at cost."""
        rows = np.full(self._market.gencos + 1, len(self.offers) - 1)
        if profile is not None:
            rows[self._market.players] = profile
        return rows[self._market.owner]

    def by_player(self, values: NDArray[Any]) -> NDArray[Any]:
        """Add up [row, played block] to [row, player]."""
        return np.add.reduceat(values, self._starts, axis=1) if self._market.players else values


class Settled(NamedTuple):
    """Figures are in the case's units. Prices are means over the hours, and all else is summed."""

    prices: Sequence[Amount]  # [bus]
    output: Sequence[Amount]  # [block]; for a bid, the MW that are not bought
    withheld: Sequence[Amount]  # [block]: the MW that cost less than the price and do not run
    profit: Sequence[Amount]  # [Genco]
    unserved: Sequence[Amount]  # [bus]
    flows: Sequence[float]  # [branch]
    full: Sequence[bool]  # [branch]: in any hour
    payment: Amount
    cost_to_consumers: Amount  # what positive demand pays, and the value of what it gives up
    congestion_rent: Amount
    cost: Amount  # of the Gencos' output
    lost_value: Amount  # of the bids that are not served, and of unserved demand at the cap
