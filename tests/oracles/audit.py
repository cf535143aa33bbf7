"""An audit of one hour from its definitions, by clearing every changed market anew.

MW are counted in hundredths, so that demand 2% lower is whole, and one hundredth is a small step.
"""

from fractions import Fraction
from itertools import combinations, product
from typing import NamedTuple


class Step(NamedTuple):
    genco: str
    unit: str
    zone: str
    price: int
    reference: int
    mw: int
    first: bool = False  # It wins ties, as a Genco does that undercuts by a hair.


def dispatch(steps, demand, limits, cap):
    """Send each step, cheapest first, as far as it can go. Unmet demand costs the cap."""
    wanted, room, output = dict(demand), dict(limits), [0] * len(steps)

    def path_from(zone, seen):
        if wanted[zone]:
            return [zone]
        for (start, end), mw in room.items():
            if start == zone and mw and end not in seen and (rest := path_from(end, [*seen, end])):
                return [zone, *rest]
        return None

    order = sorted((s.price, not s.first, s.reference, at) for at, s in enumerate(steps))
    for price, *_, at in order:
        step = steps[at]
        while price <= cap and output[at] < step.mw and (path := path_from(step.zone, [step.zone])):
            lines = list(zip(path, path[1:]))  # noqa: B905, RUF007
            sent = min(step.mw - output[at], wanted[path[-1]], *(room[line] for line in lines))
            output[at] += sent
            wanted[path[-1]] -= sent
            for start, end in lines:
                room[start, end] -= sent
                room[end, start] += sent
    return output, sum(s.price * mw for s, mw in zip(steps, output, strict=True)) + cap * sum(
        wanted.values()
    )


def clear(steps, demand, limits, cap):
    """A zone's price is what its last hundredth of a MW costs."""
    output, cost = dispatch(steps, demand, limits, cap)
    less = {z: dispatch(steps, demand | {z: mw - 1}, limits, cap)[1] for z, mw in demand.items()}
    return {zone: cost - less[zone] for zone in demand}, output


def above(price, share, amount):
    return price + min(Fraction(share) * abs(price), amount)


def lowered(steps, chosen):
    return [s._replace(price=min(s.price, s.reference)) if chosen(s) else s for s in steps]


