"""Clearing on one node: a merit order in exact arithmetic, for all hours at once."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Integers
from cpmarket.models.markup.game.boxes import ProfileSpace
from cpmarket.models.markup.game.market import MarkupOffers, NodalMarket, Profile, Settled
from cpmarket.models.markup.game.operator import Payoff, ProfileBox, Tolerances
from cpmarket.search.stopping import checkpoint


class _Merit(NamedTuple):
    rank: NDArray[np.int32]  # [hour, block]
    marginal: Integers  # [hour, 1]: the rank of the offer that sets the price
    price: NDArray[Any]  # [hour, 1]
    accepted: Integers  # [hour, block], above the MW that must run


class NodeOperator:
    tolerances = Tolerances()
    least_gain: Payoff = 1

    def __init__(self, market: NodalMarket) -> None:
        self.space = ProfileSpace([len(menu) for menu in market.menus])
        self.clearings = 0
        self._market = market
        self._table = table = MarkupOffers(market)
        self._blocks = np.arange(len(market.owner))
        self._hours = np.arange(market.hours)[:, None]
        self._rank = _ranks(table)
        self._played_rank = self._rank[:, :, table.played]
        self._net_load = market.load - market.inflow
        self._bind(market.must_run)
        self._competitive = self._clear(table.rows(None)).price
        on = np.where(table.cost < self._competitive, market.min_output, 0)
        self._bind(np.maximum(market.must_run, on))
        self._contract = np.zeros((market.hours, market.gencos), np.int64)
        np.add.at(self._contract.T, market.contract_owner, market.contract.T)
        # [hour, player]: the MW on which it earns the price whatever it offers
        forced = table.by_player(self._forced[:, table.played])
        self._exposure = forced - self._contract[:, list(market.players)]

    def _bind(self, forced: Integers) -> None:
        self._forced = forced
        self._flexible = self._market.capacity - forced
        self._residual = self._net_load - forced.sum(axis=1, keepdims=True)

    def _clear(self, rows: Integers) -> _Merit:
        self.clearings += self._market.hours
        hours, table = self._hours, self._table
        rank = self._rank[rows, :, self._blocks].T
        order = np.argsort(rank, axis=1)
        offered = self._flexible[hours, order]
        supply = np.cumsum(offered, axis=1)
        accepted = np.empty_like(offered)
        accepted[hours, order] = np.clip(self._residual - supply + offered, 0, offered)

        last = (supply[:, :-1] < self._residual).sum(axis=1, keepdims=True)
        block = order[hours, last]
        marginal, price = rank[hours, block], table.offers[rows[block], hours, block]
        short, surplus = supply[:, -1:] < self._residual, self._residual <= 0
        marginal[short], price[short] = self._rank.size, table.cap
        marginal[surplus], price[surplus] = -1, table.floor[surplus]
        return _Merit(rank, marginal, price, accepted)

    def box(self, profile: Profile) -> ProfileBox:
        table, played = self._table, self._table.played
        merit = self._clear(table.rows(profile))
        side = np.sign(merit.rank[:, played] - merit.marginal)
        moves = np.sign(self._played_rank - merit.marginal) != side
        crossings = table.by_player((moves & (self._flexible[:, played] > 0)).sum(axis=1))

        # The cost of the MW that must run is the same in every profile, and so is left out.
        price, accepted = merit.price.astype(table.money_dtype), merit.accepted[:, played]
        costs = table.cost[:, played].astype(table.money_dtype)
        if self._market.uniform:
            earned = (price * table.by_player(accepted) - table.by_player(costs * accepted))[None]
        else:
            margins = table.offers[:, :, played] - costs
            earned = np.stack([table.by_player(row * accepted) for row in margins])
        hourly = (earned + price * self._exposure).astype(object)
        payoffs = np.broadcast_to(self._market.length @ hourly, crossings.shape)
        return ProfileBox(self.space.mask_where(crossings == 0), payoffs[self.space.entries])

    def settle(self, profile: Profile | None) -> Settled:
        market, table = self._market, self._table
        rows = table.rows(profile)
        merit = self._clear(rows)
        price, bids = merit.price.astype(object), market.owner == market.gencos
        forced = self._forced_output()
        output = forced + merit.accepted
        unserved = np.maximum(self._residual[:, 0] - merit.accepted.sum(axis=1), 0).astype(object)
        paid = price if market.uniform else table.offers[rows, :, self._blocks].T.astype(object)
        idle = (self._flexible - merit.accepted) * (table.cost < merit.price)
        length = market.length.astype(object)
        revenue = length @ (paid * merit.accepted + price * forced)
        cost = length @ (table.cost * output)

        profit = np.zeros(market.gencos + 1, object)
        np.add.at(profit, market.owner, revenue - cost)
        profit[:-1] += length @ ((self._competitive - price) * self._contract)
        # Consumers pay what the Gencos get, and the price for what comes from outside.
        spilled = np.maximum(-self._net_load - np.maximum(-market.demand, 0), 0)
        payment = revenue[~bids].sum() + length @ (price * (market.imports - spilled))[:, 0]
        per_mwh, weights = market.scale.per_quantity * market.per_hour, market.weights
        per_price = market.scale.per_price * table.denominator
        return Settled(
            prices=[Fraction(weights @ price[:, 0], weights.sum() * per_price)],
            output=[Fraction(each, per_mwh) for each in length @ output],
            withheld=[Fraction(each, per_mwh) for each in length @ idle],
            profit=[self.money(each) for each in profit[:-1]],
            unserved=[Fraction(length @ unserved, per_mwh)],
            flows=[],
            full=[],
            payment=self.money(payment),
            congestion_rent=Fraction(0),
            cost=self.money(cost[~bids].sum()),
            lost_value=self.money(cost[bids].sum() + length @ unserved * table.cap),
        )

    def _forced_output(self) -> NDArray[Any]:
        """[hour, block]: the MW that must run, cut pro rata where they exceed the load."""
        output = self._forced.astype(object)
        for hour in np.flatnonzero((self._residual[:, 0] < 0) & self._forced.any(axis=1)):
            output[hour] *= Fraction(max(int(self._net_load[hour, 0]), 0), output[hour].sum())
        return output

    def money(self, payoff: Payoff | Fraction) -> Fraction:
        market = self._market
        per_price = market.scale.per_price * self._table.denominator
        return Fraction(payoff) / (per_price * market.scale.per_quantity * market.per_hour)


def _ranks(table: MarkupOffers) -> NDArray[np.int32]:
    """[row, hour, block]: the offer's place in the hour's merit order of all possible offers.

    Equal offers go by true cost, then by case order. One block's equal offers share a place.
    """
    rows, hours, blocks = table.offers.shape
    ranks = np.empty((rows, hours, blocks), np.int32)
    block = np.tile(np.arange(blocks), rows)
    for hour in range(hours):
        checkpoint()
        offer = table.offers[:, hour].ravel()
        order = np.lexsort((block, table.cost[hour, block], offer))
        differs = (np.diff(offer[order]) != 0) | (np.diff(block[order]) != 0)
        rank = np.zeros(rows * blocks, np.int32)
        rank[order[1:]] = np.cumsum(differs)
        ranks[:, hour] = rank.reshape(rows, blocks)
    return ranks
