"""One node is cleared by a merit order in exact arithmetic, for all hours at once."""

from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.markup.game.boxes import ProfileBox
from cpmarket.models.markup.game.market import MarkupOffers, NodalMarket, Profile, Settled
from cpmarket.models.markup.game.operator import MarkupOperator, Payoff
from cpmarket.search.stopping import checkpoint, watched

Shares = dict[tuple[int, int], tuple[int, int]]  # by hour and block: numerator and denominator


class _FixedOutput(NamedTuple):
    """These MW run whatever is offered, and leave the residual load to the offers."""

    forced: Integers  # [hour, block]
    hair: Flags  # [hour, block]: a hair of its fixed output stays free, and may set the price
    flexible: Integers  # [hour, block]
    residual: Integers  # [hour, 1]: the load that the flexible MW have to meet


class _Output(NamedTuple):
    """Output is by hour and block. Pro rata shares are apart, since fractions are slow to add."""

    whole: Integers  # [hour, block]; 0 where there is a share
    shares: Shares

    def at(self, hour: int, block: int) -> Fraction:
        return Fraction(*self.shares.get((hour, block), (self.whole.item(hour, block), 1)))

    def summed(self, weights: NDArray[Any]) -> NDArray[Any]:
        """Return each block's MW times the weights, added up over the hours."""
        checkpoint()
        weights = np.broadcast_to(weights, self.whole.shape)
        runs, sums = self.whole.any(axis=0), np.zeros(self.whole.shape[1], object)
        sums[runs] = (weights[:, runs] * self.whole[:, runs]).sum(axis=0)
        numerators = defaultdict[tuple[int, int], int](int)  # denominators repeat over the hours
        for (hour, block), (numerator, denominator) in watched(self.shares.items()):
            numerators[block, denominator] += weights.item(hour, block) * numerator
        for (block, denominator), numerator in watched(numerators.items()):
            sums[block] += Fraction(numerator, denominator)
        return sums


def _pro_rata(where: Flags, mw: Integers, wanted: Integers, offered: Integers) -> Shares:
    """Return these blocks' MW, cut to the share of each hour's offered MW that is wanted."""
    return {
        (hour, block): (mw.item(hour, block) * wanted.item(hour), offered.item(hour))
        for hour, block in watched(np.argwhere(where).tolist())
    }


class _Merit(NamedTuple):
    """The offers that rank below the marginal one run in full. Those of its rank share the rest."""

    rank: NDArray[np.int32]  # [hour, block]
    marginal: Integers  # [hour, 1]: the rank of the offers that set the price
    price: NDArray[Any]  # [hour, 1]
    margin: NDArray[Any]  # [hour, 1]: the price less the true cost of the marginal offers
    below: Integers  # [hour, block]: the flexible MW that rank below them
    tied: Integers  # [hour, block]: their own flexible MW
    rest: Integers  # [hour, 1]: the load that is left to them, or else is unserved

    def accepted(self) -> _Output:
        """Return each block's output above its fixed MW."""
        size = self.tied.sum(axis=1, keepdims=True)
        shared = (self.tied > 0) & (self.tied < size) & (self.rest < size)
        shares = _pro_rata(shared, self.tied, self.rest, size)
        return _Output(self.below + np.minimum(self.tied, self.rest) * ~shared, shares)