class Hour:
    """`market` has units, demand, limits, cap, contracts, conduct, impact and pivotal."""

    def __init__(self, market, demand, rows):
        self.market, self.demand = market, {zone: 100 * mw for zone, mw in demand.items()}
        self.limits = {line: 100 * mw for line, mw in market.limits.items()}
        self.steps, self.unoffered = [], []
        for unit in market.units:
            own = [(price, mw) for name, price, mw in rows if name == unit.name]
            if unit.name not in market.named and not unit.strategic:
                own = [(unit.cost, unit.capacity)] if unit.cost <= market.cap else []
            for price, mw in own:
                reference = price if unit.cost is None else unit.cost
                self.steps.append(
                    Step(unit.genco, unit.name, unit.zone, price, reference, 100 * mw)
                )
            if unit.cost is not None:
                left = 100 * (unit.capacity - sum(mw for _, mw in own))
                rest = Step(unit.genco, unit.name, unit.zone, unit.cost, unit.cost, left)
                self.unoffered.append(rest)
        self.costed = {unit.name for unit in market.units if unit.cost is not None}
        self.strategic = {unit.genco for unit in market.units if unit.strategic}
        self.prices, self.output = self.clear(self.steps)
        self.reference = self.clear(lowered(self.steps, lambda s: s.genco in self.strategic))[0]

    def clear(self, steps, percent=100):
        demand = {zone: mw * percent // 100 for zone, mw in self.demand.items()}
        return clear(steps, demand, self.limits, self.market.cap)

    def mean(self, prices):
        return sum(prices[z] * mw for z, mw in self.demand.items()) / sum(self.demand.values())

    def impact(self, genco, percent):
        changed = lowered(self.steps, lambda s: s.genco == genco)
        before, after = (self.clear(steps, percent)[0] for steps in (self.steps, changed))
        return self.mean(before) - self.mean(after)

    def profit(self, genco, steps):
        prices, output = self.clear(steps)
        own = [(s, mw) for s, mw in zip(steps, output, strict=True) if s.genco == genco]
        earned = sum((prices[s.zone] - s.reference) * mw for s, mw in own) / 100
        sold = self.market.contracts.get(genco, {})
        return earned + sum((self.reference[z] - prices[z]) * mw for z, mw in sold.items()), prices

    def best_replies(self, genco):
        """Try every price that could matter for each unit, and return the best profit's prices."""
        rivals = [s for s in self.steps if s.genco != genco]
        own = [s for s in self.steps if s.genco == genco and s.mw]
        levels = {s.price for s in rivals} | {s.reference for s in own} | {self.market.cap}
        units, outcomes = sorted({s.unit for s in own}), []
        for asked in product(levels, repeat=len(units)):
            offers = [
                s._replace(price=max(s.reference, asked[units.index(s.unit)]), first=True)
                for s in own
            ]
            outcomes.append(self.profit(genco, rivals + offers))
        best = max(profit for profit, _ in outcomes)
        return best, [self.mean(prices) for profit, prices in outcomes if profit > best - 1e-9]

    def left_without(self, genco, group):
        """Return what some zones have and can import, if a Genco supplies only its contracts."""
        others = sum(s.mw for s in self.steps if s.zone in group and s.genco != genco)
        sold = sum(100 * mw for z, mw in self.market.contracts.get(genco, {}).items() if z in group)
        into = sum(mw for (a, b), mw in self.limits.items() if b in group and a not in group)
        return others + sold + into

    def pivotal(self, genco):
        zones = list(self.demand)
        groups = [g for size in range(len(zones)) for g in combinations(zones, size + 1)]
        homes = {unit.zone for unit in self.market.units if unit.genco == genco}
        rsi = min(
            self.left_without(genco, g) / self.demand[z] for g in groups for z in homes & {*g}
        )
        offering = {s.zone for s in self.steps if s.genco == genco and s.mw}
        needed = any(
            self.left_without(genco, group) < sum(self.demand[zone] for zone in group)
            for group in groups
            if offering & {*group}
        )
        if self.market.pivotal:
            rivals = sorted(self.strategic - {genco})
            for out in combinations(rivals, min(self.market.pivotal - 1, len(rivals))):
                left = sum(s.mw for s in self.steps if s.genco not in (genco, *out))
                needed |= left < sum(self.demand.values())
        return rsi, needed

    def figures(self, genco):
        def fails(step):
            limit = above(step.reference, *self.market.conduct)
            return step.genco == genco and step.mw > 0 and step.price > limit

        after = self.clear(lowered(self.steps, fails))[0]
        added = self.clear(self.steps + [s for s in self.unoffered if s.genco == genco])[0]
        idle = [(s, s.mw - mw) for s, mw in zip(self.steps, self.output, strict=True)]
        idle += [(s, s.mw) for s in self.unoffered]
        gap = sum(
            mw
            for s, mw in idle
            if s.genco == genco and s.unit in self.costed
            if self.prices[s.zone] > above(s.reference, *self.market.conduct)
        )
        rsi, pivotal = self.pivotal(genco)
        return {
            "price": self.mean(self.prices),
            "reference_price": self.mean(self.reference),
            "impact": self.impact(genco, 100),
            "impact_lower_demand": self.impact(genco, 98),
            "impact_higher_demand": self.impact(genco, 102),
            "extra_cost": self.impact(genco, 100) * sum(self.demand.values()) / 100,
            "impact_unoffered": self.mean(self.prices) - self.mean(added),
            "fails_conduct": any(map(fails, self.steps)),
            "fails_impact": any(
                self.prices[z] > above(after[z], *self.market.impact) for z in self.demand
            ),
            "output_gap": gap / 100,
            "rsi": rsi,
            "pivotal": pivotal,
            "profit": self.profit(genco, self.steps)[0],
        }

    def failing_units(self, genco):
        limit = self.market.conduct
        return {
            s.unit for s in self.steps if s.genco == genco and s.price > above(s.reference, *limit)
        }

    def prices_with_lowered(self, units):
        limit = self.market.conduct
        return self.clear(
            lowered(self.steps, lambda s: s.unit in units and s.price > above(s.reference, *limit))
        )[0]
