"""Best prices and remedies by brute force, in fractions.

A market is a dict as `tests/analysis/mergers/markets.py` draws it. `owners` maps each unit to its
Genco, or to None for a price taker; `contracts` maps a Genco to its MW and the shares sold by unit.
"""

from fractions import Fraction
from itertools import combinations

HAIR = Fraction(1, 10**12)  # MW: enough to carry a price, and lost when a profit is rounded


def hours_of(data):
    """(demand, less imports, blocks); a block is (unit, offered, fixed, available MW, cost)."""
    cap = data["price_cap"]
    for row, demand in enumerate(data["hours"]["demand"].tolist()):
        rows = []
        for block in (block for genco in data["gencos"] for block in genco["blocks"]):
            shares = data["availability"].get(block["unit"])
            size = block["capacity"] * Fraction(1 if shares is None else float(shares[row]))
            least = [min(size, block.get(key, 0)) for key in ("must_run", "min_output")]
            rows.append((block["unit"], size, *least, block["cost"]))
        rows += [(None, b["quantity"], 0, 0, b["price"]) for b in data.get("demand_bids", ())]
        left = demand - data.get("imports", 0)
        blocks = [(u, (size - must) * (c <= cap), must, size, c) for u, size, must, _, c in rows]
        competitive = clear(blocks, left, cap, {})[0]  # it says whose minimum output is on
        rest = left - sum(b[2] + b[1] * (b[4] < competitive) for b in blocks)
        tied = sum(b[1] for b in blocks if b[4] == competitive)
        for at, (unit, size, must, least, cost) in enumerate(rows):
            if rest > 0 and least > must and cost <= competitive:
                if cost == competitive:  # its pro rata share in whole kW, of which a hair is free
                    kilowatts = int(1000 * min(1, Fraction(rest) / tied) * (size - must))
                    least = max(must, min(least, must + Fraction(kilowatts, 1000)) - HAIR)
                blocks[at] = (unit, size - least, least, size, cost)
        yield demand, left, blocks


def clear(blocks, demand, cap, offers):
    """(price, MW by unit, unserved). Of equal offers, the lower cost runs first."""
    runs = {unit: fixed for unit, _, fixed, _, _ in blocks}
    left = demand - sum(fixed for _, _, fixed, _, _ in blocks)
    if left <= 0:
        return min(0, *(block[4] for block in blocks)), runs, 0
    for unit, size, _, _, cost in sorted(blocks, key=lambda b: (offers.get(b[0], b[4]), b[4])):
        runs[unit] += min(size, left)
        left -= size
        if left <= 0:
            return offers.get(unit, cost), runs, 0
    return cap, runs, left


def best_price(blocks, demand, cap, units, contract):
    """The highest price among the most profitable, when these units raise their offers to it."""
    own = [block for block in blocks if block[0] in units]
    contract = contract[0] + sum(contract[1].get(block[0], 0) * block[3] for block in own)
    outcomes = []
    for level in {min(block[4] for block in blocks), cap, *(b[4] for b in blocks if b[4] < cap)}:
        price, runs, _ = clear(blocks, demand, cap, {b[0]: max(b[4], level) for b in own})
        profit = sum((price - b[4]) * runs[b[0]] for b in own) - price * contract
        outcomes.append((round(profit, 6), price))
    return max(outcomes)[1]


def edge_price(blocks, demand, cap, fleets):
    """The next cost or the cap, if two Gencos can each carry it with nothing held back."""
    competitive = clear(blocks, demand, cap, {})[0]
    edge = min((b[4] for b in blocks if b[1] and b[4] > competitive), default=cap)
    holders = 0
    for units, _ in fleets:
        offers = {b[0]: max(b[4], edge) for b in blocks if b[0] in units}
        holders += clear(blocks, demand, cap, offers)[0] == edge
    on_edge = sum(b[2] + b[1] * (b[4] <= competitive) for b in blocks) == demand
    return edge if on_edge and holders > 1 else competitive


def highest_prices(data, owners, contracts):
    cap, gencos = data["price_cap"], set(filter(None, owners.values()))
    fleets = [({u for u in owners if owners[u] == g}, contracts[g]) for g in gencos]
    return [
        max(
            [
                edge_price(blocks, left, cap, fleets),
                *(best_price(blocks, left, cap, *f) for f in fleets),
            ]
        )
        for _, left, blocks in hours_of(data)
    ]


def cost_to_consumers(price, demand, bids):
    """What they buy at the price, and each bid below the price at its own."""
    if demand <= 0:
        return 0
    lost = [bid for bid in bids if bid["price"] < price]
    bought = demand - sum(bid["quantity"] for bid in lost)
    return price * bought + sum(bid["price"] * bid["quantity"] for bid in lost)


def payment(data, owners, contracts):
    hours = zip(highest_prices(data, owners, contracts), data["hours"]["demand"], strict=True)
    return sum(cost_to_consumers(p, int(mw), data.get("demand_bids", ())) for p, mw in hours)


def harm_on_zones(data, before, after):
    """(harm, hours) in equilibria, and the same at unilateral prices.

    Each side has for each hour the prices of its equilibria, and its unilateral prices, by zone.
    """
    parts, bids = {True: [0, 0], False: [0, 0]}, data.get("demand_bids", ())
    for demand, *sides in zip(data["hours"].to_dict("records"), before, after, strict=True):
        both = all(equilibria for equilibria, _ in sides)
        old, new = (
            max(
                sum(
                    cost_to_consumers(price, demand[zone], [b for b in bids if b["zone"] == zone])
                    for zone, price in prices.items()
                )
                for prices in (equilibria if both else [unilateral])
            )
            for equilibria, unilateral in sides
        )
        parts[both] = [parts[both][0] + new - old, parts[both][1] + 1]
    return (*parts[True], *parts[False])


def unserved(data):
    return sum(clear(blocks, left, data["price_cap"], {})[2] for _, left, blocks in hours_of(data))


def ownership(data, merge=(), share=None):
    """(owners, contracts), with the merged firm called "M". `share` is for all, or by Genco."""
    owners, contracts = {}, {}
    for genco in data["gencos"]:
        name = "M" if genco["name"] in merge else genco["name"] if genco["strategic"] else None
        units = [block["unit"] for block in genco["blocks"]]
        owners |= dict.fromkeys(units, name)
        sold = share.get(genco["name"]) if isinstance(share, dict) else share
        mw, shares = contracts.get(name, (0, {}))
        if sold is None:
            contracts[name] = mw + genco["contract"], shares
        else:
            contracts[name] = mw, shares | dict.fromkeys(units, sold)
    return owners, contracts


def least_sale(data, merge, target, share=None, spare=()):
    """The fewest MW of any package that is enough, or None."""
    owners, contracts = ownership(data, merge, share)
    size = {b["unit"]: b["capacity"] for genco in data["gencos"] for b in genco["blocks"]}
    units = [unit for unit in owners if owners[unit] == "M" and unit not in spare]
    packages = (each for count in range(len(units) + 1) for each in combinations(units, count))
    for mw, package in sorted((sum(map(size.get, each)), each) for each in packages):
        if payment(data, owners | dict.fromkeys(package), contracts) <= target:
            return mw
    return None
