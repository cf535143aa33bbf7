"""Every solve has one program, in integers: to choose the routes that make most surplus."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm
from typing import NamedTuple, Self

from cpmarket.core.scale import Scale, choose_scale
from cpmarket.families.bilateral.case import BilateralCase
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint, watched

MOST_BITS = 2 * 10**8  # a seller whose tables would be larger, 25 MB, is filled greedily


class Route(NamedTuple):
    """A route holds positions in the case. Without a trader it is any way from seller to buyer."""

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

    def in_lowest_terms(self) -> Self:
        """Divide the prices by their common factor, so that the unit of money steers no search."""
        factor = gcd(*self.pays, *self.charges) or 1
        pays, charges = ([price // factor for price in side] for side in (self.pays, self.charges))
        return replace(self, pays=pays, charges=charges)

    def fitting(self, routes: Iterable[Route]) -> list[Route]:
        """Return those of the routes whose buyer fits its seller."""
        demands, capacities = self.demands, self.capacities
        return [r for r in watched(routes) if demands[r.buyer] <= capacities[r.seller]]

    def over(self, routes: Iterable[Route]) -> Self:
        """Return the program on these routes, which must be `fitting` ones."""
        return replace(self, routes=list(routes))

    def surplus(self, routes: Iterable[Route]) -> int:
        return sum((self.pays[b] - self.charges[s]) * self.demands[b] for s, b, _ in routes)

    @cached_property
    def buyers(self) -> list[int]:
        return sorted({route.buyer for route in self.routes})

    @cached_property
    def limits(self) -> dict[int, int]:
        """Return the most that each seller with a route could sell, if it were alone."""
        return {
            seller: load_limit([self.demands[buyer] for buyer in routes], self.capacities[seller])
            for seller, routes in self._by_seller.items()
        }

    @cached_property
    def crossing(self) -> int:
        """Return the competitive price if demands could be split and all agents were linked."""
        steps = [(self.pays[buyer], self.demands[buyer]) for buyer in self.buyers]
        excess_demand = sum(demand for _, demand in steps)
        steps += [(self.charges[seller], limit) for seller, limit in self.limits.items()]
        for price, quantity in sorted(steps):
            excess_demand -= quantity
            if excess_demand <= 0:
                return price
        return 0

    def bound(self) -> int:
        """Bound the surplus by each side's greatest surplus at the crossing price."""
        price = self.crossing
        buyers = sum(max(self.pays[b] - price, 0) * self.demands[b] for b in self.buyers)
        sellers = sum(max(price - self.charges[s], 0) * most for s, most in self.limits.items())
        return buyers + sellers

    def first_try(self) -> list[Route]:
        """Fill each seller, cheapest first, preferring buyers who pay more, then larger ones."""
        waiting = sorted(self.buyers, key=lambda b: (-self.pays[b], -self.demands[b]))
        chosen: list[Route] = []
        for seller in sorted(self.limits, key=lambda s: (self.charges[s], self.limits[s])):
            checkpoint()
            routes = self._by_seller[seller]
            buyers = [b for b in waiting if b in routes and self.pays[b] >= self.charges[seller]]
            positions = fill([self.demands[b] for b in buyers], self.capacities[seller])
            served = {buyers[position] for position in positions}
            chosen += [routes[buyer] for buyer in sorted(served)]
            waiting = [buyer for buyer in waiting if buyer not in served]
        return chosen

    @cached_property
    def _by_seller(self) -> dict[int, dict[int, Route]]:
        """Return each seller's first route to each buyer."""
        routes: dict[int, dict[int, Route]] = defaultdict(dict)
        for route in watched(self.routes):
            routes[route.seller].setdefault(route.buyer, route)
        return dict(routes)


def fill(demands: Sequence[int], capacity: int) -> list[int]:
    """Return the positions of the demands that fill a seller best, early ones preferred.

    Where the numbers are too large for a table, each demand is taken if it still fits.
    """
    taken = []
    if _tabulable(demands, capacity):
        later_sums = _sums_of_suffixes(demands, capacity)
        left = later_sums[0].bit_length() - 1
        for position, demand in enumerate(demands):
            if demand <= left and later_sums[position + 1] >> (left - demand) & 1:
                taken.append(position)
                left -= demand
    else:
        for position, demand in enumerate(demands):
            if demand <= capacity:
                taken.append(position)
                capacity -= demand
    return taken


def load_limit(demands: Sequence[int], capacity: int) -> int:
    """Bound what a seller can sell in whole demands. The bound is exact unless numbers are huge."""
    if _tabulable(demands, capacity):
        return _sums_of_suffixes(demands, capacity)[0].bit_length() - 1
    return min(capacity, sum(demands))


def sums_up_to(demands: Sequence[int], most: int) -> list[int]:
    """Return every load of whole demands, rising."""
    bits = _sums_of_suffixes(demands, most)[0]
    return [load for load in range(most + 1) if bits >> load & 1]


def _tabulable(demands: Sequence[int], capacity: int) -> bool:
    return sum(demands) > capacity and len(demands) * capacity <= MOST_BITS


def _sums_of_suffixes(demands: Sequence[int], capacity: int) -> list[int]:
    """Bit n of entry i says whether some of `demands[i:]` add up to n."""
    checkpoint()
    within = (2 << capacity) - 1
    sums = [1]
    for demand in reversed(demands):
        last = sums[-1]
        sums.append((last | last << demand) & within if demand <= capacity else last)
    return sums[::-1]


def exact_scale(prices: Sequence[Fraction], demands: Sequence[Fraction]) -> Scale:
    """Return a scale that never rounds, so that its integers may be of any size."""
    return Scale(lcm(*(p.denominator for p in prices)), lcm(*(d.denominator for d in demands)))


def solver_units(
    case: BilateralCase, prices: Sequence[Fraction], run: Run
) -> tuple[Scale, list[int], list[int]]:
    """Return the scale, the demands and the capacities, and note any rounding in the run.

    A capacity is first cut to what demands could use of it, so that its size or its last
    decimals force no rounding.
    """
    demands = [buyer.demand for buyer in case.buyers]
    grain = Fraction(1, exact_scale((), demands).per_quantity)
    total = sum(demands, Fraction(0))
    usable = [min(seller.capacity, total) // grain * grain for seller in case.sellers]
    scale = choose_scale(prices, [*demands, *usable])
    run.note_all(scale.notes)
    return scale, list(map(scale.to_quantity, demands)), list(map(scale.to_quantity, usable))
