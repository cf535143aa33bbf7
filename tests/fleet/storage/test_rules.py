"""The rules that make one schedule of storage the right one, as a user meets them."""

import random
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.fleet.scaling import fleet_of
from cpmarket.fleet.storage import lp as storage_lp, program as storage_program
from cpmarket.fleet.storage.schedule import schedule
from cpmarket.search.run import Run
from tests.oracles.storage import least_cost

SEEDS = st.integers(0, 10**6)


def drawn(seed, kind=None, lowest_cost=-1):
    """Return a tiny market with many ties: on one node (kind 0), on zones (1) or on a grid (2)."""
    r = random.Random(seed)
    kind = r.choice([0, 1]) if kind is None else kind
    zones, steps = ["N", "S", "W"][: kind + 1] if kind else [None], r.randint(2, 5)

    def somewhere(**keys):
        return keys | ({"zone": r.choice(zones)} if kind else {})

    def series(*values):
        return [r.choice(values) for _ in range(steps)]

    def block(unit):
        cost = r.choice([lowest_cost, 2, 2, 4, 7])
        return somewhere(unit=unit, capacity=r.choice([10, 20]), cost=cost)

    def store(unit):
        return somewhere(
            genco=r.choice("AB"),
            unit=unit,
            power=r.choice([5, 10]),
            energy=r.choice([10, 20]),
            charge_power=r.choice([0, 5, 10, 10]),
            charge_efficiency=r.choice([1, 1, 0.9]),
            discharge_efficiency=r.choice([1, 1, 0.7]),
            inflow=r.choice([0, 0, 2, series(0, 5, 15)]),
            initial=r.choice([None, None, 0, 5]),
        )

    gencos = [{"name": name, "blocks": [block(f"{name}{at}") for at in (1, 2)]} for name in "AB"]
    case = {"price_cap": 10, "gencos": gencos}
    if kind:
        case["lines"] = [
            {"name": a + b, "from": a, "to": b, "capacity": 10, "reverse_capacity": 10}
            | ({"reactance": r.choice([0.1, 0.2])} if kind == 2 else {})
            for a, b in ("NS", "SW", "WN")[: 2 * kind - 1]
        ]
    stores = [store("Lake"), store("Cell")]
    if lowest_cost >= 0 and r.random() < 0.5:  # at negative prices twins could gain by differing
        stores.append(stores[0] | {"unit": "Twin", "genco": r.choice("AB")})
    demand = {
        zone: series(-5, 10, 20, 25, 40) if kind else series(10, 20, 40, 55) for zone in zones
    }
    demand[zones[0]][0] = 20
    limits = {0: series(0, 2.125, 10, 30)} if kind else {}
    return case, demand, series(0.5, 1, 1, 3), stores, limits


def as_case(market, money=1, order=lambda rows: rows, name=str):
    """Return the case with its money multiplied, its rows put in order and its stores named."""
    case, demand, length, stores, limits = market
    times = {"time": pd.date_range("2024", periods=len(length), freq="3h")}

    def table(columns):
        return pd.DataFrame(times | dict(order(list(columns.items()))))

    def blocks(genco):
        return order([block | {"cost": block["cost"] * money} for block in genco["blocks"]])

    inflow = {name(s["unit"]): s["inflow"] for s in stores if isinstance(s["inflow"], list)}
    rows = [s | {"unit": name(s["unit"])} for s in stores]
    rows = [s | {"inflow": 0} if s["unit"] in inflow else s for s in rows]
    keys = {
        "price_cap": case["price_cap"] * money,
        "gencos": order([genco | {"blocks": blocks(genco)} for genco in case["gencos"]]),
        "hours": table({z or "demand": mw for z, mw in demand.items()} | {"duration (h)": length}),
        "storage": pd.DataFrame(order(rows)),
    }
    if limits:
        lines = [
            line | {"time": time} | dict.fromkeys(("capacity", "reverse_capacity"), mw)
            for at, line in enumerate(case["lines"])
            for time, mw in zip(times["time"], limits.get(at, [10]), strict=False)
        ]
        keys["lines"] = pd.DataFrame(order(lines))
    return keys | ({"inflow": table(inflow)} if inflow else {})


