"""Seeded networks in PyPSA's terms, and their least cost by one linear programme."""

import csv
from collections import defaultdict
from datetime import datetime, timedelta
from random import Random

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array


def seeded(seed, steps):
    """Return a network as lists of components. A list in place of a number is a series."""
    draw = Random(seed)

    def number(low, high):
        return round(draw.uniform(low, high), 2)

    def perhaps_series(low, high):
        return [number(low, high) for _ in range(steps)] if draw.random() < 0.5 else high

    buses = [f"b{at}" for at in range(draw.randint(1, 4))]
    weights = [draw.choice([0.25, 1, 2, 3, 50]) for _ in range(steps)]
    net = defaultdict(list, weights=draw.choice([[1] * steps, weights[:1] * steps, weights]))
    net["pace"] = draw.choice([1, 1, 0.5])  # the weights of stores over those of the objective

    def add(kind, **attributes):
        net[kind].append({"name": f"{kind} {len(net[kind])}"} | attributes)

    for at, bus in enumerate(buses):
        add("buses", name=bus, v_nom=draw.choice([110, 220]), carrier="AC")
        add("loads", bus=bus, p_set=[number(30, 120) for _ in range(steps)])
        for size, cost, least, most in (
            (400, number(80, 200), 0, 1),
            (number(20, 150), perhaps_series(5, number(30, 60)), 0, perhaps_series(0, 1)),
            (number(20, 90), number(10, 70), perhaps_series(0, draw.choice([0, 0.3])), 1),
        ):
            add(
                "generators", bus=bus, p_nom=size, marginal_cost=cost, p_min_pu=least, p_max_pu=most
            )
        for other in buses[:at]:
            ends, size = {"bus0": other, "bus1": bus}, number(10, 80)
            kind = draw.choice(["lines", "lines", "transformers", "links", None])
            if kind == "links":
                least, most = draw.choice([0, -0.5, -1]), perhaps_series(0, 1)
                add(kind, **ends, p_nom=size, p_min_pu=least, p_max_pu=most, efficiency=1)
            elif kind:
                x = number(5, 40) if kind == "lines" else number(0.05, 0.2)
                add(kind, **ends, s_nom=size, x=x, s_max_pu=perhaps_series(0.3, 1))
    for _ in range(draw.randint(0, 2)):
        size, hours = number(10, 50), draw.choice([2, 6, 100])
        add(
            "storage_units",
            bus=draw.choice(buses),
            p_nom=size,
            max_hours=hours,
            p_min_pu=draw.choice([0, -0.5, -1]),
            efficiency_store=draw.choice([1, 0.9]),
            efficiency_dispatch=draw.choice([1, 0.8]),
            inflow=perhaps_series(0, draw.choice([0, 20])),
            cyclic_state_of_charge=draw.random() < 0.5,
            state_of_charge_initial=draw.choice([0, number(0, size * hours)]),
        )
    if draw.random() < 0.7:
        bus = home = draw.choice(buses)
        if draw.random() < 0.6:
            bus, share = "cell", draw.choice([1, 0.9])
            add("buses", name=bus, v_nom=1, carrier=draw.choice(["AC", "battery"]))
            for start, end in ((home, bus), (bus, home)):
                limits = {"p_nom": number(5, 40), "p_min_pu": 0, "p_max_pu": 1}
                add("links", bus0=start, bus1=end, **limits, efficiency=share)
        cyclic, first = draw.random() < 0.5, draw.choice([0, 20])
        add("stores", bus=bus, e_nom=number(20, 200), e_cyclic=cyclic, e_initial=first)
    if draw.random() < 0.3:
        add("buses", name="gas", v_nom=1, carrier="gas")
        limits = {"p_nom": number(30, 90), "p_min_pu": 0, "p_max_pu": 1}
        add("generators", bus="gas", **limits, marginal_cost=perhaps_series(10, 30))
        add("links", bus0="gas", bus1=buses[0], **limits | {"p_nom": 60}, efficiency=0.5)
    return net


