"""The pool by brute force, in fractions. A market is the dict of a case file."""

from fractions import Fraction
from itertools import combinations_with_replacement, groupby
from math import inf

EPSILON = Fraction(1, 10**9)


def number(value):
    return Fraction(str(value))


class Pool:
    def __init__(self, data):
        self.demand, self.cap = number(data["demand"]), number(data["price_cap"])
        self.names = [genco["name"] for genco in data["gencos"]]
        self.strategic = [g["name"] for g in data["gencos"] if g.get("strategic", True)]
        self.contract = {g["name"]: number(g.get("contract", 0)) for g in data["gencos"]}
        self.blocks = {
            (genco["name"], place): (number(block["capacity"]), number(block["cost"]))
            for genco in data["gencos"]
            for place, block in enumerate(genco["blocks"], 1)
            if block["capacity"] and number(block["cost"]) <= self.cap
        }
        self.competitive = None
        self.competitive, _, self.at_cost = self.clear({})

    def clear(self, offers):
        """(price, dispatch, profit) when `offers` maps some (Genco, block) to a price."""

        def rank(key):
            return offers.get(key, self.blocks[key][1]), self.blocks[key][1]

        left, price, runs = self.demand, self.cap, {}
        for (offer, _), tied in groupby(sorted(self.blocks, key=rank), rank):
            tied = list(tied)
            size = sum(self.blocks[key][0] for key in tied)
            runs |= {key: self.blocks[key][0] * min(1, left / size) for key in tied}
            left -= size
            if left <= 0:
                price = offer
                break
        struck = price if self.competitive is None else self.competitive
        dispatch = dict.fromkeys(self.names, 0)
        profit = {name: (struck - price) * self.contract[name] for name in self.names}
        for key, quantity in runs.items():
            dispatch[key[0]] += quantity
            profit[key[0]] += (price - self.blocks[key][1]) * quantity
        return price, dispatch, profit

    def strategies(self, name, offers):
        """Every lawful offer of a Genco on the prices that matter, and just under each."""
        own = sorted(
            (key for key in self.blocks if key[0] == name), key=lambda k: self.blocks[k][1]
        )
        levels = {self.cap, *offers.values(), *(cost for _, cost in self.blocks.values())}
        grid = sorted(levels | {level - EPSILON for level in levels})
        for prices in combinations_with_replacement(grid, len(own)):
            if all(price >= self.blocks[key][1] for key, price in zip(own, prices, strict=True)):
                yield dict(zip(own, prices, strict=True))

    def gain(self, name, offers):
        now = self.clear(offers)[2][name]
        tried = (self.clear(offers | own)[2][name] for own in self.strategies(name, offers))
        return max(now, *tried) - now

    def is_nash(self, offers):
        return all(self.gain(name, offers) == 0 for name in self.strategic)

    def candidates(self):
        """(setters, offers), by trying each Genco at each price, and then all together."""
        yield [], {}
        for name in self.strategic:
            own = {key: cost for key, (_, cost) in self.blocks.items() if key[0] == name}
            rivals = {cost for key, (_, cost) in self.blocks.items() if key not in own}
            for level in rivals | {self.cap}:
                offers = {key: max(cost, level) for key, cost in own.items()}
                price, dispatch, profit = self.clear(offers)
                sets = price == level > self.competitive and dispatch[name] > 0
                if sets and profit[name] >= self.at_cost[name]:
                    yield [name], offers
        edge = min(
            c
            for c in (*(c for _, c in self.blocks.values()), self.cap, inf)
            if c > self.competitive
        )
        dispatch = self.clear({})[1]
        running = [name for name in self.strategic if dispatch[name]]
        if edge < inf and running and all(dispatch[n] < self.contract[n] for n in running):
            offers = {k: max(c, edge) for k, (_, c) in self.blocks.items() if k[0] in running}
            if self.clear(offers)[0] == edge and self.is_nash(offers):
                yield running, offers

    def listing(self, nash=True):
        """Sorted (price, setters, dispatch, profit), as floats."""
        outcomes = {}
        for setters, offers in self.candidates():
            if not nash or self.is_nash(offers):
                price, *figures = self.clear(offers)
                key = float(price), *(tuple(map(float, by.values())) for by in figures)
                outcomes.setdefault(key, []).extend(setters)
        return sorted((key[0], sorted(setters), *key[1:]) for key, setters in outcomes.items())
