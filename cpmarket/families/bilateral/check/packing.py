"""A small exact branch and bound finds the most that whole buyers can earn at given sellers."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

MOST_STEPS = 3_000_000  # after so many, about a second, a search gives only bounds
MOST_SUMS = 1_000_000  # after so many steps of subset sums, sellers are filled greedily


class Want(NamedTuple):
    demand: Fraction
    pays: Fraction
    sellers: Collection[int]  # the positions of those who may serve it


class Stock(NamedTuple):
    capacity: Fraction
    charges: Fraction


class Bounds(NamedTuple):
    """An optimum is at least `found`, which a known solution reaches, and at most `limit`."""

    found: Fraction
    limit: Fraction

    @property
    def proved(self) -> bool:
        return self.found == self.limit


def most_earned(wants: Iterable[Want], stocks: Sequence[Stock], goal: Fraction | int = 0) -> Bounds:
    """Bound the greatest Σ (pays − charges) × demand. Totals under `goal` are not told apart."""
    search = Packer(list(wants), stocks)
    found, limit = search.run(int(goal * search.per_money))
    return Bounds(Fraction(found, search.per_money), Fraction(limit, search.per_money))


class Packer:
    """The packer works in integers, with the keenest buyers and the cheapest sellers first.

    Trades without a surplus change no total, so they are left out unless `idle_trades`.
    """

    def __init__(
        self, wants: Sequence[Want], stocks: Sequence[Stock], idle_trades: bool = False
    ) -> None:
        per_unit = lcm(*(want.demand.denominator for want in wants))
        prices = [want.pays for want in wants] + [stock.charges for stock in stocks]
        per_price = lcm(*(price.denominator for price in prices))
        self.per_money = per_unit * per_price
        self.charges = [int(stock.charges * per_price) for stock in stocks]
        self.rooms = [int(stock.capacity * per_unit) for stock in stocks]
        self.sellers = sorted(range(len(stocks)), key=lambda s: (self.charges[s], self.rooms[s]))
        self.buyers: list[tuple[int, int, list[int]]] = []
        self.positions: list[int] = []  # of each of `buyers` among the wants
        for position, want in sorted(enumerate(wants), key=lambda w: (-w[1].pays, -w[1].demand)):
            demand, pays = int(want.demand * per_unit), int(want.pays * per_price)
            able = [s for s in self.sellers if s in want.sellers and self.rooms[s] >= demand]
            dearest = pays if idle_trades else pays - 1
            if gainful := [s for s in able if self.charges[s] <= dearest]:
                self.buyers.append((demand, pays, gainful))
                self.positions.append(position)
        reach = [{b for b, (*_, able) in enumerate(self.buyers) if s in able} for s in self.sellers]
        self.reach = dict(zip(self.sellers, reach, strict=True))
        self.sums_left = MOST_SUMS

    def run(self, goal: int) -> tuple[int, int]:
        found = self._fill_in_turn()
        self.trim_rooms()
        limit = self.ceiling(0, self.rooms)
        alike = self._alike()
        seen: dict[tuple[int, ...], int] = {}
        stack = [(0, tuple(self.rooms), 0)]
        for _ in range(MOST_STEPS // (len(self.buyers) + 4 * len(self.rooms) + 10)):
            if not stack or found == limit:
                return found, max(found, min(limit, goal - 1))
            at, rooms, earned = stack.pop()
            found = max(found, earned)
            state = (at, *(room for group in alike for room in sorted(rooms[s] for s in group)))
            if seen.get(state, -1) >= earned:
                continue
            seen[state] = earned
            if earned + self.ceiling(at, rooms) < max(found + 1, goal):
                continue
            demand, pays, able = self.buyers[at]
            stack.append((at + 1, rooms, earned))
            for s in reversed(able):
                if rooms[s] >= demand:
                    left = (*rooms[:s], rooms[s] - demand, *rooms[s + 1 :])
                    stack.append((at + 1, left, earned + (pays - self.charges[s]) * demand))
        return found, limit

    def trim_rooms(self) -> None:
        """Cut each room to what whole demands can fill of it."""
        for seller in self.sellers:
            self.rooms[seller] = self._fullest(seller, sorted(self.reach[seller]))[1]

    def ceiling(self, at: int, rooms: Sequence[int]) -> int:
        """Bound what the buyers from `at` on can earn, by dropping the links or the capacities."""
        unlinked = unlimited = room = charges = 0
        sellers = iter(self.sellers)
        for demand, pays, able in self.buyers[at:]:
            unlimited += (pays - self.charges[able[0]]) * demand
            while demand and pays > charges:
                part = min(demand, room)
                unlinked += (pays - charges) * part
                demand, room = demand - part, room - part
                if not room:
                    s = next(sellers, None)
                    room, charges = (0, pays) if s is None else (rooms[s], self.charges[s])
        return min(unlinked, unlimited)

    def _alike(self) -> list[list[int]]:
        """Group the sellers who differ only in the room that they have left."""
        groups: dict[tuple[int, frozenset[int]], list[int]] = {}
        for seller, reach in self.reach.items():
            groups.setdefault((self.charges[seller], frozenset(reach)), []).append(seller)
        return list(groups.values())

    def _fill_in_turn(self) -> int:
        earned, waiting = 0, set(range(len(self.buyers)))
        for seller in self.sellers:
            for buyer in self._fullest(seller, sorted(waiting & self.reach[seller]))[0]:
                demand, pays, _ = self.buyers[buyer]
                earned += (pays - self.charges[seller]) * demand
                waiting.remove(buyer)
        return earned

    def _fullest(self, seller: int, buyers: list[int]) -> tuple[list[int], int]:
        """Return buyers who fit the seller, and a bound on its load: exact if the work allows."""
        room = self.rooms[seller]
        if (wanted := sum(self.buyers[buyer][0] for buyer in buyers)) <= room:
            return buyers, wanted
        last_buyer = {0: -1}  # for each load that can be made
        exhaustive = True
        for buyer in buyers:
            if room in last_buyer:
                break
            demand = self.buyers[buyer][0]
            exhaustive = exhaustive and len(last_buyer) < self.sums_left
            if exhaustive:
                self.sums_left -= len(last_buyer)
            for load in list(last_buyer) if exhaustive else [next(reversed(last_buyer))]:
                if load + demand <= room:
                    last_buyer.setdefault(load + demand, buyer)
        chosen, load = [], max(last_buyer)
        limit = load if exhaustive else room
        while load:
            chosen.append(last_buyer[load])
            load -= self.buyers[chosen[-1]][0]
        return chosen, limit