def write(net, folder):
    """Save the network as PyPSA's `export_to_csv_folder` does."""

    def table(name, rows):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)

    folder.mkdir()
    start, pace = datetime(2030, 1, 7), net["pace"]
    rows = [(t, start + timedelta(hours=t), w, w * pace, w) for t, w in enumerate(net["weights"])]
    table("snapshots", [("", "snapshot", "objective", "stores", "generators"), *rows])
    table("network", [("name", "pypsa_version"), ("seeded", "1.4.0")])
    for kind, items in net.items():
        if kind in ("weights", "pace") or not items:
            continue
        steady = ([0 if isinstance(i[key], list) else i[key] for key in items[0]] for i in items)
        table(kind, [list(items[0]), *steady])
        for key in items[0]:
            if own := {item["name"]: item[key] for item in items if isinstance(item[key], list)}:
                values = zip(range(len(rows)), *own.values(), strict=True)
                table(f"{kind}-{key}", [["", *own], *values])
    return folder


def least_cost(net, extra=None):
    """Return the cost and each (bus, step)'s price. `extra` is more demand, by (bus, step)."""
    weights = net["weights"]
    columns, equations = {}, defaultdict(dict)  # a column is its cost and its bounds
    needs = defaultdict(float, extra or {})
    volts = {bus["name"]: bus["v_nom"] for bus in net["buses"]}
    for t, weight in enumerate(weights):
        hours = weight * net["pace"]

        def now(kind, t=t):
            for item in net[kind]:
                yield {key: v[t] if isinstance(v, list) else v for key, v in item.items()}

        def flow(key, least, most, shares, cost=0, t=t):
            columns[key, t] = cost, least, most
            for row, share in shares.items():
                equations[row, t][key, t] = share

        def level(name, most, cyclic, first, t=t):
            flow((name, "level"), 0, most, {name: -1})
            if t or cyclic:
                before = (name, "level"), (t - 1) % len(weights)
                equations[name, t][before] = equations[name, t].get(before, 0) + 1
            else:
                needs[name, t] -= first

        for load in now("loads"):
            needs[load["bus"], t] += load["p_set"]
        for g in now("generators"):
            limits = g["p_nom"] * g["p_min_pu"], g["p_nom"] * g["p_max_pu"]
            flow(g["name"], *limits, {g["bus"]: 1}, g["marginal_cost"] * weight)
        for k in now("links"):
            limits = k["p_nom"] * k["p_min_pu"], k["p_nom"] * k["p_max_pu"]
            flow(k["name"], *limits, {k["bus0"]: -1, k["bus1"]: k["efficiency"]})
        for kind in ("lines", "transformers"):
            for w in now(kind):
                base = volts[w["bus0"]] ** 2 if kind == "lines" else w["s_nom"]
                most, law = w["s_nom"] * w["s_max_pu"], {w["name"]: -1000 * w["x"] / base}
                flow(w["name"], -most, most, {w["bus0"]: -1, w["bus1"]: 1} | law)
                flow((w["bus0"], "angle"), None, None, {w["name"]: 1})
                flow((w["bus1"], "angle"), None, None, {w["name"]: -1})
        for s in now("storage_units"):
            name, bus, size = s["name"], s["bus"], s["p_nom"]
            flow((name, "out"), 0, size, {bus: 1, name: -hours / s["efficiency_dispatch"]})
            pumped = {bus: -1, name: hours * s["efficiency_store"]}
            flow((name, "in"), 0, -size * s["p_min_pu"], pumped)
            flow((name, "inflow"), 0, s["inflow"], {name: hours})
            cyclic, first = s["cyclic_state_of_charge"], s["state_of_charge_initial"]
            level(name, size * s["max_hours"], cyclic, first)
        for s in now("stores"):
            flow(s["name"], None, None, {s["bus"]: 1, s["name"]: -hours})
            level(s["name"], s["e_nom"], s["e_cyclic"], s["e_initial"])
    at = {key: position for position, key in enumerate(columns)}
    rows, places, values = zip(
        *(
            (r, at[key], v)
            for r, terms in enumerate(equations.values())
            for key, v in terms.items()
        ),
        strict=True,
    )
    solved = linprog(
        [cost for cost, _, _ in columns.values()],
        A_eq=coo_array((np.array(values, float), (rows, places)), (len(equations), len(at))),
        b_eq=[needs[row] for row in equations],
        bounds=[bounds for _, *bounds in columns.values()],
    )
    duals = zip(equations, solved.eqlin.marginals, strict=True)
    return solved.fun, {(bus, t): dual / weights[t] for (bus, t), dual in duals if bus in volts}


def is_unique(net, bus, step):
    """Say whether a little more demand there has the same price as a little less."""
    less, more = (least_cost(net, {(bus, step): mw})[1][bus, step] for mw in (-1e-4, 1e-4))
    return abs(more - less) < 1e-6
