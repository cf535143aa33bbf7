"""An auction on a tick is held in exact integers, and refused if it is too large."""

from collections import Counter
from fractions import Fraction
from math import ceil, lcm

from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import Number, plain, ratio
from cpmarket.core.scale import LARGEST_PRODUCT, LARGEST_VALUE
from cpmarket.models.auction.case import AuctionCase

MOST_TERMS = 50_000  # more offers × draws × levels of demand, over all firms, are refused


class TickAuction:
    """Each single firm is a player. Offers count ticks; costs and `tick` count steps of price."""

    def __init__(self, case: AuctionCase, tick: Fraction) -> None:
        self.case = case = case.with_firms_apart()
        firms, levels = case.gencos, [each for each in case.levels if each.level]
        self.names, self.uniform = [firm.name for firm in firms], case.pricing == "uniform"
        self.per_price = lcm(tick.denominator, *(firm.cost.denominator for firm in firms))
        self.tick, self.cap = int(tick * self.per_price), int(case.price_cap / tick)
        self.costs = [int(firm.cost * self.per_price) for firm in firms]
        self.lowest = [ceil(firm.cost / tick) for firm in firms]

        megawatts = [*(firm.capacity for firm in firms), *(level for level, _ in levels)]
        self.per_quantity = lcm(*(each.denominator for each in megawatts))
        self.capacities = [int(firm.capacity * self.per_quantity) for firm in firms]
        self.per_chance = lcm(*(chance.denominator for _, chance in levels))
        self.demand = [
            (int(level * self.per_quantity), int(chance * self.per_chance))
            for level, chance in levels
        ]
        of_cost = Counter(self.costs)
        # A draw says which of a firm's rivals of equal cost would win a tie with it.
        self.draws = [2 ** (of_cost[cost] - 1) for cost in self.costs]
        self.per_draw = lcm(*range(1, max(of_cost.values()) + 1))  # makes each draw's chance whole
        self._require_few_terms(tick)
        self._require_small_numbers()

    def offers(self, firm: int) -> range:
        return range(self.lowest[firm], self.cap + 1)

    def price(self, offer: int) -> Number:
        return ratio(offer * self.tick, self.per_price)

    def expected_price(self, ticks_by_chance: int) -> Number:
        return ratio(ticks_by_chance * self.tick, self.per_price * self.per_chance)

    def money(self, steps: int) -> Number:
        """Unscale an expected profit, in steps of price × quantity × the two chances."""
        return ratio(steps, self.per_price * self.per_quantity * self.per_chance * self.per_draw)

    def _require_few_terms(self, tick: Fraction) -> None:
        offers = [self.cap - lowest + 1 for lowest in self.lowest]
        terms = len(self.demand) * sum(map(int.__mul__, offers, self.draws))
        if terms > MOST_TERMS:
            size = f"{terms:,}" if terms < 10**12 else "over 10^12"
            ties = ""
            if max(self.draws) > 4:
                ties = ", or fewer firms of equal cost: each doubles the draws"
            raise CaseError(
                f"got {plain(tick)}, at which the firms' offers × draws that break a tie × levels "
                f"of demand come to {size}; expected at most {MOST_TERMS:,}. Take a coarser tick, "
                f"fewer levels{ties}",
                "tick",
            )

    def _require_small_numbers(self) -> None:
        price = max(self.cap * self.tick, *map(abs, self.costs))
        quantity = max(sum(self.capacities), self.demand[-1][0])
        money = price * quantity * self.per_chance * self.per_draw
        # Each offer has a variable in money, and CP-SAT needs the sum of their ranges to fit.
        offers = sum(len(self.offers(firm)) + 1 for firm in range(len(self.names)))
        if price > LARGEST_VALUE or money * offers > LARGEST_PRODUCT:
            raise CaseError(
                "expected profits are exact on a tick, and these do not fit 64-bit integers; give "
                'costs, capacities and probabilities fewer digits, or write a third as "1/3"',
                "tick",
            )
