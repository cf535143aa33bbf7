"""Zones by brute force over all offer profiles of a tiny market. Shares no code with cpmarket.

A case is the dict of a case file, in whole numbers. Profiles have whole offers. A deviation may
also offer a hair above or below one, which is all that continuous offers add to that.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import inf
from typing import NamedTuple

HAIR = Fraction(1, 1024)


class Plant(NamedTuple):
    genco: str | None
    zone: str
    cost: int
    firm: int
    flexible: int


class Grid:
    """Demand that is still unmet, and the room that is left on the lines."""

    def __init__(self, demand, limit):
        self.need, self.room = dict(demand), dict(limit)

    def paths(self, zone):
        found = {zone: []}
        for _, (a, b) in product(self.need, self.room):
            if a in found and b not in found and self.room[a, b] > 0:
                found[b] = [*found[a], (a, b)]
        return found

    def run(self, zone, mw):
        """Send one MW after another to any demand that it can reach. Returns how many."""
        for sent in range(mw):
            sinks = [(at, path) for at, path in self.paths(zone).items() if self.need[at] > 0]
            if not sinks:
                return sent
            self.need[sinks[0][0]] -= 1
            for a, b in sinks[0][1]:
                self.room[a, b] -= 1
                self.room[b, a] += 1
        return mw


class Market:
    def __init__(self, case):
        self.case, self.cap = case, case["price_cap"]
        self.zones = [zone["name"] for zone in case["zones"]]
        self.demand = {z["name"]: z["demand"] - z.get("imports", 0) for z in case["zones"]}
        self.limit = dict.fromkeys(product(self.zones, repeat=2), 0)
        for line in case.get("lines", []):
            self.limit[line["from"], line["to"]] += line["capacity"]
            self.limit[line["to"], line["from"]] += line.get("reverse_capacity", line["capacity"])
        self.limit = {pair: min(mw, 10**6) for pair, mw in self.limit.items()}
        self._spill_imports()
        costs = [block["cost"] for genco in case["gencos"] for block in genco["blocks"]]
        self.floor = case.get("price_floor", min(0, *costs))
        self._build(dict.fromkeys(self.zones, -inf))
        self.competitive = self.clear(self.at_cost)[0]
        self._build(self.competitive)

    def _spill_imports(self):
        """Imports beyond a zone's demand count only as far as other zones can take them."""
        surplus = {zone: max(0, -mw) for zone, mw in self.demand.items()}
        self.demand = {zone: max(0, mw) for zone, mw in self.demand.items()}
        grid = Grid(self.demand, self.limit)
        self.demand = {z: self.demand[z] - grid.run(z, surplus[z]) for z in self.zones}

    def _build(self, competitive):
        self.plants = []
        for genco in self.case["gencos"]:
            for block in genco["blocks"]:
                zone, cost, capacity = block["zone"], block["cost"], block["capacity"]
                minimum = block.get("min_output", 0) if cost < competitive[zone] else 0
                firm = min(capacity, max(block.get("must_run", 0), minimum))
                flexible = capacity - firm if cost <= self.cap else 0
                self.plants.append(Plant(genco["name"], zone, cost, firm, flexible))
        for bid in self.case.get("demand_bids", []):
            if bid["price"] <= self.cap:
                self.plants.append(Plant(None, bid["zone"], bid["price"], 0, bid["quantity"]))
        self.at_cost = tuple(plant.cost for plant in self.plants)
        self.firm_share = self._firm_shares()
        self._dispatch, self.profits = cache(self._run_in_order), cache(self._profits)

    def _firm_shares(self):
        """Firm output rises by one share everywhere, and stops in each full set of zones."""
        firm = {z: sum(p.firm for p in self.plants if p.zone == z) for z in self.zones}
        sets = [set(s) for n in range(len(firm)) for s in combinations(self.zones, n + 1)]
        share = {zone: 1 for zone in self.zones if not firm[zone]}

        def room(inside):
            out = sum(mw for (a, b), mw in self.limit.items() if a in inside and b not in inside)
            used = sum(firm[zone] * share.get(zone, 0) for zone in inside)
            return out + sum(self.demand[zone] for zone in inside) - used

        while rising := set(self.zones) - set(share):
            limits = [
                (Fraction(room(s)) / sum(firm[z] for z in s & rising), s & rising)
                for s in sets
                if s & rising
            ]
            most, full = min([(1, rising), *limits], key=lambda limit: limit[0])
            share |= dict.fromkeys(full, most)
        return share

    def _run_in_order(self, order):
        """Each plant's MW, the unserved MW, and the zones that each zone can still send to."""
        grid = Grid(self.demand, self.limit)
        for zone, mw in self.demand.items():
            grid.run(zone, -mw)
        for plant in self.plants:
            grid.run(plant.zone, plant.firm)
        output = {i: grid.run(self.plants[i].zone, self.plants[i].flexible) for i in order}
        return output, grid.need, {zone: set(grid.paths(zone)) for zone in self.zones}

    def clear(self, offers):
        """Prices by zone: the dearest running offer that one MW less demand could displace."""
        order = sorted(range(len(offers)), key=lambda i: (offers[i], self.plants[i].cost))
        output, unserved, reach = self._dispatch(tuple(order))
        running = [(offers[i], self.plants[i].zone) for i in order if output[i]]
        running += [(self.cap, zone) for zone in self.zones if unserved[zone] > 0]
        prices = {
            zone: max((offer for offer, at in running if at in reach[zone]), default=self.floor)
            for zone in self.zones
        }
        return prices, output

    def _profits(self, offers):
        prices, output = self.clear(offers)
        profit = {}
        for genco in self.case["gencos"]:
            sold = genco.get("contract", {}).items()
            profit[genco["name"]] = sum((self.competitive[z] - prices[z]) * mw for z, mw in sold)
        for index, plant in enumerate(self.plants):
            if plant.genco is not None:
                mw = output[index] + plant.firm * self.firm_share[plant.zone]
                profit[plant.genco] += (prices[plant.zone] - plant.cost) * mw
        return profit

    def choices(self, name, hairs):
        """A Genco's offers, by plant. They do not fall within a zone; equal costs share one."""
        own = [i for i, plant in enumerate(self.plants) if plant.genco == name and plant.flexible]
        kinds = sorted({(self.plants[i].zone, self.plants[i].cost) for i in own})
        grid = [whole + hair for whole in range(self.floor, self.cap + 1) for hair in hairs]
        for picked in product(*([x for x in grid if cost <= x <= self.cap] for _, cost in kinds)):
            offer = dict(zip(kinds, picked, strict=True))
            if all(offer[a] <= offer[b] for a, b in combinations(kinds, 2) if a[0] == b[0]):
                yield {i: offer[self.plants[i].zone, self.plants[i].cost] for i in own}

    @property
    def players(self):
        return [genco["name"] for genco in self.case["gencos"] if genco.get("strategic", True)]

    def gains(self, offers, name):
        """What each deviation of a Genco gains."""
        for own in self.choices(name, (0, -float(HAIR), float(HAIR))):
            changed = tuple(own.get(i, offer) for i, offer in enumerate(offers))
            yield self.profits(changed)[name] - self.profits(offers)[name]

    def gain(self, offers, name):
        """The least upper bound, which is a whole number."""
        return round(max(self.gains(offers, name)))

    def is_nash(self, offers):
        return all(gain < HAIR / 2 for name in self.players for gain in self.gains(offers, name))

    def outcome(self, offers):
        profits = [round(float(profit), 6) for profit in self.profits(offers).values()]
        return tuple(self.clear(offers)[0].values()), tuple(profits)

    def equilibria(self):
        """The outcomes: prices in the order of the zones, and profits in that of the Gencos."""
        found = set()
        for picked in product(*(self.choices(name, (0,)) for name in self.players)):
            own = {i: offer for each in picked for i, offer in each.items()}
            offers = tuple(own.get(i, cost) for i, cost in enumerate(self.at_cost))
            if self.outcome(offers) not in found and self.is_nash(offers):
                found.add(self.outcome(offers))
        return found
