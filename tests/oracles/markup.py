"""The mark-up game by brute force: linear programmes for each profile, then every deviation.

It reads a case as a plain document, and shares no code with cpmarket. Flows follow from angles
alone, each tie rule is a programme of its own, and prices come from the dual written out in full.
"""

from itertools import product
from math import floor
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

CLOSE = 1e-6
HAIR = 3e-5  # MW: well above CLOSE, and well below the kW to which fixed output is rounded


class Cleared(NamedTuple):
    prices: dict
    dispatch: dict
    profit: dict
    unserved: float
    cost: float


class Face:
    """The solutions of equal @ x = rhs and rows @ x <= limits that the objectives so far leave."""

    def __init__(self, equal, rhs, rows, limits, bounds):
        self.equal, self.rhs, self.rows, self.limits = map(list, (equal, rhs, rows, limits))
        self.bounds = list(bounds)

    def least(self, cost):
        """The least cost, or None if there is no solution or no least."""
        answer = linprog(
            cost,
            *((self.rows, self.limits) if self.rows else (None, None)),
            *((self.equal, self.rhs) if self.equal else (None, None)),
            self.bounds,
            options={"presolve": False},
        )
        self.x = answer.x
        return answer.fun if answer.status == 0 else None

    def keep_least(self, cost):
        least = self.least(cost)
        if least is not None:
            self.equal.append(cost)
            self.rhs.append(least)
        return least


class Hour:
    def __init__(self, case):
        self.case, self.cap = case, case["price_cap"]
        self.lines = [
            line
            for line in case.get("lines", [])
            if line["capacity"] or line.get("reverse_capacity")
        ]
        self.zones = sorted(case["zones"], key=lambda zone: zone["name"])
        self.names = [zone["name"] for zone in self.zones]
        self.blocks = [
            {**block, "genco": genco["name"]}
            for genco in case["gencos"]
            for block in genco["blocks"]
        ]
        self.floor = case.get("price_floor", min(0, *(block["cost"] for block in self.blocks)))
        self.blocks += [
            {"genco": None, "zone": bid["zone"], "capacity": bid["quantity"], "cost": bid["price"]}
            for bid in case.get("demand_bids", [])
        ]
        self.blocks = [block for block in self.blocks if block["cost"] <= self.cap]
        self.must_run = [min(b["capacity"], b.get("must_run", 0)) for b in self.blocks]
        self.competitive, called, *_ = self.solve([b["cost"] for b in self.blocks], self.must_run)
        self.forced, self.hairs = list(self.must_run), np.zeros(len(self.blocks))
        for place, block in enumerate(self.blocks):
            least = min(block["capacity"], block.get("min_output", 0))
            margin = self.competitive[block["zone"]] - block["cost"]
            if margin < CLOSE:
                least = min(least, self.forced[place] + floor(called[place] * 1000 + 1e-3) / 1000)
            if least > self.forced[place]:
                self.forced[place], self.hairs[place] = least, HAIR * (margin < CLOSE)

    def clear(self, markups=None):
        """Without mark-ups it is the competitive market, which knows no minimum output."""
        raised = markups or {}
        offers = [
            min(self.cap, block["cost"] + abs(block["cost"]) * raised.get(block["genco"], 0))
            for block in self.blocks
        ]
        fixed = self.must_run if markups is None else self.forced
        prices, accepted, forced, unserved = self.solve(offers, fixed)
        if markups is not None and self.hairs.any():
            prices = self.solve(offers, list(fixed - self.hairs), prices_only=True)
        gencos = self.case["gencos"]
        dispatch, profit = ({genco["name"]: 0 for genco in gencos} for _ in range(2))
        cost = 0
        for block, offer, free, bound in zip(self.blocks, offers, accepted, forced, strict=True):
            if block["genco"] is not None:
                price = prices[block["zone"]]
                paid = offer if self.case.get("pricing") == "pay-as-bid" else price
                dispatch[block["genco"]] += free + bound
                profit[block["genco"]] += paid * free + price * bound
                profit[block["genco"]] -= block["cost"] * (free + bound)
                cost += block["cost"] * (free + bound)
        for genco in gencos:
            for zone, sold in genco.get("contract", {}).items():
                profit[genco["name"]] += sold * (self.competitive[zone] - prices[zone])
        return Cleared(prices, dispatch, profit, unserved, cost)

    def solve(self, offers, forced, prices_only=False):
        """Variables: blocks, their forced MW, inflow and shedding by bus, angles, links."""
        count, buses = len(self.blocks), len(self.zones)
        lines = self.lines
        inflow, shed, angle, link = (2 * count + k * buses for k in range(4))
        unit = np.eye(link + len(lines))
        at = [self.names.index(block["zone"]) for block in self.blocks] * 2 + [*range(buses)] * 2
        sizes = [b["capacity"] - f for b, f in zip(self.blocks, forced, strict=True)]
        sizes += forced
        ends = [(zone["demand"], -zone.get("imports", 0)) for zone in self.zones]
        load = np.array([sum(max(end, 0) for end in pair) for pair in ends], float)
        sizes += [sum(max(-end, 0) for end in pair) for pair in ends]
        for name, mw in zip(self.names, load, strict=True):
            bids = [b["capacity"] for b in self.blocks if not b["genco"] and b["zone"] == name]
            sizes.append(max(mw - sum(bids), 0))

        balance = np.zeros((buses, len(unit)))
        balance[at, range(angle)] = 1
        rows, limits = [], []
        for place, line in enumerate(lines):
            start, end = self.names.index(line["from"]), self.names.index(line["to"])
            flow, driven = unit[link + place], 0
            if "reactance" in line:
                flow = (unit[angle + start] - unit[angle + end]) / line["reactance"]
                driven = -line.get("shift", 0) / line["reactance"]
            balance[start] -= flow
            balance[end] += flow
            load[start] += driven
            load[end] -= driven
            reverse = line.get("reverse_capacity", line["capacity"])
            for sign, limit in ((1, line["capacity"]), (-1, reverse)):
                if limit < np.inf:
                    rows.append(sign * flow)
                    limits.append(limit - sign * driven)

        bounds = [(0, size) for size in sizes] + [(None, None)] * (len(unit) - angle)
        rest = [self.floor] * (count + buses) + [self.cap] * buses + [0] * (len(unit) - angle)
        offered, face = np.array(offers + rest, float), Face(balance, load, rows, limits, bounds)
        if face.keep_least(offered) is None:
            raise ArithmeticError("no dispatch is feasible")
        prices = self.prices(balance, rows, limits, sizes, offered, face.x)
        if prices_only:
            return prices

        if any(sizes[inflow:shed]):
            face.keep_least(-unit[inflow:shed].sum(axis=0))
        if any(forced):
            face.keep_least(-unit[count:inflow].sum(axis=0))
            cut_pro_rata(face, {count + k: mw for k, mw in enumerate(forced) if mw})
        face.keep_least(np.array([block["cost"] for block in self.blocks] + rest, float))
        tied = {}
        for place in range(count):
            least, most = face.least(unit[place]), -face.least(-unit[place])
            if most - least > CLOSE:
                tied[place] = sizes[place]
        cut_pro_rata(face, tied)
        face.least(offered)
        return prices, face.x[:count], face.x[count:inflow], face.x[shed:angle].sum()

    def prices(self, balance, rows, limits, sizes, offered, x):
        """Variables: each bus's price, its distance from the floor, and limits' multipliers."""
        buses = len(self.zones)
        unit = np.eye(2 * buses + len(rows))
        worth = np.vstack([balance, np.zeros_like(balance), *(-row for row in rows)]).T
        slack = [limit - row @ x > CLOSE for row, limit in zip(rows, limits, strict=True)]
        bounds = [(None, None)] * 2 * buses + [(0, 0 if idle else None) for idle in slack]
        face = Face(worth[len(sizes) :], offered[len(sizes) :], [], [], bounds)
        for place, size in enumerate(sizes):
            for sign, holds in ((1, x[place] < size - CLOSE), (-1, x[place] > CLOSE)):
                if holds:
                    face.rows.append(sign * worth[place])
                    face.limits.append(sign * offered[place])
        for bus, sign in product(range(buses), (1, -1)):
            face.rows.append(sign * unit[bus] - unit[buses + bus])
            face.limits.append(sign * self.floor)
        for island in self.islands():
            if face.keep_least(unit[island].sum(axis=0)) is None:
                face.keep_least(unit[buses:][island].sum(axis=0))
        for cost in (unit[2 * buses :].sum(axis=0), *unit[:buses]):
            assert face.keep_least(cost) is not None
        return dict(zip(self.names, face.x[:buses], strict=True))

    def islands(self):
        groups = [{name} for name in self.names]
        for line in self.lines:
            joined = [group for group in groups if group & {line["from"], line["to"]}]
            groups = [group for group in groups if group not in joined] + [set().union(*joined)]
        return [[self.names.index(name) for name in group] for group in groups]