def figures(study, money=1):
    """Return a study's tables, in one order and with their money divided."""
    hours = study.hours.sort_values([key for key in ("time", "zone") if key in study.hours])
    tables = [hours, study.gencos.sort_values("genco")]
    tables = [each.select_dtypes("number").reset_index(drop=True).astype(float) for each in tables]
    for table in tables:
        table[list(table.filter(regex="price|profit|gain$"))] /= float(money)
    return tables


@settings(max_examples=30)
@given(SEEDS, st.sampled_from([0, -1]), st.sampled_from([100, F(1, 100), 7, F(1, 10**6), 10**6]))
def test_neither_order_nor_names_nor_the_unit_of_money_change_a_study(seed, lowest_cost, money):
    market, r = drawn(seed, lowest_cost=lowest_cost), random.Random(seed)
    other = as_case(market, money, lambda rows: r.sample(rows, len(rows)), lambda unit: unit[::-1])
    first, second = cpmarket.study(as_case(market)), cpmarket.study(other)
    for expected, got in zip(figures(first), figures(second, money), strict=True):
        pd.testing.assert_frame_equal(got, expected, rtol=1e-8, atol=1e-8 / min(float(money), 1))
    savings = [study.summary["storage_saving"] for study in (first, second)]
    assert savings[1] == pytest.approx(savings[0] * float(money), abs=0.01 * max(money, 1))


@settings(max_examples=12)
@given(SEEDS)
def test_an_hour_of_a_study_is_that_hour_solved_alone(seed):
    case = as_case(drawn(seed))
    table = cpmarket.study(case).hours
    for time, rows in table.groupby("time"):
        result = cpmarket.solve(case, hour=time)
        assert cpmarket.verify(case, result, hour=time).ok
        for row in rows.itertuples():

            def price(outcome, row=row):
                return outcome.prices[row.zone] if "zone" in table else outcome.price

            assert row.competitive_price == pytest.approx(price(result.competitive))
            assert row.equilibria == len(result.equilibria)
            if prices := [price(each) for each in result.equilibria]:
                assert (row.min_price, row.max_price) == pytest.approx((min(prices), max(prices)))


@settings(max_examples=40)
@given(SEEDS, st.sampled_from([0, 1, 2]), st.sampled_from([0, -1]))
def test_the_schedule_has_the_least_cost(seed, kind, lowest_cost):
    market = case, demand, length, stores, limits = drawn(seed, kind, lowest_cost)
    loaded = cpmarket.load(as_case(market))
    found = schedule(loaded, loaded.hours, Run())
    output = {unit: operation.output for unit, operation in found.operations.items()}
    without, least, ours = (
        least_cost(case, demand, length, some, limits=limits, output=fixed)
        for some, fixed in (([], None), (stores, None), (stores, output))
    )
    assert (found.saving, ours) == pytest.approx((without - least, least), abs=1e-2)


@settings(max_examples=25)
@given(SEEDS, st.sampled_from([0, 1]))
def test_the_schedule_is_the_fullest_and_water_is_worth_what_more_would_save(seed, kind):
    case, demand, length, stores, limits = drawn(seed, kind, lowest_cost=1)
    demand = {zone: np.abs(mw).tolist() for zone, mw in demand.items()}
    stores = [store | {"initial": store["initial"] or 0} for store in stores[:2]]
    loaded = cpmarket.load(as_case((case, demand, length, stores, limits)))
    operations = schedule(loaded, loaded.hours, Run()).operations
    market, output = (case, demand, length, stores), {u: o.output for u, o in operations.items()}
    fullest = least_cost(*market, limits=limits, fullest=True)
    assert least_cost(*market, limits=limits, output=output, fullest=True) == pytest.approx(
        fullest, abs=1e-2
    )
    least = least_cost(*market, limits=limits)
    for step in range(len(length)):
        saved = (least - least_cost(*market, limits=limits, gift=("Lake", step, 1e-3))) / 1e-3
        water_value = operations["Lake"].cost[step] * stores[0]["discharge_efficiency"]
        assert water_value == pytest.approx(max(saved, 0), abs=1e-3)


