"""A book of offers clears the pool, and finds each Genco's best reply to those offers."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from heapq import merge
from itertools import groupby

from cpmarket.core.errors import quoted
from cpmarket.core.numbers import Number
from cpmarket.core.verdict import BestReply
from cpmarket.fleet.offers import Offers
from cpmarket.fleet.whole_steps import BUYERS, Exact
from cpmarket.models.pool.check.plants import Plants
from cpmarket.models.pool.check.stack import Lot, LotStack


@dataclass
class _Taking:
    """This is what Gencos get at one price by offering at cost. Many books share it."""

    dispatch: dict[str, Number]  # but for blocks that cost just the price
    profit: dict[str, Number]
    # These are their best replies, as long as no offer above cost lies above the price.
    replies: dict[str, BestReply] = field(default_factory=dict)
    tempted: set[str] = field(default_factory=set)


class Books:
    """Each book of one market is the book at cost with a few Gencos' offers replaced."""

    def __init__(self, plants: Plants) -> None:
        self.plants, self.stack = plants, LotStack(plants.at_cost.values())
        self.bids = plants.stack(BUYERS, plants.consumers_bids, {})
        self.levels = sorted({plants.cap, *self.stack.offers})
        self._taking: dict[int, _Taking] = {}
        self.at_cost = OfferBook(self, {})

    def taking(self, price: int) -> _Taking:
        if price not in self._taking:
            plants, dispatch, profit = self.plants, {}, {}
            for name in plants.gencos:
                runs = 0 if plants.at_floor else plants.at_cost[name].below(price)
                dispatch[name] = plants.mw(plants.fixed[name][0] + runs)
                profit[name] = plants.money(plants.profit(name, price, runs))
            self._taking[price] = _Taking(dispatch, profit)
        return self._taking[price]