def cut_pro_rata(face, sizes):
    """Find the highest share that all can have, fix those that can have no more, and repeat."""
    width = len(face.bounds)
    unit = np.eye(width + 1)
    while sizes:
        wider = Face(
            [[*row, 0] for row in face.equal],
            face.rhs,
            [[*row, 0] for row in face.rows] + [mw * unit[-1] - unit[k] for k, mw in sizes.items()],
            face.limits + [0] * len(sizes),
            [*face.bounds, (0, 1)],
        )
        share = -wider.keep_least(-unit[-1])
        for place, mw in list(sizes.items()):
            if -wider.least(-unit[place]) < share * mw + CLOSE:
                face.bounds[place] = (share * mw, share * mw)
                del sizes[place]


class Game:
    """`hours` holds a case for each hour in which the mark-ups stand."""

    def __init__(self, *hours):
        self.hours = [Hour(case) for case in hours]
        weights = [max(sum(zone["demand"] for zone in case["zones"]), 0) for case in hours]
        self.weights = weights if any(weights) else [1] * len(hours)
        self.menus = {
            genco["name"]: sorted(genco.get("markups", hours[0]["markups"]))
            for genco in hours[0]["gencos"]
            if genco.get("strategic", True)
        }
        self.table = {
            profile: self.clear(dict(zip(self.menus, profile, strict=True)))
            for profile in product(*self.menus.values())
        }

    def clear(self, markups=None):
        each = [hour.clear(markups) for hour in self.hours]

        def added(tables, weights=None):
            weights = weights or [1] * len(tables)
            return {key: np.dot([table[key] for table in tables], weights) for key in tables[0]}

        prices, dispatch, profit, unserved, cost = zip(*each, strict=True)
        mean = added(prices, [weight / sum(self.weights) for weight in self.weights])
        return Cleared(mean, added(dispatch), added(profit), sum(unserved), sum(cost))

    def regret(self, profile):
        return max(
            self.table[*profile[:place], markup, *profile[place + 1 :]].profit[name]
            - self.table[profile].profit[name]
            for place, (name, menu) in enumerate(self.menus.items())
            for markup in menu
        )

    def equilibria(self):
        return [profile for profile in self.table if self.regret(profile) < CLOSE]

    def outcome(self, profile):
        cleared = self.table[profile]
        figures = [*cleared.prices.values(), *cleared.profit.values()]
        return tuple(round(figure + CLOSE / np.pi, 5) for figure in figures)
