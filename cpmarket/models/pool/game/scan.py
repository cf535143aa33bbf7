"""The `scan` engine tries every Genco at every price that it could set, in many hours at once."""

from dataclasses import dataclass

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers, in_order, row_order, runs
from cpmarket.models.pool.game.contested import Contested

MOST_HOURS = 4096  # more at once are refused, so that hours × total quantity fits 64 bits


@dataclass(frozen=True)
class Scan:
    competitive: Integers  # [hour]
    unserved: Integers  # [hour]
    at_cost: Flags  # [hour]: whether the at-cost outcome is listed
    lowest: Floats  # [hour]: the least price that holds, which may be the bottom of a range
    # The rest have an entry for each setter of each other outcome, by hour and then Genco.
    hour: Integers
    genco: Integers
    price: Integers
    output: Integers
    profit: Integers  # less what fixed output earns at the competitive price
    shared: Flags  # nothing is withheld: such entries of one hour are one outcome


@dataclass(frozen=True)
class _Levels:
    """These are the prices above the competitive one that a setter could pick, hour by hour."""

    hour: Integers
    price: Integers
    start: Integers  # the blocks that cost this price, as places in the hour's merit order
    stop: Integers
    slack: Integers  # capacity that costs less, minus demand
    size: Integers  # capacity that costs this price

    def lower(self, competitive: Integers) -> Integers:
        """Return the price of the level before each, which for an hour's first is competitive."""
        opens_hour = np.diff(self.hour, prepend=-1) != 0
        return np.where(opens_hour, competitive[self.hour], np.roll(self.price, 1))


class Merits:
    """This holds each hour's blocks, cheapest first, and the cap after them."""

    def __init__(self, market: Contested) -> None:
        fleet = market.fleet
        self.order = order = row_order(fleet.cost)
        self.owner = fleet.owner[order]
        self.capacity = in_order(market.capacity, order)
        cost = np.minimum(in_order(fleet.cost, order), fleet.cap)
        self.cost = np.pad(cost, ((0, 0), (0, 1)), constant_values=fleet.cap)
        self.below = np.pad(self.capacity.cumsum(1), ((0, 0), (1, 0)))
        marginal = (self.below[:, 1:] < market.demand[:, None]).sum(1)
        at_margin = np.maximum(self.cost[np.arange(len(cost)), marginal], market.least_price)
        self.competitive: Integers = np.where(market.at_floor, fleet.floor, at_margin)
        self.unserved: Integers = np.maximum(market.demand - self.below[:, -1], 0)

    def levels(self, market: Contested) -> _Levels:
        rises = self.cost[:, 1:] > self.cost[:, :-1]
        hour, start = np.nonzero(rises & (self.cost[:, 1:] > self.competitive[:, None]))
        start = start + 1
        price, below = self.cost[hour, start], self.below[hour, start]
        stop = np.where(price == market.fleet.cap, start, np.roll(start, -1))
        size = self.below[hour, stop] - below
        real = (size > 0) | (price == market.fleet.cap)
        columns = hour, price, start, stop, below - market.demand[hour], size
        return _Levels(*(column[real] for column in columns))


