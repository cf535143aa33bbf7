"""The operator's book of offers: how it clears, and each Genco's best reply to it."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from typing import NamedTuple

from cpmarket.core.numbers import Number, ratio
from cpmarket.fleet.offers import Offers
from cpmarket.models.pool.check.plants import BUYERS, Plants, in_steps
from cpmarket.models.pool.check.stack import Exact, LotStack


class Move(NamedTuple):
    """A move that pays."""

    gain: Number  # the least upper bound
    price: Number
    how: str  # "at cost", "at" or "just under"


class OfferBook:
    """The market cleared at some offers. Every other block is offered at cost."""

    def __init__(self, plants: Plants, offers: Offers) -> None:
        self._plants = plants
        raised = {name: plants.stack(plants.gencos[name], own) for name, own in offers.items()}
        self._own = plants.at_cost | raised
        self._all = LotStack(self._own.values())
        self._levels = sorted({plants.cap, *self._all.offers})
        self._price = price = plants.competitive
        if plants.demand:
            self._price = price = self._all.clearing_price(plants.demand, plants.cap)

        output = {name: mw for name, (mw, _) in plants.fixed.items()}
        self._profit = {name: self._settled(name, price) for name in output}
        self.running: set[str] = set()  # whose offers are accepted
        self.outlay: Exact = 0  # the true cost of those offers
        for lot, quantity in self._all.accepted(plants.demand):
            output[lot.genco] += quantity
            self._profit[lot.genco] += (price - lot.cost) * quantity
            self.outlay += lot.cost * quantity
            self.running.add(lot.genco)
        short, curtailed = (
            max(0, plants.demand - self._all.below(plants.cap + 1)),
            output.pop(BUYERS),
        )
        bought = in_steps(plants.case.demand, plants.per_mw) - short - curtailed
        self.price = Fraction(price, plants.per_price)
        self.on_edge = self._all.cheaper_than(price) == plants.demand  # nothing is withheld
        self.unserved, self.curtailed = plants.mw(short), plants.mw(curtailed)
        self.payment = plants.money(price * bought)
        self.dispatch = {name: plants.mw(steps) for name, steps in output.items()}
        self.profit = {name: plants.money(self._profit[name]) for name in output}

    def _settled(self, genco: str, price: int) -> Exact:
        """What the Genco earns besides its offers: from its contract and its fixed output."""
        plants, (output, outlay) = self._plants, self._plants.fixed[genco]
        return (plants.competitive - price) * plants.contracts[genco] + price * output - outlay

    def next_in_line(self) -> set[str]:
        """Who has capacity, or a bid, that costs just the price."""
        return {lot.genco for lot in self._all if lot.cost == self._price}

    def idle_share(self, cost: Fraction, offer: Fraction) -> Fraction:
        """Of a block's offered MW, the share that costs less than the price and does not run."""
        plants = self._plants
        if cost >= self.price or not plants.demand:
            return Fraction(0)
        return self._all.share_left(
            plants.demand, *(in_steps(p, plants.per_price) for p in (offer, cost))
        )

    def best_reply(self, genco: str) -> Move | None:
        """Against the others' offers, whatever they are. None if no move pays.

        Offering at cost gives the lowest price that the Genco can bring about, and the most profit
        at that price. For a higher one it serves what the others leave, which changes only at
        their offers; so the best is at one of those or the cap, or just under it if a tie is lost.
        """
        plants, offered = self._plants, self._own[genco]
        if not plants.demand:  # no offer runs, whatever it is
            return None
        costs = plants.at_cost[genco]
        lowest = self._price if offered is costs else self._price_at_cost(offered, costs)
        best = costs.margin(lowest, costs.below(lowest)) + self._settled(genco, lowest), lowest, 0
        for index in range(bisect_right(self._levels, lowest), len(self._levels)):
            level = self._levels[index]
            residual = plants.demand - self._all.below(level) + offered.below(level)
            if residual <= 0:
                break
            profit = costs.margin(level, residual) + self._settled(genco, level)
            if profit > best[0]:
                best = profit, level, residual
        profit, price, residual = best
        if profit <= self._profit[genco]:
            return None
        how = "at cost"
        if residual:
            dearest = costs.last_of(residual).cost
            ahead = any(lot.genco != genco and lot.cost <= dearest for lot in self._all.at(price))
            how = "just under" if ahead else "at"
        return Move(plants.money(profit - self._profit[genco]), ratio(price, plants.per_price), how)

    def _price_at_cost(self, offered: LotStack, costs: LotStack) -> int:
        """The price if one Genco went back from these offers to its costs."""

        def clears(price: int) -> bool:
            others = self._all.below(price + 1) - offered.below(price + 1)
            return others + costs.below(price + 1) >= self._plants.demand

        prices = sorted({*self._levels, *costs.offers})
        return prices[min(bisect_left(prices, True, key=clears), len(prices) - 1)]