class OfferBook:
    """A book is the market cleared at some offers. Every other block is offered at cost."""

    def __init__(self, books: Books, offers: Offers) -> None:
        self._books, self._plants = books, (plants := books.plants)
        self._raised = {
            name: plants.stack(name, plants.gencos[name].blocks, own)
            for name, own in offers.items()
        }
        self._added = LotStack(self._raised.values())
        self._removed = LotStack(plants.at_cost[name] for name in offers)
        self._hairs = [lot for lot in self._added if lot.at_margin]
        self._price = price = plants.competitive if plants.at_floor else self._clearing_price()
        self._shares = self._shares_at_the_margin()

        # Only Gencos with other offers, or with a block at the margin, differ from price takers.
        self._sold: dict[str, Exact] = {}
        self._profit: dict[str, Exact] = {}
        self.outlay: Exact = books.stack.cost_below(price) - self._removed.cost_below(price)
        for name in {*offers, BUYERS, *(lot.genco for lot in self._at(price))}:
            runs = [(lot, self._accepted(lot)) for lot in self._offered(name)]
            self._sold[name] = sum(mw for _, mw in runs)
            margin = sum((price - lot.cost) * mw for lot, mw in runs)
            self._profit[name] = margin + plants.profit(name, price, 0)
            self.outlay += sum(
                lot.cost * mw for lot, mw in runs if name in offers or lot.cost == price
            )

        short = max(0, plants.demand - self._below(plants.cap + 1))
        curtailed = sum(map(self._accepted, books.bids))
        del self._sold[BUYERS], self._profit[BUYERS]
        self.price = Fraction(price, plants.per_price)
        self.on_edge = books.stack.below(price) == plants.demand  # nothing is withheld
        self.unserved, self.curtailed = plants.mw(short), plants.mw(curtailed)
        self._taking = taking = books.taking(price)
        sold = {name: plants.mw(plants.fixed[name][0] + mw) for name, mw in self._sold.items()}
        self.dispatch = taking.dispatch | sold
        self.profit = taking.profit | {name: plants.money(of) for name, of in self._profit.items()}

    @property
    def outcome(self) -> tuple[Fraction, frozenset[tuple[str, Number]]]:
        """An outcome is the price, and each profit that differs from a price taker's."""
        profits = ((name, self.profit[name]) for name in self._raised)
        return self.price, frozenset(p for p in profits if p[1] != self._taking.profit[p[0]])

    def sells(self, genco: str) -> Exact:
        """Return the steps of MW that are accepted of its offers."""
        return self._sold[genco] if genco in self._sold else self._offered(genco).below(self._price)

    def open_position(self, genco: str) -> Exact:
        """Return the steps of MW that it runs, less its contract."""
        return self.sells(genco) + self._plants.fixed[genco][0] - self._plants.contracts[genco]

    def runs(self, genco: str) -> bool:
        """Return whether any of its offers is accepted, if only a hair."""
        return self.sells(genco) > 0 or genco in self._plants.hairs

    def undercuts(self) -> Iterator[str]:
        """Name each Genco that holds back capacity while a rival's hair asks the price or more.

        One of the two gains by undercutting the other, though it may be too little to show.
        """
        for name in self._raised:
            rivals = {lot.genco for lot in self._hairs if lot.offer >= self._price} - {name}
            if rivals and self.sells(name) < self._plants.at_cost[name].below(self._price):
                yield (
                    f"{quoted(name)} holds back capacity while {quoted(min(rivals))} offers its "
                    "marginal plant at the price or above, so one would undercut the other"
                )

    def next_in_line(self) -> set[str]:
        """Return who has capacity, or a bid, that costs just the price."""
        return {lot.genco for lot in self._books.stack.at(self._price)}

    def idle_share(self, cost: Fraction, offer: Fraction) -> Exact:
        """Return the share of a block's offered MW that costs less than the price and is idle."""
        if cost >= self.price or self._plants.at_floor:
            return 0
        offered, true = map(self._plants.price_steps, (offer, cost))
        return 1 - self._share(Lot(offered, true, 0, ""))

    def replies(self) -> list[BestReply]:
        """Return each strategic Genco's best reply, in the order of the case."""
        own = {name: self._reply(name) for name in self._raised if name in self._plants.players}
        return list((self._rivals().replies | own).values())

    def is_nash(self) -> bool:
        if any(self._reply(name).gain for name in self._raised if name in self._plants.players):
            return False
        return self._rivals().tempted <= self._raised.keys()

    def settable(self, genco: str, above: int) -> Iterator[tuple[int, int]]:
        """Yield each higher price that the Genco could set, with the demand that others leave it.

        That changes only at their offers, so no price between those needs trying but its limit.
        """
        offered, levels = self._offered(genco), self._books.levels
        higher = (levels[at] for at in range(bisect_right(levels, above), len(levels)))
        for level, _ in groupby(merge(higher, (p for p in self._added.offers if p > above))):
            residual = self._plants.demand - self._below(level) + offered.below(level)
            rivals_hair = any(lot.offer >= level and lot.genco != genco for lot in self._hairs)
            if residual < 0 or (residual == 0 and not (rivals_hair or genco in self._plants.hairs)):
                return
            limit = self._plants.highest_offer(genco, residual, rivals_hair)
            if limit <= above:
                return
            above = min(level, limit)
            yield above, residual

    def may_ask(self, genco: str) -> int:
        """Return the highest price that the Genco may ask for the last MW that it sells."""
        return self._plants.highest_offer(genco, int(self.sells(genco)))

    def _rivals(self) -> _Taking:
        """Return each Genco's best reply to these offers, as if it now offered at cost."""
        shared = all(lot.offer <= self._price or lot.offer == lot.cost for lot in self._added)
        taking = self._taking if shared else _Taking({}, {})
        if not taking.replies:
            book = self._books.at_cost if shared else self
            for name in self._plants.players:
                runs = self._plants.at_cost[name].below(self._price)
                now = self._plants.profit(name, self._price, runs)
                taking.replies[name] = book._best(name, self._price, now)
            taking.tempted = {name for name, reply in taking.replies.items() if reply.gain}
        return taking

    def _reply(self, genco: str) -> BestReply:
        """Return the best reply of a Genco whose offers are replaced. It may lower the price."""
        costs, offered = self._plants.at_cost[genco], self._raised[genco]
        hairs = [lot for lot in self._hairs if lot.genco != genco]

        def clears(price: int) -> bool:
            others = self._below(price + 1) - offered.below(price + 1)
            return self._meets_demand(others + costs.below(price + 1), price, hairs)

        return self._best(genco, self._first_level(clears), self._profit[genco])

    def _best(self, genco: str, lowest: int, now: Exact) -> BestReply:
        """Return the best of taking the `lowest` price at cost, and setting a higher one."""
        plants, costs = self._plants, self._plants.at_cost[genco]
        if plants.at_floor:
            return BestReply(genco, self.profit[genco], 0)
        best = plants.profit(genco, lowest, costs.below(lowest)), lowest, 0
        for level, residual in self.settable(genco, lowest):
            if (profit := plants.profit(genco, level, residual)) > best[0]:
                best = profit, level, residual
        profit, level, residual = best
        if profit <= now:
            return BestReply(genco, plants.money(now), 0)
        price, move = plants.price(level), "offer at cost"
        if level > lowest:
            dearest = costs.last_of(residual).cost
            ahead = any(lot.genco != genco and lot.cost <= dearest for lot in self._at(level))
            move = f"set the price {'just under' if ahead else 'at'} {price}"
        return BestReply(genco, plants.money(now), plants.money(profit - now), price, move)

    def _offered(self, genco: str) -> LotStack:
        return self._raised.get(genco, self._plants.at_cost[genco])

    def _below(self, price: int) -> int:
        return (
            self._books.stack.below(price) - self._removed.below(price) + self._added.below(price)
        )

    def _at(self, price: int) -> list[Lot]:
        at_cost = (lot for lot in self._books.stack.at(price) if lot.genco not in self._raised)
        return [*at_cost, *self._added.at(price)]

    def _clearing_price(self) -> int:
        return self._first_level(
            lambda price: self._meets_demand(self._below(price + 1), price, self._hairs)
        )

    def _meets_demand(self, supply: int, price: int, hairs: list[Lot]) -> bool:
        """Return whether the supply at a price is enough. If only just, it needs every hair too."""
        if supply != self._plants.demand:
            return supply > self._plants.demand
        return price >= self._plants.competitive and all(lot.offer <= price for lot in hairs)

    def _first_level(self, clears: Callable[[int], bool]) -> int:
        """Return the lowest cost or offer at which supply meets demand, or else the cap."""
        lists = (self._books.levels, self._added.offers)
        places = ((levels, bisect_left(levels, True, key=clears)) for levels in lists)
        return min(
            (levels[at] for levels, at in places if at < len(levels)), default=self._plants.cap
        )

    def _shares_at_the_margin(self) -> dict[int, Fraction]:
        """Return by true cost the share that runs of the offers at the price, cheapest first."""
        left, shares = max(0, self._plants.demand - self._below(self._price)), {}
        for cost, group in groupby(sorted(self._at(self._price)), lambda lot: lot.cost):
            lots = list(group)
            tied, fixed = sum(lot.capacity for lot in lots), sum(map(_counted_in_share, lots))
            shares[cost] = Fraction(min(left, tied) + fixed, tied + fixed or 1)
            left -= min(left, tied)
        return shares

    def _accepted(self, lot: Lot) -> Exact:
        fixed = _counted_in_share(lot)
        return (lot.capacity + fixed) * self._share(lot) - fixed

    def _share(self, lot: Lot) -> Exact:
        if lot.offer == self._price:
            return self._shares.get(lot.cost, 0)
        return int(lot.offer < self._price and not self._plants.at_floor)


def _counted_in_share(lot: Lot) -> int:
    """Return the fixed MW that count towards a pro rata share: those of a lot offered at cost."""
    return lot.at_margin if lot.offer == lot.cost else 0