class _Curves:
    """All hours' supply curves lie end to end. A Genco's `slot` is hour × Gencos + Genco."""

    def __init__(self, market: Contested, merit: Merits) -> None:
        hours, blocks = market.capacity.shape
        place = row_order(merit.owner)
        capacity = in_order(merit.capacity, place).ravel()
        self._cost = in_order(merit.cost, place).ravel()
        self._stride = blocks + 1
        slot = np.arange(hours)[:, None] * len(market.fleet.strategic) + market.fleet.owner
        self._keys = (slot * self._stride + place).ravel()
        self._supply = np.pad(capacity.cumsum(), (1, 0))
        # This sum may wrap around. Only differences within a Genco are used, and they are exact.
        self._outlay = np.pad((capacity * self._cost).cumsum(), (1, 0))
        firsts = np.searchsorted(market.fleet.owner, np.arange(len(market.fleet.strategic)))
        self._first = (np.arange(hours)[:, None] * blocks + firsts).ravel()

        if market.limit is not None:  # A hair counts as one step here, so that it can be the last.
            by_genco_and_cost = in_order(merit.order, place)
            self._limit = in_order(market.limit, by_genco_and_cost).ravel()
            hairs = in_order(market.at_margin, by_genco_and_cost).ravel() > 0
            self._supply_with_hairs = np.pad((capacity + hairs).cumsum(), (1, 0))

    def limit_at(self, slot: Integers, output: Integers) -> Integers:
        """Return the limit of the dearest block that runs for an output above 0."""
        end = self._supply_with_hairs[self._first[slot]] + output
        limit: Integers = self._limit[self._supply_with_hairs.searchsorted(end) - 1]
        return limit

    def before(self, slot: Integers, place: Integers) -> Integers:
        """Return the capacity that comes before a place in the merit order."""
        end = np.searchsorted(self._keys, slot * self._stride + place)
        capacity: Integers = self._supply[end] - self._supply[self._first[slot]]
        return capacity

    def cost_of(self, slot: Integers, output: Integers) -> Integers:
        first = self._first[slot]
        target = self._supply[first] + output
        last = np.maximum(np.searchsorted(self._supply, target) - 1, first)
        part = (target - self._supply[last]) * self._cost[last]
        cost: Integers = self._outlay[last] - self._outlay[first] + part
        return cost


