"""This module works out a mixed profile's expected figures, and each Genco's best reply.

A tranche that runs earns its offer. Under uniform pricing it also earns each *gap*, from one level
of price to the next, at which its zone is still short; it then runs in full. Fixed output and
contracts follow the zone's price under either rule.
"""

from itertools import groupby, pairwise
from math import prod

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import quoted
from cpmarket.fleet.whole_steps import BUYERS
from cpmarket.models.zones.check.cleared import ClearedZones
from cpmarket.models.zones.check.draws import Draws, require_few
from cpmarket.models.zones.check.system import FIXED, Tranche


class ExpectedZones:
    """These are the means over all draws, as floats in the case's units."""

    def __init__(self, draws: Draws) -> None:
        self.draws, self.system = draws, draws.system
        system, self._uniform = self.system, self.system.case.pricing == "uniform"
        self._gaps = np.array([system.price(b - a) for a, b in pairwise(draws.levels)], float)
        self._running = system.run(system.tranches({})).running  # Fixed output never changes.

        self._above, inflow = self._short(BUYERS)  # Buyers do not mix, so this is over all draws.
        self.chances = -np.diff(self._above[:, 0], axis=0, prepend=1, append=0)  # [level, zone]
        rise = self._gaps @ self._above[:, 0]  # [zone]: the mean price, above the floor
        self.prices = system.price(system.floor) + rise
        rent = float(self._gaps @ inflow[:, 0]) / system.per_mw
        self.congestion_rent = rent if self._uniform else 0.0

        self.profit, kept = {}, 0.0
        for genco in system.case.gencos:
            at_offers, above_offers = self._earnings(genco.name)
            paid = at_offers + above_offers if self._uniform else at_offers
            fixed = self._at_floor(genco.name) + float(self._position(genco.name) @ rise)
            self.profit[genco.name] = fixed + paid
            kept += above_offers
        # Under pay-as-bid consumers keep what prices would add to offers, and the rent too.
        saved = 0.0 if self._uniform else kept + rent
        self.payment = self._uniform_payment() - saved
        self.consumer_loss = self._uniform_loss() - saved

    def _short(self, seller: str) -> tuple[Floats, Floats]:
        """Return [gap, curve] by zone the chance that it is short, and what the lines bring in."""
        own, positions = self.draws.supply[seller], self.draws.after_level[:-1]
        short = np.zeros((len(positions), *own.shape[1:]))
        inflow = np.zeros(short.shape[:2])
        for gap, position in enumerate(positions):
            _, short[gap], inflow[gap] = self.draws.shortage(seller, position, own[position])
        return short, inflow

    def _above_offer(self, each: Tranche, short: Floats) -> float:
        """Return what a tranche's output is worth beyond its offer, given [gap, zone] chances."""
        first = self.draws.levels.index(each.offer)
        return float(self._gaps[first:] @ short[first:, each.zone]) * self.system.mw(round(each.mw))

    def _earnings(self, genco: str) -> tuple[float, float]:
        """Return the profit of a Genco's offered MW at their offers, and their worth above that."""
        draws, system = self.draws, self.system
        chances, curves = draws.mixtures[genco]
        short = self._short(genco)[0] if len(curves) > 1 else self._above
        at_offers = above_offers = 0.0
        for number, (chance, curve) in enumerate(zip(chances, curves, strict=True)):
            above_offers += chance * sum(self._above_offer(t, short[:, number]) for t in curve)
            raised = (each for each in curve if each.offer > each.cost)
            for rank, tied in groupby(raised, lambda each: each.rank):
                shares = draws.shares(genco, number, draws.position[rank])
                for each in tied:
                    margin = system.money((each.offer - each.cost) * round(each.mw))
                    at_offers += chance * shares[each.zone] * margin
        return float(at_offers), above_offers

    def _fixed(self, genco: str) -> list[Tranche]:
        return [each for each in self._running if each.kind == FIXED and each.owner == genco]

    def _at_floor(self, genco: str) -> float:
        """Return what its fixed output and contracts would earn if all prices were the floor."""
        system = self.system
        terms = zip(system.competitive, system.contracts(genco), strict=True)
        output = sum((system.floor - t.cost) * self._running[t] for t in self._fixed(genco))
        return system.money(output + sum((agreed - system.floor) * mw for agreed, mw in terms))

    def _position(self, genco: str) -> Floats:
        """Return by zone its fixed output less its contracts. None is cut above the floor."""
        position = [-mw for mw in self.system.contracts(genco)]
        for each in self._fixed(genco):
            position[each.zone] += round(each.mw)
        return np.array([self.system.mw(mw) for mw in position], float)

    def _uniform_payment(self) -> float:
        """Price all demand, and take off the bids that are given up and what is not served."""
        draws, system = self.draws, self.system
        firm = list(system.consumers_demand)
        payment = float(self.prices @ [system.mw(max(mw, 0)) for mw in firm])
        for bid in draws.mixtures[BUYERS].curves[0]:
            if not system.is_charging(bid):
                share = draws.shares(BUYERS, 0, draws.position[bid.rank])[bid.zone]
                payment -= share * system.money(bid.offer * bid.mw)
                payment -= self._above_offer(bid, self._above[:, 0])
                firm[bid.zone] -= round(bid.mw)
        # Unserved demand comes after every offer, so it is the same in every draw.
        unserved = ClearedZones(system, system.tranches({})).unserved
        lost = sum(min(max(mw, 0), short) for mw, short in zip(firm, unserved, strict=True))
        return float(payment) - system.money(system.cap * lost)

    def _uniform_loss(self) -> float:
        """Consumers' cost is a sum over zones, so each zone's price can be moved on its own."""
        system, loss = self.system, 0.0
        at_cost = system.cost_to_consumers(system.competitive)
        for level, zone in np.argwhere(self.chances).tolist():
            prices = list(system.competitive)
            prices[zone] = self.draws.levels[level]
            more = system.money(system.cost_to_consumers(prices) - at_cost)
            loss += float(self.chances[level, zone]) * more
        return loss

    def best_profit(self, genco: str) -> float:
        """Return the least upper bound of a Genco's expected profit, by a dynamic programme.

        Its *state* is how many of its steps of cost it has offered so far, in each zone. For each
        state, `best` is the most that it can have earned up to the level. Profit is linear in an
        offer between two levels, so a step is best offered just under one. Of the steps at one
        level, the cheapest does best to go first.
        """
        draws, system = self.draws, self.system
        own = sorted(draws.mixtures[genco].curves[0], key=lambda each: (each.cost, each.zone))
        steps = [list(step) for _, step in groupby(own, lambda each: (each.cost, each.zone))]
        shape = [1 + sum(step[0].zone == zone for step in steps) for zone in system.index.values()]
        require_few(prod(shape), f"the blocks of {quoted(genco)}")
        counts = np.indices(shape).reshape(len(shape), -1)  # [zone, state]
        supply = np.zeros(counts.T.shape, draws.kind)  # [state, zone]
        first_level = np.zeros(len(supply), int)  # [state]: that of its dearest cost
        moves, taken = [], [0] * len(shape)
        for step in steps:
            zone, cost = step[0].zone, step[0].cost
            before, has_it = counts[zone] == taken[zone], counts[zone] > taken[zone]
            taken[zone] += 1
            supply[has_it] += draws.by_zone(step)
            first_level[has_it] = draws.levels.index(cost)
            moves.append((cost, before, counts[zone] == taken[zone]))
        offered = draws.whole(supply).astype(float) / system.per_mw
        exposed = self._position(genco) + offered * self._uniform

        best, shortage = np.where(first_level == 0, 0.0, -np.inf), np.zeros(len(supply))
        for gap, level in enumerate(draws.levels[1:]):
            able = first_level <= gap + 1
            shortage[able], short, _ = draws.shortage(genco, draws.after_level[gap], supply[able])
            best[able] += self._gaps[gap] * (short * exposed[able]).sum(axis=1)
            for cost, before, after in moves:
                if cost <= level:
                    sold = (shortage[before] - shortage[after]) / system.per_mw
                    earned = best[before] + system.price(level - cost) * sold
                    best[after] = np.maximum(best[after], earned)
        return self._at_floor(genco) + float(best[-1])
