"""Studies of markets with minimum output, imports, bids and storage."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings, strategies as st

import cpmarket
from tests.analysis.study.cases import german_case, with_hours, with_stores
from tests.models.pool.cases import as_run, pool, pools
from tests.oracles.pool_profiles import Market, equilibrium_outcomes, exact


def series(draws, *values):
    return draws.draw(st.lists(st.sampled_from(values), min_size=3, max_size=3))


def study_of(folder, data, draws):
    """Three hours of a market. Demand may be 0 or less, and imports vary."""
    stated = exact(data["demand"])
    demand = [float(stated * exact(factor)) for factor in series(draws, 1, 1.5, 2, 0, -1)]
    assume(max(demand) > 0)
    imports = [float(exact(data["imports"]) * k) for k in series(draws, 1, 0, -1)]
    data = {key: value for key, value in data.items() if key != "imports"}
    shares = {f"{data['gencos'][0]['name']}1": series(draws, 1, 0.5, 0)}
    return with_hours(folder, data, demand, hours={"imports": imports}, availability=shares)


@settings(max_examples=40)
@given(as_run(pools()), st.data())
def test_every_figure_equals_that_of_the_hours_solved_alone(tmp_path_factory, data, draws):
    folder = tmp_path_factory.mktemp("case")
    case, extra = study_of(folder, data, draws), draws.draw(st.integers(0, 2))
    if extra == 1:
        case = with_stores(folder, case, (data["gencos"][0]["name"], "Lake", 2, 3, 1, 0.8, 0.9))
    elif extra == 2:
        case |= {"elasticity": 0.1, "reference_price": data["price_cap"] / 2, "demand_bids": []}
    case = cpmarket.load(case)
    study, held, sums, profits = cpmarket.study(case), Counter(), np.zeros(4), 0
    for at, row in study.hours.iterrows():
        hour = cpmarket.solve(case, hour=at + 1, engine="cpsat" if at == 0 else "scan")
        found, at_cost = hour.equilibria, hour.competitive
        assert (row.competitive_price, row.unserved) == (at_cost.price, at_cost.unserved)
        lowest = min(each.price_range[0] if each.price_range else each.price for each in found)
        if lowest < found[0].price:  # The bottom of a range need not be a decimal.
            lowest = pytest.approx(lowest)
        assert (row.min_price, row.max_price) == (lowest, found[-1].price)
        assert (row.equilibria, row.demand) == (len(found), case.hours.demand[at])
        top = [record for record in found if record.price == row.max_price]
        assert row.setter == ";".join(sorted(name for record in top for name in record.setters))
        for record in top:
            held.update(record.withheld)
        losses = [record.welfare_loss for record in found]
        sums += np.array([min(losses), max(losses), at_cost.curtailed, top[0].curtailed])
        gains = np.array([list(hour.extra_profit(record).values()) for record in found])
        profits = profits + np.array([gains.min(0), gains.max(0)])
    keys = ["welfare_loss_min", "welfare_loss_max"]
    keys += ["curtailed_energy_competitive", "curtailed_energy_max"] * (extra != 1)
    assert [study.summary[key] for key in keys] == pytest.approx(sums[: len(keys)], abs=1e-8)
    assert {r["unit"]: r["energy"] for r in study.summary["withheld"]} == pytest.approx(dict(held))
    extras = study.gencos[["extra_profit_min", "extra_profit_max"]].to_numpy(float).T
    assert extras == pytest.approx(profits, abs=1e-8)


@settings(max_examples=15)
@given(as_run(pools(gencos=2, blocks=2, levels=3, contracts=False)), st.data())
def test_each_hour_equals_a_brute_force_over_all_offers(tmp_path_factory, data, draws):
    demand = [float(exact(data["demand"]) * exact(k)) for k in series(draws, 1, 1.5, 2)]
    study = cpmarket.study(with_hours(tmp_path_factory.mktemp("case"), data, demand))
    for row in study.hours.itertuples():
        hour = data | {"demand": row.demand}
        prices = sorted(price for price, _ in equilibrium_outcomes(hour))
        assert row.competitive_price == float(Market(hour).competitive)
        assert (row.min_price, row.max_price) == (prices[0], prices[-1])


def test_rsi_counts_imports_and_the_larger_of_contract_and_fixed_output(tmp_path):
    data = pool(1, contracts={"A": 15}, takers="T", A="50@1", T="20@2")
    data["gencos"][0]["blocks"][0] |= {"must_run": 10, "min_output": 20}
    data["demand_bids"] = [{"price": 9, "share": 0.5}]
    imports = {"imports": [0, 4, -4, 0, 0]}
    study = cpmarket.study(with_hours(tmp_path, data, [32, 60, 60, 0, -5], hours=imports))
    hours = study.hours
    # In the first hour A's plant is marginal, so 20 MW of its 32 are fixed.
    assert list(hours.min_rsi[:3]) == pytest.approx([40 / 32, 44 / 60, 36 / 60])
    assert hours.min_rsi[3:].isna().all()
    assert list(hours.hhi) == pytest.approx([10_000 * (50 / 70) ** 2] * 5)
    assert (list(hours.max_price[3:]), study.summary["hours_at_floor"]) == ([0, 0], 2)
    assert study.summary["energy"] == 152
    assert study.genco_rows[0].hours_pivotal == 2
    assert study.summary["rsi_screen"]["hours_pivotal_without_contracts"] == {"A": 2}


def test_charging_is_no_demand_and_a_curtailed_bid_counts_up_to_its_price(tmp_path):
    data = pool(1, A="30@1", B="50@8") | {"demand_bids": [{"price": 9, "quantity": 5}]}
    case = with_stores(tmp_path, with_hours(tmp_path, data, [10, 50]), ("A", "Lake", 5, 5))
    study = cpmarket.study(case)
    assert list(study.hours.demand) == [10, 50]
    assert list(study.hours.min_rsi) == [3, 0.7]
    assert list(study.hours.max_price) == [8, 10]
    assert list(study.hours.curtailed) == [0, 5]
    assert study.summary["extra_cost_max"] == 7 * 10 + 2 * 45 + 1 * 5


@pytest.mark.parametrize(
    ("change", "table"),
    [
        ({}, {"hours": {"imports": [0, 9]}}),
        ({"demand_bids": [{"price": 5, "share": 0.05}]}, {}),
        ({"demand_bids": [{"price": 4, "share": 0.25}]}, {}),
        ({"price_floor": -3}, {}),
        ({"store": ("A", "Lake", 9, 2)}, {}),
    ],
)
def test_no_new_input_is_mixed_with_old_chunks(tmp_path, change, table):
    data = pool(1, A="30@1", B="30@2") | {"demand_bids": [{"price": 5, "share": 0.25}]}

    def run(folder, store=("A", "Lake", 9, 9), tables=None, **keys):
        tables = tables or {"hours": {"imports": [0, 0]}}
        case = with_stores(tmp_path, with_hours(tmp_path, data | keys, [-20, 50], **tables), store)
        cpmarket.study(case, tmp_path / folder)
        return [(tmp_path / folder / name).read_bytes() for name in ("hours.csv", "gencos.csv")]

    before = run("reused")
    assert run("reused", tables=table, **change) == run("fresh", tables=table, **change) != before


@pytest.mark.parametrize(
    ("blocks", "imports", "expected"),
    [
        ("units", False, (35.1226, 52.1051, 43, 3000, 7.35, 21.52)),
        ("units-min-output", False, (35.1226, 37.0151, 0, 151.40, 7.35, 7.15)),
        ("units-min-output", True, (37.0326, 38.8311, 0, 151.40, 8.12, 7.95)),
    ],
)
def test_the_german_year(data, blocks, imports, expected):
    case = german_case(data, blocks)
    if imports:
        net = pd.read_csv(data / "observed" / "de-2019" / "exchanges.csv").net_imports
        case["hours"] = pd.read_csv(case["hours"]).assign(imports=net)
    assert german_figures(cpmarket.study(case)) == expected


def german_figures(study):
    s = study.summary
    assert round(s["observed"]["mean"], 2) == 37.67
    means = (round(s[f"mean_{key}_price"], 4) for key in ("competitive", "max"))
    errors = (round(s["observed"][f"mae_{key}"], 2) for key in ("competitive", "max"))
    return (*means, s["hours_raised_to_cap"], study.hours.max_price.max(), *errors)


def test_the_german_year_with_storage(data):
    case = cpmarket.load(german_case(data, "units-min-output", storage="storage"))
    study = cpmarket.study(case)
    assert round(study.summary["storage_saving"]) == 25_316_144
    assert german_figures(study) == pytest.approx((35.4, 36.9, 0, 70, 7.65, 7.54), rel=0.02)
    for at in (569, 8759):
        found, row = cpmarket.solve(case, hour=at + 1).equilibria, study.hours.iloc[at]
        assert (len(found), found[0].price, found[-1].price) == tuple(row.iloc[3:6])
