"""The schedule of storage."""

import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cpmarket
from cpmarket.fleet.storage import lp as storage_lp, schedule as storage
from cpmarket.search.run import Run
from tests.analysis.study.cases import with_hours, with_stores
from tests.models.pool.cases import pool
from tests.oracles.storage import least_cost


def schedule_of(case, **changes):
    loaded = cpmarket.load(case, **changes)
    return storage.schedule(loaded, loaded.hours, Run())


def drawn(seed):
    """On one node, on zones or on a grid; with shortage, surplus and ties."""
    r, kind = random.Random(seed), seed % 3
    zones = ["N", "S", "W"] if kind else [None]

    def somewhere(**keys):
        return keys | ({"zone": r.choice(zones)} if kind else {})

    def block():
        size = r.choice([5, 10, 20])
        must_run = r.choice([0, 0, 0, size])
        return somewhere(capacity=size, cost=r.randint(-2, 11), must_run=must_run)

    case = {
        "price_cap": 10,
        "gencos": [{"name": name, "blocks": [block() for _ in range(3)]} for name in "AB"],
        "demand_bids": [somewhere(price=r.randint(1, 12), share=0.25)],
        **r.choice([{}, {"price_floor": -5}]),
    }
    if kind:
        case["zones"] = [{"name": zone, "imports": r.randint(-3, 3)} for zone in zones]
        case["lines"] = [
            {"from": a, "to": b, "capacity": r.randint(2, 9), "reverse_capacity": r.randint(2, 9)}
            | ({"reactance": r.choice([0.1, 0.3]), "shift": r.choice([0, 0.1])} if kind > 1 else {})
            for a, b in ("NS", "SW", "WN")
        ]
    else:
        case["imports"] = r.randint(-5, 5)
    stores = [
        somewhere(
            genco="A",
            unit=unit,
            power=r.randint(0, 9),
            energy=r.randint(0, 20),
            charge_power=r.randint(1, 9),
            charge_efficiency=r.choice([1, 0.8]),
            discharge_efficiency=r.choice([1, 0.9, 0.5]),
        )
        for unit in ("Lake", "Cell")
    ]
    steps = r.choice([1, 6, 9])
    demand = {zone: [r.randint(-5, 90 // len(zones)) for _ in range(steps)] for zone in zones}
    demand[zones[0]][0] = abs(demand[zones[0]][0]) + 11  # a study needs some demand
    return case, demand, stores, r.choice([0.5, 1, 2]) if steps > 1 else 1


def as_study(folder, case, demand, stores, length):
    table = pd.DataFrame({zone or "demand": series for zone, series in demand.items()})
    table.insert(0, "time", pd.date_range("2024", periods=len(table), freq=f"{length * 60:.0f}min"))
    return with_stores(folder, case | {"hours": table}, *(tuple(s.values()) for s in stores))


@pytest.mark.parametrize("seed", range(60))
def test_the_schedule_is_as_cheap_as_that_of_a_plain_lp(tmp_path, seed):
    case, demand, stores, length = drawn(seed)
    found = schedule_of(as_study(tmp_path, case, demand, stores, length))
    lengths = [length] * len(found.operations["Lake"].power)
    cost = least_cost(case, demand, lengths, stores)
    assert found.saving == pytest.approx(least_cost(case, demand, lengths, []) - cost, abs=1e-6)
    output = {unit: operation.output for unit, operation in found.operations.items()}
    assert least_cost(case, demand, lengths, stores, output=output) == pytest.approx(cost, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_neither_order_nor_owners_change_the_schedule(tmp_path, seed):
    case, demand, stores, length = drawn(seed)
    first = schedule_of(as_study(tmp_path, case, demand, stores, length))
    blocks = [block for genco in case["gencos"] for block in genco["blocks"]][::-1]
    case["gencos"] = [{"name": "B", "blocks": blocks[:1]}, {"name": "A", "blocks": blocks[1:]}]
    stores = [stores[1], stores[0] | {"genco": "B"}]
    second = schedule_of(as_study(tmp_path, case, demand, stores, length), contract_share=1 / 7)
    assert first.saving == second.saving
    for unit, operation in first.operations.items():
        assert np.array_equal(operation, second.operations[unit])


@pytest.fixture
def lake(tmp_path):
    """Cheap plant at 1 is spare in one hour, and dear plant at 8 runs in the next."""
    case = with_hours(tmp_path, pool(1, A="30@1", B="50@8"), [10, 50] * 100)
    return with_stores(tmp_path, case, ("A", "Lake", 20, 8, 20, 0.8, 0.5))


def test_a_store_is_a_block_at_its_water_value_and_a_bid(lake):
    # 10 MW fill it with 8 MWh, which give 4 MW. It is full, so it pays 1 / 0.8 for its water, and
    # is empty after the dear hour, where water is worth 8 × 0.5.
    found = schedule_of(lake)
    assert found.saving == pytest.approx(100 * (4 * 8 - 10 * 1))
    assert (
        pytest.approx(np.array([[0, 2.5, 10, 1, -10], [4, 8, 0, 3.2, 4]]))
        == np.array(found.operations["Lake"])[:, :2].T
    )
    cheap, dear = (cpmarket.load(lake, hour=hour) for hour in (1, 2))
    assert (cheap.demand, cheap.demand_bids[0].price, cheap.demand_bids[0].quantity) == (20, 1, 10)
    assert (dear.demand, dear.blocks[1].capacity, dear.blocks[1].cost) == (50, 4, 8)


def test_windows_are_168_hours_whatever_the_step(lake):
    hours = cpmarket.load(lake).hours
    assert hours.weeks() == [(0, 168), (168, 200)]
    assert replace(hours, weights=hours.weights * 2.5).weeks()[0] == (0, 68)


def test_one_hour_needs_one_window_and_owners_share_a_schedule(lake, monkeypatch):
    windows, solve = [], storage_lp.least_cost
    monkeypatch.setattr(storage_lp, "least_cost", lambda *a: windows.append(len(a[2])) or solve(*a))
    cpmarket.load(lake, hour=170)
    assert windows == [32]
    changes = [{"merge": "A,B"}, {"contract_share": 0.5}, {"demand_scale": 0.5}, {"retire": "Lake"}]
    scenarios = [{"name": str(at), **each} for at, each in enumerate(changes)]
    study = cpmarket.study(lake | {"scenarios": scenarios})
    assert windows == [32, 168, 32, 168, 32]
    savings = [each.summary["storage_saving"] for each in study.scenarios.values()]
    assert savings == [2200, 2200, 2200, 0, None]


def test_ctrl_c_ends_the_scheduling(lake):
    case, run = cpmarket.load(lake), Run()
    run.stop("interrupt")
    with pytest.raises(KeyboardInterrupt):
        storage.schedule(case, case.hours, run)