@settings(max_examples=25)
@given(SEEDS, st.sampled_from([0, 1, 2]))
def test_clear_gives_the_least_cost_and_every_price_that_is_unique(seed, kind):
    case, demand, length, stores, limits = drawn(seed, kind, lowest_cost=1)
    demand = {zone: np.abs(mw).tolist() for zone, mw in demand.items()}
    keys = as_case((case, demand, length, stores, limits))
    least = least_cost(case, demand, length, stores, limits=limits)
    whole = cpmarket.clear(keys, markups=[0])
    assert whole.cost + 10 * sum(whole.unserved.values()) == pytest.approx(least, abs=1e-3)
    zone, step = next(iter(demand)), seed % len(length)

    def slope(mw):
        moved = [old + mw * (at == step) for at, old in enumerate(demand[zone])]
        cost = least_cost(case, demand | {zone: moved}, length, stores, limits=limits)
        return (cost - least) / mw / length[step]

    hour, below, above = cpmarket.clear(keys, hour=step + 1), slope(-1e-3), slope(1e-3)
    if kind < 2 or above - below < 1e-4:
        # In a loop a price can pass the cap, but more demand would then be shed at the cap.
        price = min(hour.prices[zone] if kind else hour.price, case["price_cap"])
        assert price == pytest.approx(below, abs=1e-3)


def one_node(demand, plants, *stores, cap=100):
    """Each plant is (owner, MW, cost), and each store (owner, unit, MW, MWh, further columns)."""
    keys = ("genco", "unit", "power", "energy")
    blocks = pd.DataFrame(plants, columns=["genco", "capacity", "cost"])
    return {
        "price_cap": cap,
        "blocks": blocks.assign(unit=[f"Plant {at}" for at in blocks.index]),
        "hours": pd.DataFrame({"time": range(1, len(demand) + 1), "demand": demand}),
        "storage": pd.DataFrame([dict(zip(keys, s[:4], strict=True)) | s[4] for s in stores]),
    }


@pytest.mark.parametrize("money", [1, 100])
def test_an_idle_store_is_full(money):
    # With the battery's 10 MW on offer, A would sell nothing above B's gas, so the cap is safe.
    plants = [("A", 50, 10 * money), ("B", 40, 20 * money)]
    case = one_node([50, 50, 40], plants, ("B", "Battery", 10, 20, {}), cap=100 * money)
    assert cpmarket.study(case).hours.max_price.tolist() == [20 * money] * 3


def test_a_store_does_not_burn_energy():
    # Only by charging and discharging at once could it take all 20 MW of spare wind in both hours.
    lossy = {"charge_efficiency": 0.7, "discharge_efficiency": 0.7}
    case = one_node([280, 280], [("Wind", 300, -40), ("B", 300, 40)], ("B", "Cell", 100, 10, lossy))
    assert [cpmarket.clear(case, hour=hour).price for hour in (1, 2)] == [-40, -40]


def test_a_store_that_takes_the_last_cheap_megawatt_sets_the_price():
    # It would pay 50 × 0.8 for more than the 10 MW that are spare, so the price is not 10.
    case = one_node(
        [20, 60], [("A", 30, 10), ("B", 90, 50)], ("C", "Cell", 50, 50, {"efficiency": 0.8})
    )
    first, second = (cpmarket.clear(case, hour=hour) for hour in (1, 2))
    assert (first.price, first.curtailed, second.price) == (40, 0, 50)
    assert second.dispatch == {"A": 30, "B": 22, "C": 8}


def test_identical_stores_share_alike():
    # 10 MW are spare in the first hour, and either store could take them all.
    stores = [(owner, f"Cell {owner}", 10, 10, {"efficiency": 0.8}) for owner in "CD"]
    case = one_node([20, 60], [("A", 30, 10), ("B", 90, 50)], *stores)
    assert cpmarket.clear(case, hour=2).dispatch == {"A": 30, "B": 22, "C": 4, "D": 4}


def test_a_reservoir_keeps_its_water_for_a_later_week_and_starts_anew_with_the_period():
    # Its 100 MWh just cover the ten dear hours that end the third week.
    lake = ("C", "Lake", 10, 100, {"charge_power": 0, "initial": 100})
    case = one_node([20] * 494 + [45] * 10, [("A", 30, 10), ("B", 90, 50)], lake)
    assert [cpmarket.clear(case, hour=hour).dispatch["C"] for hour in (1, 504)] == [0, 10]
    assert cpmarket.study(case).summary["storage_saving"] == 100 * 50
    assert cpmarket.study(case, start=500).summary["storage_saving"] == 5 * 10 * 50