class NodeOperator(MarkupOperator):
    def __init__(self, market: NodalMarket) -> None:
        super().__init__(market)
        table = self._table
        self._hours = np.arange(market.hours)[:, None]
        self._rank = _ranks(table)
        self._played_rank = self._rank[:, :, table.played]
        self._net_load = market.load - market.inflow
        self._must_run = self._fixing(market.must_run, np.zeros(market.must_run.shape, bool))
        at_cost = self._clear(table.rows(None), self._must_run)
        self._competitive = at_cost.price
        self._fixed = self._with_minimum_output(at_cost)
        self._offered = ((self._fixed.flexible > 0) | self._fixed.hair)[:, table.played]
        self._contract = np.zeros((market.hours, market.gencos), np.int64)
        np.add.at(self._contract.T, market.contract_owner, market.contract.T)
        # [hour, player]: the MW on which it earns the price whatever it offers
        forced = table.by_player(self._fixed.forced[:, table.played])
        self._exposure = forced - self._contract[:, market.players]

    def _fixing(self, forced: Integers, hair: Flags) -> _FixedOutput:
        residual = self._net_load - forced.sum(axis=1, keepdims=True)
        return _FixedOutput(forced, hair, self.market.capacity - forced, residual)

    def _with_minimum_output(self, at_cost: _Merit) -> _FixedOutput:
        market, cost = self.market, self._table.cost
        if not (market.min_output > market.must_run).any():
            return self._must_run
        per_mw = market.scale.per_quantity
        accepted = at_cost.accepted()
        return self._fixing(
            *market.fixed_output(
                cheaper=cost < at_cost.price,
                marginal=cost == at_cost.price,
                competitive_mw=lambda hour, block: accepted.at(hour, block) / per_mw,
            )
        )

    def _clear(self, rows: Integers, fixed: _FixedOutput) -> _Merit:
        self.clearings += self.market.hours
        hours, table, residual = self._hours, self._table, fixed.residual
        rank = self._rank[rows, :, self._blocks].T
        order = np.argsort(rank, axis=1)
        supply = np.cumsum(fixed.flexible[hours, order], axis=1)
        lacking, surplus = supply < residual, residual <= 0
        if fixed.hair.any():
            # Each hair is one more to serve, so where supply just meets the load, all must be in.
            hairs = np.cumsum(fixed.hair[hours, order], axis=1)
            lacking |= (supply == residual) & (hairs < hairs[:, -1:])
            surplus &= hairs[:, -1:] == 0

        block = order[hours, lacking[:, :-1].sum(axis=1, keepdims=True)]
        marginal, price = rank[hours, block], table.offers[rows[block], hours, block]
        short = lacking[:, -1:]
        marginal[short], price[short] = self._rank.size, table.cap
        marginal[surplus], price[surplus] = -1, table.floor[surplus]
        below, tied = fixed.flexible * (rank < marginal), fixed.flexible * (rank == marginal)
        rest = np.maximum(residual - below.sum(axis=1, keepdims=True), 0)
        return _Merit(rank, marginal, price, price - table.cost[hours, block], below, tied, rest)

    def box(self, profile: Profile) -> ProfileBox:
        table, played = self._table, self._table.played
        merit = self._clear(table.rows(profile), self._fixed)
        side = np.sign(merit.rank[:, played] - merit.marginal)
        moves = np.sign(self._played_rank - merit.marginal) != side
        crossings = table.by_player((moves & self._offered).sum(axis=1))

        # The cost of the MW that must run is the same in every profile, and so is left out.
        price, accepted = merit.price.astype(table.money_dtype), merit.below[:, played]
        costs = table.cost[:, played].astype(table.money_dtype)
        if self.market.uniform:
            earned = (price * table.by_player(accepted) - table.by_player(costs * accepted))[None]
        else:
            margins = table.offers[:, :, played] - costs
            earned = np.stack([table.by_player(row * accepted) for row in margins])
        hourly = (earned + price * self._exposure).astype(object)
        total = self.market.length @ hourly + self._marginal_profits(merit)
        payoffs = np.broadcast_to(total, crossings.shape)
        return ProfileBox(self.space.mask_where(crossings == 0), payoffs[self.space.entries])

    def _marginal_profits(self, merit: _Merit) -> NDArray[Any]:
        """Return what each player earns on its marginal offers, under either pricing rule."""
        table, length = self._table, self.market.length
        own, size = table.by_player(merit.tied[:, table.played]), merit.tied.sum(1, keepdims=True)
        earned = merit.margin.astype(table.money_dtype) * merit.rest * (size > 0)  # by all of them
        profits: NDArray[Any] = length @ (earned * (own == size)).astype(object)
        for hour, player in watched(np.argwhere((own > 0) & (own < size) & (earned != 0)).tolist()):
            whole = length.item(hour) * earned.item(hour)
            profits[player] += Fraction(whole * own.item(hour, player), size.item(hour))
        return profits

    def settle(self, profile: Profile | None) -> Settled:
        market, table = self.market, self._table
        rows, fixed = table.rows(profile), self._must_run if profile is None else self._fixed
        merit = self._clear(rows, fixed)
        price, bids = merit.price.astype(object), market.owner == market.gencos
        forced, accepted = self._forced_output(fixed), merit.accepted()
        unserved = np.maximum(merit.rest[:, 0] - merit.tied.sum(axis=1), 0).astype(object)
        paid = price if market.uniform else table.offers[rows, :, self._blocks].T.astype(object)
        length = market.length.astype(object)
        hours = length[:, None]
        output = forced.summed(hours) + accepted.summed(hours)
        revenue = forced.summed(hours * price) + accepted.summed(hours * paid)
        outlay, cheap = hours * table.cost, hours * (table.cost < merit.price)
        cost = forced.summed(outlay) + accepted.summed(outlay)
        idle = (cheap * fixed.flexible).sum(axis=0) - accepted.summed(cheap)

        profit = np.zeros(market.gencos + 1, object)
        np.add.at(profit, market.owner, revenue - cost)
        profit[:-1] += length @ ((self._competitive - price) * self._contract)
        # Consumers pay what the Gencos get and the price on imports, less the price on charging.
        spilled = np.maximum(-self._net_load, 0)
        spilled_at_home = np.minimum(spilled, np.maximum(-market.demand, 0))
        charging = market.capacity[:, market.passed_on].sum(axis=1, keepdims=True)
        bought_outside = market.imports - (spilled - spilled_at_home) - charging
        not_charged = (
            accepted.summed(hours * price)[market.passed_on].sum() if charging.any() else 0
        )
        payment = revenue[~bids].sum() + length @ (price * bought_outside)[:, 0] + not_charged
        # Negative demand is paid out of that, but is no consumer whose loss counts.
        paid_for_surplus = length @ (price * (market.own_surplus - spilled_at_home))[:, 0]
        shed = length @ unserved * table.cap
        given_up = cost[bids & ~market.passed_on].sum() + shed
        per_mwh, weights = market.scale.per_quantity * market.per_hour, market.weights
        per_price = market.scale.per_price * table.denominator
        return Settled(
            prices=[Fraction(weights @ price[:, 0], weights.sum() * per_price)],
            output=[Fraction(each, per_mwh) for each in output],
            withheld=[Fraction(each, per_mwh) for each in idle],
            profit=[self.money(each) for each in profit[:-1]],
            unserved=[Fraction(length @ unserved, per_mwh)],
            flows=[],
            full=[],
            payment=self.money(payment),
            cost_to_consumers=self.money(payment + paid_for_surplus + given_up),
            congestion_rent=Fraction(0),
            cost=self.money(cost[~bids].sum()),
            lost_value=self.money(cost[bids].sum() + shed),
        )

    def _forced_output(self, fixed: _FixedOutput) -> _Output:
        """Return the MW that must run, cut pro rata where they exceed the load."""
        cut, due = fixed.residual < 0, fixed.forced.sum(axis=1)
        load = np.maximum(self._net_load, 0)
        shares = _pro_rata(cut & (fixed.forced > 0), fixed.forced, load, due)
        return _Output(fixed.forced * ~cut, shares)

    def money(self, payoff: Payoff) -> Fraction:
        market = self.market
        per_price = market.scale.per_price * self._table.denominator
        return Fraction(payoff) / (per_price * market.scale.per_quantity * market.per_hour)


def _ranks(table: MarkupOffers) -> NDArray[np.int32]:
    """Return each offer's place in its hour's merit order of all offers, as [row, hour, block].

    Equal offers go by true cost. Those of equal cost share a place.
    """
    rows, hours, blocks = table.offers.shape
    ranks = np.empty((rows, hours, blocks), np.int32)
    for hour in range(hours):
        checkpoint()
        offer, cost = table.offers[:, hour].ravel(), np.tile(table.cost[hour], rows)
        order = np.lexsort((cost, offer))
        differs = (np.diff(offer[order]) != 0) | (np.diff(cost[order]) != 0)
        rank = np.zeros(rows * blocks, np.int32)
        rank[order[1:]] = np.cumsum(differs)
        ranks[:, hour] = rank.reshape(rows, blocks)
    return ranks
