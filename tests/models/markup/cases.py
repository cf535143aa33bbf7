"""Cases of the mark-up game. Small round numbers make ties and exactly full lines common."""

from math import inf

import pytest
from hypothesis import strategies as st

FIGURES = ("prices", "dispatch", "profit")


def market(buses, lines, gencos, cap=10, markups=(0,), **keys):
    """Lines are (from, to, MW) or (from, to, MW, reactance); blocks are (bus, MW, cost)."""
    names = ("from", "to", "capacity", "reactance")
    return {
        "price_cap": cap,
        "markups": list(markups),
        "zones": [{"name": name, "demand": demand} for name, demand in buses.items()],
        "lines": [dict(zip(names, line, strict=False)) for line in lines],
        "gencos": [
            {"name": name, "blocks": [{"zone": z, "capacity": mw, "cost": c} for z, mw, c in own]}
            for name, own in gencos.items()
        ],
        **keys,
    }


def same(record, cleared):
    return all(
        getattr(record, key) == pytest.approx(getattr(cleared, key), abs=1e-6) for key in FIGURES
    )


@st.composite
def grids(draw, buses=(1, 4), gencos=(2, 3), menus=([0, 0.5], [0, 1], [0, 1, 2], [0.5, 3])):
    def pick(*values):
        return draw(st.sampled_from(values))

    def rarely():
        return pick(False, False, False, True)

    names = draw(st.permutations("ABCDE"))[: draw(st.integers(*buses))]
    zones = [{"name": name, "demand": pick(2, 4, 6, 0, -2)} for name in names]
    zones[0]["demand"] = max(zones[0]["demand"], 2 - sum(z["demand"] for z in zones[1:]))
    case = {
        "price_cap": pick(6, 8, 12),
        "markups": pick(*menus),
        "pricing": pick("uniform", "pay-as-bid"),
        "zones": zones,
        "lines": [],
        "gencos": [],
        "demand_bids": [],
    }
    for zone in zones:
        if rarely():
            zone["imports"] = pick(2, -2)
        if zone["demand"] > 0 and rarely():
            bid = {"zone": zone["name"], "price": pick(2, 4, 6), "quantity": pick(1, 2)}
            case["demand_bids"].append(bid)
    for _ in range(draw(st.integers(len(names) - 1, len(names) + 2)) if len(names) > 1 else 0):
        start, end = draw(st.permutations(names))[:2]
        line = {"from": start, "to": end, "capacity": pick(2, 1, 4, inf, 0)}
        if not rarely():
            line["reactance"] = pick(1, 1, 2)
        if rarely():
            line["reverse_capacity"] = pick(0, 1, 2)
        case["lines"].append(line)
    for number in range(draw(st.integers(*gencos))):
        genco = {"name": f"G{number}", "strategic": not (number and rarely()), "blocks": []}
        for _ in range(pick(1, 2)):
            block = {"zone": pick(*names), "capacity": pick(2, 4, 6)}
            block["cost"] = pick(2, 1, 3, 4, 6, 0, -2, 8)
            if block["cost"] <= 6 and rarely():
                block[pick("must_run", "min_output")] = pick(1, 2)
            genco["blocks"].append(block)
        if rarely():
            genco["contract"] = {pick(*names): pick(1, 3)}
        case["gencos"].append(genco)
    return case


@st.composite
def tied_grids(draw, buses=(1, 3)):
    """Most blocks cost the same as another, and many have a minimum output."""
    case = draw(grids(buses, menus=([0, 0.5], [0, 1])))
    for genco in case["gencos"]:
        for block in genco["blocks"]:
            block["cost"] = draw(st.sampled_from([2, 2, 4]))
            block["min_output"] = draw(st.sampled_from([0, 1, 2, block["capacity"]]))
    return case | {"gencos": draw(st.permutations(case["gencos"]))}


@st.composite
def rings(draw):
    """Equal lines in a ring, with no limits yet."""
    case = draw(grids(buses=(3, 5), gencos=(2, 4), menus=([0],)))
    names = [zone["name"] for zone in case["zones"]]
    case["lines"] = [
        {"from": start, "to": end, "capacity": inf, "reactance": 1}
        for start, end in zip(names, names[1:] + names[:1], strict=True)
    ]
    return case


def six_buses(costs):
    """The game of R. Lincoln's thesis (github.com/rwl/thesis)."""
    table = (
        "1 2 .2 40; 1 4 .2 60; 1 5 .3 40; 2 3 .25 40; 2 4 .1 60; 2 5 .3 30; 2 6 .2 90; "
        "3 5 .26 70; 3 6 .1 80; 4 5 .4 20; 5 6 .3 40"
    )
    lines = [(a, b, int(mw), float(x)) for a, b, x, mw in map(str.split, table.split(";"))]
    gencos = {
        f"G{bus}": [(bus, mw, c)] for bus, mw, c in zip("123", (110, 110, 220), costs, strict=True)
    }
    demand = dict(zip("123456", (0, 0, 0, 70, 70, 70), strict=True))
    case = market(demand, lines, gencos, 1000, (0, 0.1, 0.2, 0.3), pricing="pay-as-bid")
    case["gencos"][2]["strategic"] = False
    return case


def undercutting(lines=()):
    """Under pay-as-bid each seller undercuts the other, until it pays to serve the rest dearly."""
    buses, away = ({"N": 15, "S": 0}, "S") if lines else ({"N": 15}, "N")
    gencos = {"A": [("N", 10, 10)], "B": [(away, 10, 11)]}
    return market(buses, lines, gencos, 100, (0, 0.2, 0.4, 0.6, 0.8, 1), pricing="pay-as-bid")