def test_a_store_bids_in_a_zone_whose_demand_is_negative():
    # A's residual demand at 60 falls from 20 MW to 10 once the bid drops out, so 30 pays more.
    case = one_node(
        [0, 0], [("A", 60, 10), ("B", 30, 30), ("B", 100, 60)], ("B", "Cell", 10, 10, {})
    )
    case["blocks"] = case["blocks"].assign(zone="S", strategic=[True, False, False])
    case["storage"] = case["storage"].assign(zone="N")
    case["hours"] = pd.DataFrame({"time": [1, 2], "N": [-20, 10], "S": [60, 80]})
    case["lines"] = [{"from": "N", "to": "S", "capacity": 100}]
    assert [each.prices["S"] for each in cpmarket.solve(case, hour=1).equilibria] == [30]


@pytest.mark.parametrize("seed", [0, 4, 5])
def test_a_long_period_is_scheduled_in_parts_as_it_is_whole(seed, monkeypatch):
    case, demand, _, stores, limits = drawn(seed, seed % 3, lowest_cost=1)
    r = random.Random(seed)
    demand = {zone: [r.randint(5, 60 // len(demand)) for _ in range(420)] for zone in demand}
    stores = [stores[0] | {"inflow": 2, "energy": 300}, stores[1] | {"inflow": 0, "initial": None}]
    loaded = cpmarket.load(as_case((case, demand, [1] * 420, stores, limits)))
    in_parts = schedule(loaded, loaded.hours, Run())
    monkeypatch.setattr(storage_lp, "MANY_STEPS", 420)
    whole = schedule(loaded, loaded.hours, Run())
    monkeypatch.setattr(storage_lp, "MANY_ZONES", 0)
    for found in (in_parts, schedule(loaded, loaded.hours, Run())):
        assert found.saving == pytest.approx(whole.saving)
        for unit, operation in whole.operations.items():
            assert np.allclose(found.operations[unit], operation, atol=1e-5)


def test_a_time_limit_ends_the_scheduling_inside_the_solver():
    case = cpmarket.load(as_case(drawn(0)))
    with pytest.raises(cpmarket.CaseError, match="time limit passed before the stores"):
        schedule(case, case.hours, Run(time_limit=0))


def test_a_schedule_that_is_not_proved_says_so(monkeypatch):
    # At -40 the LP would burn energy, and only branch and bound shows the choice to be best.
    lossy = {"charge_efficiency": 0.7, "discharge_efficiency": 0.7}
    case = one_node([280, 280], [("Wind", 300, -40), ("B", 300, 40)], ("B", "Cell", 100, 10, lossy))

    def warnings():
        results = cpmarket.clear(case, hour=1), cpmarket.solve(case, hour=1)
        notes = [each.notes for each in (*results, cpmarket.clear(case, markups=[0]))]
        notes.append(cpmarket.study(case).summary["notes"])
        return [sum("not proved to be of least cost" in note for note in each) for each in notes]

    assert warnings() == [0, 0, 0, 0]
    monkeypatch.setattr(storage_lp, "MOST_CHOICES", 0)
    assert warnings() == [1, 1, 1, 1]


def test_the_angles_of_no_island_can_drift_together():
    # Only differences of angles count. If all of an island's could move at once, a tiny cost
    # on them, such as rounding leaves in a long period, would make the LP unbounded.
    case = one_node([0, 0], [("A", 60, 10)], ("A", "Lake", 10, 100, {"inflow": 2, "zone": "N"}))
    case["blocks"] = case["blocks"].assign(zone="E")
    case["hours"] = pd.DataFrame({"time": [1, 2], "N": 1, "S": 1, "E": 5, "W": 5})
    case["lines"] = [{"from": a, "to": b, "capacity": 9, "reactance": 0.1} for a, b in ("NS", "EW")]
    loaded = cpmarket.load(case)
    program = storage_lp._Window(loaded, fleet_of(loaded), loaded.hours, lambda: False).program
    tilted = replace(program, cost=program.cost + 1e-5 * np.isinf(program.upper))
    values = storage_program.Solver(tilted, lambda: False).solve(tilted).values
    assert abs(values[np.isinf(program.upper)]).max() <= 9 * 0.1  # a line's limit, as an angle