def scan(market: Contested, nash: bool = True) -> Scan:
    """Return the equilibria of each hour, or without `nash` the candidates."""
    if len(market.demand) > MOST_HOURS:
        raise ValueError(f"at most {MOST_HOURS} hours at once")
    fleet, merit = market.fleet, Merits(market)
    levels, curves = merit.levels(market), _Curves(market, merit)
    # 1. Pair each Genco with each price at which the others leave it something to sell.
    slot, level = _pairs(market, merit, levels)
    cheaper = curves.before(slot, levels.start[level])
    with_hair = cheaper + market.hair.ravel()[slot] - levels.slack[level]
    serves = with_hair > 0
    # Mitigation lowers a pair's price to the limit. That must still lie above the level before.
    limit = np.full_like(slot, fleet.cap)
    if market.limit is not None:
        limit[serves] = curves.limit_at(slot[serves], with_hair[serves])
        serves &= limit > levels.lower(merit.competitive)[level]
    slot, level, cheaper, limit = slot[serves], level[serves], cheaper[serves], limit[serves]

    # 2. A pair is a candidate if the Genco earns no less there than at cost.
    hour, output = levels.hour[level], cheaper - levels.slack[level]
    price, contract = np.minimum(levels.price[level], limit), market.contract.ravel()[slot]
    on_edge = levels.slack[level] == 0
    edge, is_joint = _edge_prices(len(market.demand), hour, price, on_edge, output >= contract)
    jointly = on_edge & is_joint[hour] & (price >= edge[hour])
    price[jointly] = edge[hour[jointly]]
    forward = (merit.competitive[hour] - price) * contract
    profit = price * output - curves.cost_of(slot, output) + forward
    margins = np.maximum(merit.competitive[:, None] - fleet.cost, 0) * market.capacity
    at_cost = fleet.by_genco(margins).ravel()
    holds = ((profit >= at_cost[slot]) & (price >= edge[hour])) | jointly
    at_cost_holds = np.ones(len(market.demand), bool)
    threat = np.full(at_cost.shape, np.iinfo(np.int64).min)
    if nash:
        # 3. It is an equilibrium if the setter and every rival earn their threats. Only a
        # deviation that sells more than the contract can pay (models/pool.md).
        np.maximum.at(threat, slot[output > contract], profit[output > contract])
        holds &= profit >= threat[slot]
        is_rival = np.isin(level, level[holds], kind="table") & (threat > at_cost)[slot]
        rival = np.flatnonzero(is_rival)
        # By taking a price, a rival earns it on its open position. So each needs a least price.
        at_zero = merit.competitive[hour[rival]] * contract[rival]
        at_zero -= curves.cost_of(slot[rival], cheaper[rival])
        needed = -((at_zero - threat[slot[rival]]) // (cheaper - contract)[rival])
        least_price = np.full_like(levels.price, np.iinfo(np.int64).min)
        np.maximum.at(least_price, level[rival], needed)
        holds &= price >= least_price[level]
        at_cost_holds[np.flatnonzero(at_cost < threat) // len(fleet.strategic)] = False

    # 4. A rival's cost, the limit or the cap stands for the lower prices with the same dispatch.
    kept = np.flatnonzero(holds)
    own = curves.before(slot[kept], levels.stop[level[kept]]) - cheaper[kept]
    kept = kept[(levels.size[level[kept]] > own) | (price == limit)[kept] | jointly[kept]]

    # 5. Find each hour's lowest price, which may be the bottom of a range.
    lowest = np.where(at_cost_holds, merit.competitive, fleet.cap).astype(np.float64)
    np.minimum.at(lowest, hour[kept], price[kept].astype(np.float64))
    ranged = np.unique(hour[kept][output[kept] <= contract[kept]])
    shortfall = (np.maximum(threat, at_cost) - at_cost).reshape(market.contract.shape)[ranged]
    # Along a range each Genco gains the mark-up on its open position, until it earns its threat.
    position = open_position(market, ranged, merit.competitive[ranged])
    lowest[ranged] = merit.competitive[ranged] + (shortfall / np.maximum(position, 1)).max(1)
    return Scan(
        competitive=merit.competitive,
        unserved=merit.unserved,
        at_cost=at_cost_holds,
        lowest=lowest,
        hour=hour[kept],
        genco=slot[kept] % len(fleet.strategic),
        price=price[kept],
        output=output[kept],
        profit=profit[kept],
        shared=on_edge[kept],
    )


def open_position(market: Contested, hours: Integers, competitive: Integers) -> Integers:
    """Return [hour, Genco] the MW that cost at most the competitive price, less the contract."""
    running = market.capacity[hours] * (market.fleet.cost[hours] <= competitive[:, None])
    return market.fleet.by_genco(running) - market.contract[hours]


def _edge_prices(
    hours: int, hour: Integers, price: Integers, on_edge: Flags, willing: Flags
) -> tuple[Integers, Flags]:
    """Return each hour's highest price that is held with nothing withheld, and if it takes two.

    One Genco holds a price if it is `willing`: it sells at least its contract. Any two do so too.
    """
    alone, by_two = np.full((2, hours), np.iinfo(np.int64).min)
    np.maximum.at(alone, hour[on_edge & willing], price[on_edge & willing])
    pairs = np.flatnonzero(on_edge)
    pairs = pairs[np.lexsort((price[pairs], hour[pairs]))]
    outbid = pairs[:-1][hour[pairs[:-1]] == hour[pairs[1:]]]  # Another Genco can go as high.
    np.maximum.at(by_two, hour[outbid], price[outbid])
    return np.maximum(alone, by_two), by_two > alone


def _pairs(market: Contested, merit: Merits, levels: _Levels) -> tuple[Integers, Integers]:
    """Return each slot and level at which a strategic Genco owns more than the slack."""
    owned = (market.fleet.by_genco(market.capacity) + market.hair) * market.fleet.strategic
    stride = int(merit.below[:, -1].max()) + 1
    keys = levels.hour * stride + levels.slack
    base = np.arange(len(owned))[:, None] * stride
    first = np.searchsorted(keys, base)
    counts = (np.searchsorted(keys, base + owned) - first).ravel()
    return runs(np.repeat(first.ravel(), owned.shape[1]), counts)
