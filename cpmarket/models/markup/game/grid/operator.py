"""On a grid, boxes and settlements are worked out hour by hour."""

from functools import partial

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.models.markup.game.boxes import BoxIndex, ProfileBox
from cpmarket.models.markup.game.grid.clearing import GridDispatch, PowerFlow
from cpmarket.models.markup.game.market import NodalMarket, Profile, Settled
from cpmarket.models.markup.game.operator import MarkupOperator, Payoff, Tolerances
from cpmarket.search.stopping import watched

PROFIT_TOLERANCE = 1e-10  # of the load's worth at the highest competitive price


class GridOperator(MarkupOperator):
    def __init__(self, market: NodalMarket) -> None:
        super().__init__(market)
        table, scale, self._flow = self._table, market.scale, PowerFlow(market)
        self._offers = (table.offers / (scale.per_price * table.denominator)).astype(float)
        self._cost = market.cost / scale.per_price
        self._length = market.length / market.per_hour
        self._hourly = [
            BoxIndex(self.space, partial(self._hourly_box, hour)) for hour in range(market.hours)
        ]

        at_cost = [self._clear(hour, None) for hour in range(market.hours)]
        self._competitive = np.array([dispatch.prices for dispatch in at_cost])
        margin = self._competitive[:, market.bus] - self._cost
        self._forced, self._hair = market.fixed_output(
            cheaper=margin > self._flow.price_tolerance,
            marginal=abs(margin) <= self._flow.price_tolerance,
            competitive_mw=lambda hour, block: max(at_cost[hour].accepted.item(block), 0.0),
        )

        load = np.maximum(market.load, market.inflow).sum(axis=1) / scale.per_quantity
        highest = np.maximum(abs(self._competitive).max(axis=1), self._flow.price_unit)
        worth = float((load * self._length) @ highest) or self._flow.price_unit
        self.tolerances = Tolerances(
            self._flow.price_tolerance, self._flow.quantity_tolerance, PROFIT_TOLERANCE * worth
        )

    def _clear(self, hour: int, profile: Profile | None, flows: bool = False) -> GridDispatch:
        self.clearings += 1
        offers = self._offered(hour, profile)
        if profile is None:
            return self._flow.clear(hour, offers, self.market.must_run[hour], flows=flows)
        return self._flow.clear(hour, offers, self._forced[hour], self._hair[hour], flows)

    def _offered(self, hour: int, profile: Profile | None) -> Floats:
        offers: Floats = self._offers[self._table.rows(profile), hour, self._blocks]
        return offers

    def box(self, profile: Profile) -> ProfileBox:
        """Return where the hours' own boxes meet. Those are larger, so most are known already."""
        if self.market.hours == 1:
            return self._hourly_box(0, profile)
        mask, payoffs = self.space.everything, np.zeros(self.space.width)
        for hour in watched(range(self.market.hours)):
            index = self._hourly[hour]
            number = index.box_of(profile)
            mask &= index.masks[number]
            payoffs += index.payoffs[number]
        return ProfileBox(mask, payoffs)

    def _hourly_box(self, hour: int, profile: Profile) -> ProfileBox:
        """Return the mark-ups that leave each offer on its side of its bus's price, or at it.

        They keep the same solutions optimal, so the rules for ties choose the same one.
        """
        market, table, played = self.market, self._table, self._table.played
        dispatch = self._clear(hour, profile)
        offered, offers = self._offered(hour, profile), self._offers[:, hour, played]
        now, price = offered[played], dispatch.prices[market.bus[played]]
        tolerance = self._flow.price_tolerance
        all_fixed = (market.capacity[hour] == self._forced[hour]) & ~self._hair[hour]
        stays = (offers == now) | all_fixed[played]
        stays |= np.maximum(offers, now) < price - tolerance
        stays |= np.minimum(offers, now) > price + tolerance
        allowed = table.by_player((~stays).astype(np.int64)) == 0

        payoffs = np.zeros(allowed.shape)
        payoffs += self._profit(hour, dispatch, offered)[market.players]
        if not market.uniform:
            payoffs += table.by_player((offers - now) * dispatch.accepted[played])
        return ProfileBox(
            self.space.mask_where(allowed), payoffs[self.space.entries] * self._length[hour]
        )

    def _revenue(self, dispatch: GridDispatch, offered: Floats) -> Floats:
        price = dispatch.prices[self.market.bus]
        paid = price if self.market.uniform else offered
        return paid * dispatch.accepted + price * dispatch.forced

    def _profit(self, hour: int, dispatch: GridDispatch, offered: Floats) -> Floats:
        market = self.market
        cost = self._cost[hour] * (dispatch.accepted + dispatch.forced)
        earned = self._revenue(dispatch, offered) - cost
        fall = (self._competitive[hour] - dispatch.prices)[market.contract_bus]
        hedged = fall * market.contract[hour] / market.scale.per_quantity
        owners = np.concatenate([market.owner, market.contract_owner])
        profit = np.bincount(owners, np.concatenate([earned, hedged]), market.gencos + 1)
        return profit[:-1].astype(float)

    def settle(self, profile: Profile | None) -> Settled:
        shares = (self.market.weights / self.market.weights.sum()).astype(float)
        totals: list[Floats] = []
        for hour in range(self.market.hours):
            prices, *sums = self._figures(hour, profile)
            figures = [prices * shares[hour], *(each * self._length[hour] for each in sums)]
            totals = list(map(np.add, totals, figures)) if totals else figures
        prices, output, idle, profit, unserved, flows, full, money = (t.tolist() for t in totals)
        return Settled(prices, output, idle, profit, unserved, flows, list(map(bool, full)), *money)

    def _figures(self, hour: int, profile: Profile | None) -> list[Floats]:
        """Return an hour's figures in the order of `Settled`, with all money in the last array."""
        market, scale = self.market, self.market.scale
        dispatch, offered = self._clear(hour, profile, flows=True), self._offered(hour, profile)
        prices, flows, bids = dispatch.prices, dispatch.flows, market.owner == market.gencos
        output = dispatch.accepted + dispatch.forced
        cost = self._cost[hour] * output
        full, rent = np.zeros(len(flows)), 0.0
        limits = market.limits[hour].tolist()
        for place, (branch, flow) in enumerate(zip(market.branches, flows.tolist(), strict=True)):
            spread = prices[branch.end] - prices[branch.start]
            if market.uniform:  # under pay-as-bid nobody collects the rent
                rent += flow * spread
            for sign, limit in zip((1, -1), limits[place], strict=True):
                # A closed direction counts as full only where power would take it.
                wanted = limit > 0 or sign * spread > self.tolerances.price
                in_service = any(limits[place])
                if wanted and in_service and sign * flow >= limit - self.tolerances.quantity:
                    full[place] = 1
        # Consumers pay what the Gencos get, the rent, and the price on imports, less on charging.
        per_mw = scale.per_quantity
        spilled_at_home = np.minimum(dispatch.spilled, np.maximum(-market.demand[hour], 0) / per_mw)
        imported = market.imports[hour] / per_mw - (dispatch.spilled - spilled_at_home)
        charged = (market.capacity[hour] / per_mw - output) * market.passed_on
        payment = self._revenue(dispatch, offered)[~bids].sum() + rent + prices @ imported
        payment -= prices[market.bus] @ charged
        # Negative demand is paid out of that, but is no consumer whose loss counts.
        paid_for_surplus = prices @ (market.own_surplus[hour] / per_mw - spilled_at_home)
        shed = dispatch.unserved.sum() * market.cap / scale.per_price
        to_consumers = payment + paid_for_surplus + cost[bids & ~market.passed_on].sum() + shed
        money = np.array([payment, to_consumers, rent, cost[~bids].sum(), cost[bids].sum() + shed])
        forced = market.must_run if profile is None else self._forced
        idle = (market.capacity[hour] - forced[hour]) / scale.per_quantity - dispatch.accepted
        idle *= self._cost[hour] < prices[market.bus] - self.tolerances.price
        profit = self._profit(hour, dispatch, offered)
        return [prices, output, idle, profit, dispatch.unserved, flows, full, money]

    def money(self, payoff: Payoff) -> float:
        return float(payoff)
