"""Every figure of an audit equals that of a brute force, on tiny markets."""

import random
from itertools import combinations
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from tests.oracles.audit import Hour

CAP, HOURS = 12, 3


def random_market(seed, zones):
    """Costs differ from unit to unit, so that the dispatch at equal offers is unique."""
    rng, names = random.Random(seed), ["N", "S", "W"][:zones]
    costs, units = rng.sample(range(-2, CAP + 3), 7), []
    for number, genco in enumerate("AABBCTT"):
        cost = None if rng.random() < 0.15 else costs[number]
        terms = {"zone": rng.choice(names), "capacity": rng.randint(1, 6), "cost": cost}
        units.append(
            SimpleNamespace(genco=genco, name=f"u{number}", strategic=genco != "T", **terms)
        )
    rows = []
    for hour in range(1, HOURS + 1):
        for unit in units[:-1] if units[-1].cost is not None else units:
            left = unit.capacity
            for _ in range(rng.choice([0, 1, 1, 1, 2]) if unit.strategic else 1):
                mw = rng.choice([left, left, rng.randint(0, left)])
                rows.append((hour, unit.name, rng.randint(-3, CAP), mw))
                left -= mw
    limits = {}
    for a, b in combinations(names, 2):
        limits[a, b], limits[b, a] = rng.randint(0, 3), rng.randint(0, 3)
    return SimpleNamespace(
        units=units,
        rows=rows,
        named={row[1] for row in rows},
        demand=[{zone: rng.randint(1, 15 // zones) for zone in names} for _ in range(HOURS)],
        limits=limits,
        cap=CAP,
        contracts={"A": {rng.choice(names): rng.randint(1, 4)}} if rng.random() < 0.3 else {},
        conduct=(rng.choice(["0", "0.25", "1"]), rng.choice([1, 100])),
        impact=(rng.choice(["0", "0.05", "0.5"]), rng.choice([2, 100])),
        pivotal=rng.choice([None, None, 2, 3]),
    )


def as_case(market):
    blocks = pd.DataFrame(map(vars, market.units)).rename(columns={"name": "unit"})
    hours = pd.DataFrame(market.demand).assign(period=range(1, HOURS + 1))
    rule = {
        name: dict(zip(("share", "amount"), getattr(market, name), strict=True))
        for name in ("conduct", "impact")
    }
    case = {"price_cap": CAP, "blocks": blocks, "hours": hours}
    case["mitigation"] = rule | ({"pivotal": market.pivotal} if market.pivotal else {})
    if not market.limits:
        sold = [{"name": g, "contract": mw["N"]} for g, mw in market.contracts.items()]
        one_node = {
            "blocks": blocks.drop(columns="zone"),
            "hours": hours.rename(columns={"N": "demand"}),
        }
        return case | one_node | {"gencos": sold}
    case["lines"] = [
        {"from": a, "to": b, "capacity": mw, "reverse_capacity": market.limits[b, a]}
        for (a, b), mw in market.limits.items()
        if a < b
    ]
    return case | {"gencos": [{"name": g, "contract": mw} for g, mw in market.contracts.items()]}


def offers_of(market):
    return pd.DataFrame(market.rows, columns=["period", "unit", "price", "quantity"])


def hours_of(market):
    for number, demand in enumerate(market.demand, 1):
        rows = [row[1:] for row in market.rows if row[0] == number]
        yield str(number), Hour(market, demand, rows)


def check(seed, zones):
    market = random_market(seed, zones)
    found = cpmarket.audit(as_case(market), offers_of(market))
    figures = found.figures.set_index(["time", "genco"])
    findings = found.findings.set_index(["time", "genco"])["units"].to_dict()
    for time, hour in hours_of(market):
        prices = found.hours[found.hours["time"] == time]
        names = prices["zone"] if zones > 1 else ["N"]
        assert dict(zip(names, prices["price"], strict=True)) == hour.prices
        assert dict(zip(names, prices["reference_price"], strict=True)) == hour.reference
        for genco in "ABC":
            row, expected = figures.loc[time, genco].to_dict(), hour.figures(genco)
            best, best_prices = hour.best_replies(genco)
            assert row.pop("best_reply_price") in map(pytest.approx, best_prices)
            assert row == pytest.approx(expected | {"best_reply_profit": best}, abs=1e-8)
            assert ((time, genco) in findings) == expected["fails_impact"]
            if expected["fails_impact"]:  # The units named are enough to bring about all the fall.
                named, failing = set(findings[time, genco].split(";")), hour.failing_units(genco)
                assert named <= failing
                assert hour.prices_with_lowered(named) == hour.prices_with_lowered(failing)


@pytest.mark.parametrize(("zones", "examples"), [(1, 30), (2, 12), (3, 8)])
def test_every_figure_of_an_hour_and_genco(zones, examples):
    settings(max_examples=examples)(given(st.integers(0, 10**6))(lambda seed: check(seed, zones)))()


@pytest.mark.parametrize("zones", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_the_range_of_equilibria_is_that_which_solve_lists(seed, zones):
    """The game has the offered MW at their reference levels, and price takers at their offers."""
    market = random_market(seed, zones)
    market.contracts = {}
    case = as_case(market)
    found = cpmarket.audit(case, offers_of(market)).hours
    for time, hour in hours_of(market):
        blocks = pd.DataFrame(hour.steps).eval("strategic = genco != 'T'")
        blocks["cost"] = blocks["reference"].where(blocks["strategic"], blocks["price"])
        blocks = blocks.eval("capacity = mw / 100")[
            ["genco", "zone", "capacity", "cost", "strategic"]
        ]
        game = case | {"blocks": blocks, "mitigation": None}
        listed = cpmarket.solve(game, hour=time, engine="scan").equilibria
        rows = found[found["time"] == time]
        prices = pd.DataFrame([each.prices if zones > 1 else [each.price] for each in listed])
        if not listed:
            assert rows[["min_price", "max_price"]].isna().all(axis=None)
            continue
        assert rows["max_price"].tolist() == prices.max().tolist()
        assert (rows["min_price"].to_numpy() <= prices.min().to_numpy()).all()
        assert (rows["min_price"] >= rows["reference_price"]).all()


@pytest.mark.parametrize("zones", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_clear_gives_the_same_prices_and_profits(seed, zones):
    """It does so for all hours at once, and for one, which on one node has its own arithmetic."""
    market = random_market(seed, zones)
    market.contracts = {}
    market.rows += [(1, unit.name, 0, 0) for unit in market.units if unit.strategic]
    for unit in market.units:
        unit.cost = -5 - int(unit.name[1]) if unit.cost is None else unit.cost
    case, offers = as_case(market), offers_of(market)
    whole, total = cpmarket.clear(case, offers), dict.fromkeys("ABCT", 0)
    for time, hour in hours_of(market):
        one = cpmarket.clear(case, offers, hour=time)
        profits = {genco: hour.profit(genco, hour.steps)[0] for genco in "ABCT"}
        assert (one.prices if zones > 1 else {"N": one.price}) == hour.prices
        assert whole.prices_by_hour.loc[time].tolist() == list(hour.prices.values())
        assert one.profit == pytest.approx(profits)
        total = {genco: total[genco] + profits[genco] for genco in total}
    assert whole.profit == pytest.approx(total)
