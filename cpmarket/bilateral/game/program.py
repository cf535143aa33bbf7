"""The program behind every solve of both markets: the routes that make the most surplus."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from cpmarket.bilateral.game.fills import fill, load_limit


class Route(NamedTuple):
    """Positions in the case. Without a trader, it stands for any way from seller to buyer."""

    seller: int
    buyer: int
    trader: int | None = None


@dataclass(frozen=True)
class Program:
    """Each buyer takes one route at most, and no seller exceeds its capacity.

    A route makes a surplus of (pays − charges) × demand: values and costs give welfare, asks and
    bids a trader's margin.
    """

    demands: Sequence[int]
    capacities: Sequence[int]
    pays: Sequence[int]  # for each buyer
    charges: Sequence[int]  # for each seller
    routes: Sequence[Route] = ()

    def over(self, routes: Iterable[Route]) -> Self:
        """The program on those of the routes whose buyer fits its seller."""
        fitting = [r for r in routes if self.demands[r.buyer] <= self.capacities[r.seller]]
        return replace(self, routes=fitting)

    def surplus(self, routes: Iterable[Route]) -> int:
        return sum((self.pays[b] - self.charges[s]) * self.demands[b] for s, b, _ in routes)

    @cached_property
    def buyers(self) -> list[int]:
        return sorted({route.buyer for route in self.routes})

    @cached_property
    def limits(self) -> dict[int, int]:
        """The most that each seller with a route could sell, if it were alone."""
        return {
            seller: load_limit([self.demands[buyer] for buyer in routes], self.capacities[seller])
            for seller, routes in self._by_seller.items()
        }

    @cached_property
    def crossing(self) -> int:
        """The competitive price if demands could be split and every seller reached every buyer."""
        steps = [(self.pays[buyer], self.demands[buyer]) for buyer in self.buyers]
        excess_demand = sum(demand for _, demand in steps)
        steps += [(self.charges[seller], limit) for seller, limit in self.limits.items()]
        for price, quantity in sorted(steps):
            excess_demand -= quantity
            if excess_demand <= 0:
                return price
        return 0

    def bound(self) -> int:
        """An upper bound on the surplus: each side's greatest surplus at the crossing price."""
        price = self.crossing
        buyers = sum(max(self.pays[b] - price, 0) * self.demands[b] for b in self.buyers)
        sellers = sum(max(price - self.charges[s], 0) * most for s, most in self.limits.items())
        return buyers + sellers

    def first_try(self) -> list[Route]:
        """Fill each seller, cheapest first, preferring buyers who pay more, then larger ones."""
        waiting = sorted(self.buyers, key=lambda b: (-self.pays[b], -self.demands[b]))
        chosen: list[Route] = []
        for seller in sorted(self.limits, key=lambda s: (self.charges[s], self.limits[s])):
            routes = self._by_seller[seller]
            buyers = [b for b in waiting if b in routes and self.pays[b] >= self.charges[seller]]
            positions = fill([self.demands[b] for b in buyers], self.capacities[seller])
            served = {buyers[position] for position in positions}
            chosen += [routes[buyer] for buyer in sorted(served)]
            waiting = [buyer for buyer in waiting if buyer not in served]
        return chosen

    @cached_property
    def _by_seller(self) -> dict[int, dict[int, Route]]:
        """For each seller, its first route to each buyer."""
        routes: dict[int, dict[int, Route]] = defaultdict(dict)
        for route in self.routes:
            routes[route.seller].setdefault(route.buyer, route)
        return dict(routes)
