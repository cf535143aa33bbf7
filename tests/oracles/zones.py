"""Zones by brute force over all offer profiles of a tiny market. Shares no code with cpmarket.

A case is the dict of a case file, in whole numbers. Profiles have whole offers. A deviation may
also offer a hair above or below one, which is all that continuous offers add to that.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

HAIR = Fraction(1, 2**24)  # of a price
FREE = Fraction(1, 2**40)  # the MW that stay free of a marginal plant's fixed output
LEAST_GAIN = 1e-4  # less than a kW earns, and more than any hair does


class Plant(NamedTuple):
    genco: str | None
    zone: str
    cost: int
    firm: int | Fraction
    flexible: int | Fraction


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
        """Send power to any demand that it can reach. Returns how much."""
        sent = 0
        while sent < mw:
            sinks = [(at, path) for at, path in self.paths(zone).items() if self.need[at] > 0]
            if not sinks:
                break
            sink, path = sinks[0]
            step = min(mw - sent, self.need[sink], *(self.room[line] for line in path))
            self.need[sink] -= step
            for a, b in path:
                self.room[a, b] -= step
                self.room[b, a] += step
            sent += step
        return sent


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
        self._build(lambda block: block.get("must_run", 0))
        self.competitive = self.clear(self.at_cost)[0]
        self._marginal_share = self._marginal_shares()
        self._build(self._fixed_output)

    def _spill_imports(self):
        """Imports beyond a zone's demand count only as far as other zones can take them."""
        surplus = {zone: max(0, -mw) for zone, mw in self.demand.items()}
        self.demand = {zone: max(0, mw) for zone, mw in self.demand.items()}
        grid = Grid(self.demand, self.limit)
        self.demand = {z: self.demand[z] - grid.run(z, surplus[z]) for z in self.zones}

    def _marginal_shares(self):
        """By zone, the share that runs of the MW that cost just the competitive price."""

        def flexible(zone, counts):
            return sum(p.flexible for p in self.plants if p.zone == zone and counts(p.cost))

        price, shares = self.competitive, {}
        used = {z: flexible(z, price[z].__gt__) for z in self.zones}
        for plant in self.plants:
            used[plant.zone] += plant.firm * self.firm_share[plant.zone]
        for level in sorted(set(price.values())):
            tied = {z: flexible(z, level.__eq__) * (price[z] == level) for z in self.zones}
            share = self._even_shares(tied, used)
            used = {z: used[z] + tied[z] * share[z] for z in self.zones}
            shares |= {z: share[z] for z in self.zones if price[z] == level}
        return shares

    def _fixed_output(self, block):
        must, least = block.get("must_run", 0), block.get("min_output", 0)
        price = self.competitive[block["zone"]]
        if block["cost"] > price or least <= must:
            return must
        if block["cost"] < price:
            return least
        kilowatts = int(self._marginal_share[block["zone"]] * (block["capacity"] - must) * 1000)
        return max(must, min(least, must + Fraction(kilowatts, 1000)) - FREE)

    def _build(self, fixed):
        self.plants = []
        for genco in self.case["gencos"]:
            for block in genco["blocks"]:
                zone, cost, capacity = block["zone"], block["cost"], block["capacity"]
                firm = min(capacity, fixed(block))
                flexible = capacity - firm if cost <= self.cap else 0
                self.plants.append(Plant(genco["name"], zone, cost, firm, flexible))
        for bid in self.case.get("demand_bids", []):
            if bid["price"] <= self.cap:
                self.plants.append(Plant(None, bid["zone"], bid["price"], 0, bid["quantity"]))
        self.at_cost = tuple(plant.cost for plant in self.plants)
        firm = {z: sum(p.firm for p in self.plants if p.zone == z) for z in self.zones}
        self.firm_share = self._even_shares(firm, dict.fromkeys(self.zones, 0))
        self._dispatch, self.profits = cache(self._run_in_order), cache(self._profits)

    def _even_shares(self, firm, before):
        """Tied MW rise by one share everywhere, and stop in each full set of zones."""
        sets = [set(s) for n in range(len(firm)) for s in combinations(self.zones, n + 1)]
        share = {zone: 1 for zone in self.zones if not firm[zone]}

        def room(inside):
            out = sum(mw for (a, b), mw in self.limit.items() if a in inside and b not in inside)
            used = sum(before[zone] + firm[zone] * share.get(zone, 0) for zone in inside)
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
        """The least upper bound, which is a whole number of thousandths."""
        return round(float(max(self.gains(offers, name))), 3)

    def undercuts(self, offers, name):
        """Whether it can sell more at all but the same prices. Even FREE is a reason for that."""
        prices, output = self.clear(offers)
        for own in self.choices(name, (0, -float(HAIR))):
            after, sold = self.clear(tuple(own.get(i, offer) for i, offer in enumerate(offers)))
            margin = {i: prices[self.plants[i].zone] - self.plants[i].cost for i in own}
            same = all(abs(after[zone] - prices[zone]) <= HAIR for zone in self.zones)
            if same and sum((sold[i] - output[i]) * margin[i] for i in own) > 0:
                return True
        return False

    def is_nash(self, offers):
        return all(
            gain < LEAST_GAIN for name in self.players for gain in self.gains(offers, name)
        ) and not any(self.undercuts(offers, name) for name in self.players)

    def outcome(self, offers):
        profits = [round(float(profit), 6) for profit in self.profits(offers).values()]
        return tuple(self.clear(offers)[0].values()), tuple(profits)

    def equilibria(self, among=lambda offers: True):
        """The outcomes: prices in the order of the zones, and profits in that of the Gencos."""
        found = set()
        for picked in product(*(self.choices(name, (0,)) for name in self.players)):
            own = {i: offer for each in picked for i, offer in each.items()}
            offers = tuple(own.get(i, cost) for i, cost in enumerate(self.at_cost))
            if self.outcome(offers) not in found and among(offers) and self.is_nash(offers):
                found.add(self.outcome(offers))
        return found

    def raised(self, offers):
        return [(i, plant) for i, plant in enumerate(self.plants) if offers[i] > plant.cost]

    def at_a_level(self, offers, index):
        """Whether a plant's offer is the cap or a rival's cost."""
        owner = self.plants[index].genco
        rivals = (p.cost for p in self.plants if p.genco != owner and p.flexible)
        return offers[index] in (self.cap, *rivals)

    def at_prices_or_cap(self, offers):
        """Whether each raised offer is the cap, or is its zone's price and a rival's cost."""
        prices = self.clear(offers)[0]
        return all(
            offers[i] in (prices[plant.zone], self.cap) and self.at_a_level(offers, i)
            for i, plant in self.raised(offers)
        )

    def in_scope(self, offers):
        """Whether a profile is among those that the `scope` of a market with contracts names."""
        prices = self.clear(offers)[0]

        def needed(plant):
            lowered = tuple(
                p.cost if p[:2] == plant[:2] and p.cost <= plant.cost else offer
                for p, offer in zip(self.plants, offers, strict=True)
            )
            return self.outcome(lowered) != self.outcome(offers)

        def all_raised(zone):
            return all(
                offer >= prices[zone]
                for p, offer in zip(self.plants, offers, strict=True)
                if p.zone == zone and p.flexible and p.genco in self.players
            )

        return all(
            offers[i] == prices[plant.zone]
            and self.at_a_level(offers, i)
            and (all_raised(plant.zone) or needed(plant))
            for i, plant in self.raised(offers)
        )
