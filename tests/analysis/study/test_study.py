"""A study's figures."""

import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from tests.analysis.study.cases import german_case, with_hours
from tests.models.pool.cases import pool, pools
from tests.oracles.pool import Pool, number


@settings(max_examples=40)
@given(pools(gencos=3, blocks=2, levels=5), st.data())
def test_each_hour_and_each_sum_equals_brute_force(tmp_path_factory, data, draws):
    def series(*values):
        return draws.draw(st.lists(st.sampled_from(values), min_size=3, max_size=3))

    demand = [float(number(data["demand"]) * number(factor)) for factor in series(0.5, 1, 1.5)]
    shares, costs = series(1, 0.5, 0), series(0, 1, 0.02, 99)
    first, last = data["gencos"][0], data["gencos"][-1]
    tables = {"availability": {f"{first['name']}1": shares}, "costs": {f"{last['name']}1": costs}}
    case = with_hours(tmp_path_factory.mktemp("case"), data, demand, **tables)
    study = cpmarket.study(case)

    nameplate, sums = first["blocks"][0]["capacity"], np.zeros((3, len(data["gencos"])))
    for hour, row in study.hours.iterrows():
        first["blocks"][0]["capacity"] = nameplate * shares[hour]
        last["blocks"][0]["cost"] = costs[hour]
        oracle = Pool(data | {"demand": demand[hour]})
        found = oracle.listing()
        assert (row.competitive_price, row.equilibria) == (float(oracle.competitive), len(found))
        ranges = (each.price_range for each in cpmarket.solve(case, hour=hour + 1).equilibria)
        lowest = min([found[0][0], *(bottom for bottom, _ in filter(None, ranges))])
        if lowest < found[0][0]:  # The bottom of a range need not be a decimal.
            lowest = pytest.approx(lowest)
        assert (row.min_price, row.max_price) == (lowest, found[-1][0])
        top = [name for price, setters, *_ in found if price == row.max_price for name in setters]
        assert row.setter == ";".join(sorted(top))
        extra = np.array([record[3] for record in found]) - list(
            map(float, oracle.at_cost.values())
        )
        setting = [any(name in record[1] for record in found) for name in oracle.names]
        sums += [extra.min(0), extra.max(0), setting]
    totals = study.gencos[["extra_profit_min", "extra_profit_max", "hours_setting"]]
    assert pytest.approx(sums) == totals.to_numpy(float).T


def test_the_indices_of_a_small_market(tmp_path):
    data = pool(1, takers="T", contracts={"A": 5}, A="50@1", B="30@2", T="20@0")
    study = cpmarket.study(with_hours(tmp_path, data, [10, 52, 55, 60, 110], step="30min"))
    hours, gencos = study.hours, study.gencos.set_index("genco")
    assert list(hours.min_rsi) == pytest.approx([55 / d for d in (10, 52, 55, 60, 110)])
    assert list(hours.hhi) == [3400] * 5
    assert list(hours.unserved) == [0, 0, 0, 0, 10]
    assert list(hours.max_price) == [0, 2, 2, 10, 10]  # at 60 MW, A earns 45 at the cap and 35 at 2
    assert list(hours.lerner.fillna(-1)) == [-1, 0.5, 0.5, 0.9, 0]
    assert list(gencos.hours_pivotal) == [1, 0.5, 0]  # each step is half an hour
    assert list(gencos.hours_rsi_below_1_1) == [2, 0.5, 0]
    assert study.summary["extra_cost_max"] == (52 + 55 + 9 * 60) / 2
    assert study.summary["extra_cost_after_contracts_max"] == (47 + 50 + 9 * 55) / 2


@pytest.mark.parametrize(
    ("tight", "flags"),
    [([11], (True, False)), ([10], (False, False)), ([10, 10], (False, True))],
)
def test_the_screens_take_at_least_and_more_than_five_percent(tmp_path, tight, flags):
    demand = tight + [1] * (20 - len(tight))
    year = with_hours(tmp_path, pool(1, A="10@1", B="10@2"), demand * 19, step="1D")
    row = cpmarket.study(year).genco_rows[0]
    assert (row.presumed_dominant, row.market_power_indicated) == flags


def test_scenarios_stand_side_by_side(tmp_path):
    study = cpmarket.study("week", tmp_path, merge="Southpower,Eastwatt")
    folders = json.loads((tmp_path / "summary.json").read_text())["scenarios"]
    assert folders["baseline"] == "baseline"
    assert folders["merger with remedy"] == "merger-with-remedy"
    for table in ("hours.csv", "gencos.csv"):
        assert (tmp_path / table).read_bytes() == (tmp_path / "merger" / table).read_bytes()
    unchanged = cpmarket.study("week")
    assert study.scenarios["baseline"].hours.equals(unchanged.hours)
    rise = (study.hours.max_price - unchanged.hours.max_price).mean()
    assert study.summary["difference"]["mean_max_price"] == pytest.approx(rise)
    assert rise > 0


def sampled_hours_equal_cpsat(case, step, **changes):
    for index, row in cpmarket.study(case, **changes).hours[::step].iterrows():
        result = cpmarket.solve(case, hour=row.time if index % 2 else index + 1, **changes)
        prices = [record.price for record in result.equilibria]
        assert (row.equilibria, row.min_price, row.max_price) == (
            len(prices),
            prices[0],
            prices[-1],
        )
        assert row.competitive_price == result.competitive.price


@pytest.mark.parametrize(
    "changes", [{}, {"contract_share": 0.35}, {"cap": 60, "divest": "Canal coal=Peakco"}]
)
def test_hours_of_the_week_equal_cpsat(changes):
    sampled_hours_equal_cpsat(cpmarket.load("week"), 7, **changes)


def test_an_hour_is_rounded_as_its_study_is(tmp_path):
    data = pool(1, cap=3000, A="50000@1", B="30000@2", C="40000@30")
    tables = {"availability": {"A1": [1 / 3, 2 / 3]}, "costs": {"C1": [100 / 3, 1e18]}}
    case = with_hours(tmp_path, data, [40000 + 1 / 7, 60000], **tables)
    assert "rounded" in cpmarket.study(case).notes[0]
    sampled_hours_equal_cpsat(case, 1, contract_share=0.1)


@pytest.fixture(scope="module")
def german_year(data):
    return cpmarket.load(german_case(data))


def test_the_german_year(german_year):
    study = cpmarket.study(german_year)
    assert round(study.summary["mean_competitive_price"], 4) == 35.1226
    screened = {row.genco[:4]: row[2:4] for row in study.genco_rows if row.hours_rsi_below_1_1}
    assert screened == {"RWE ": (44, 253), "UNIP": (2, 88), "VATT": (2, 84), "ENBW": (0, 10)}


@pytest.mark.parametrize("share", [None, 0.25])
def test_german_hours_equal_cpsat(german_year, share):
    sampled_hours_equal_cpsat(german_year, 281, contract_share=share)


def test_a_unit_name_used_twice_is_named(tmp_path):
    case = with_hours(tmp_path, pool(1, A="10@1 10@2"), [5])
    case["gencos"][0]["blocks"][1]["unit"] = "A1"
    with pytest.raises(cpmarket.CaseError, match="'A1' is used twice"):
        cpmarket.study(case)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"merge": "Northgen,Nobody"}, "'Nobody'"), ({"contract_share": -0.1}, "got -0.1")],
)
def test_bad_input_is_refused_before_any_work(tmp_path, changes, message):
    with pytest.raises(cpmarket.CaseError, match=message):
        cpmarket.study("week", tmp_path / "out", **changes)
    assert not (tmp_path / "out").exists()
