"""Best prices and remedies by brute force, in fractions.

A market is a dict as `tests/mergers/markets.py` draws it. `owners` maps each unit to its Genco, or
to None for a price taker; `contracts` maps a Genco to MW, or to ("share", s).
"""

from fractions import Fraction
from itertools import combinations


def hours_of(data):
    """(demand, less imports, blocks); a block is (unit, offered, fixed, available MW, cost)."""
    cap = data["price_cap"]
    for row, demand in enumerate(data["hours"]["demand"].tolist()):
        rows = []
        for block in (block for genco in data["gencos"] for block in genco["blocks"]):
            shares = data["availability"].get(block["unit"])
            size = block["capacity"] * Fraction(1 if shares is None else shares[row])
            least = [min(size, block.get(key, 0)) for key in ("must_run", "min_output")]
            rows.append((block["unit"], size, *least, block["cost"]))
        rows += [(None, b["quantity"], 0, 0, b["price"]) for b in data.get("demand_bids", ())]
        left = demand - data.get("imports", 0)
        competitive = None
        for _ in range(2):  # the first price says whose minimum output is on
            blocks = []
            for unit, size, must, least, cost in rows:
                fixed = max(must, least if competitive is not None and cost < competitive else 0)
                blocks.append((unit, (size - fixed) * (cost <= cap), fixed, size, cost))
            competitive = clear(blocks, left, cap, {})[0]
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
    if isinstance(contract, tuple):
        contract = contract[1] * sum(block[3] for block in own)
    outcomes = []
    for level in {min(block[4] for block in blocks), cap, *(b[4] for b in blocks if b[4] < cap)}:
        price, runs, _ = clear(blocks, demand, cap, {b[0]: max(b[4], level) for b in own})
        outcomes.append((sum((price - b[4]) * runs[b[0]] for b in own) - price * contract, price))
    return max(outcomes)[1]


def highest_prices(data, owners, contracts):
    cap, gencos = data["price_cap"], set(filter(None, owners.values()))
    fleets = [({u for u in owners if owners[u] == g}, contracts.get(g, 0)) for g in gencos]
    return [
        max(best_price(blocks, left, cap, *fleet) for fleet in [*fleets, (set(), 0)])
        for _, left, blocks in hours_of(data)
    ]


def payment(data, owners, contracts):
    prices = highest_prices(data, owners, contracts)
    return sum(p * mw for p, mw in zip(prices, data["hours"]["demand"].tolist(), strict=True))


def unserved(data):
    return sum(clear(blocks, left, data["price_cap"], {})[2] for _, left, blocks in hours_of(data))


def ownership(data, merge=(), share=None):
    """(owners, contracts), with the merged firm called "M"."""
    owners, contracts = {}, {}
    for genco in data["gencos"]:
        name = "M" if genco["name"] in merge else genco["name"] if genco["strategic"] else None
        owners |= {block["unit"]: name for block in genco["blocks"]}
        contracts[name] = ("share", share) if share else contracts.get(name, 0) + genco["contract"]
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
