"""Steps of unequal length, steps that are left out, and limits and inflows that vary."""

from dataclasses import replace

import numpy as np
import pytest

import cpmarket
from cpmarket.fleet.hours import LineLimits
from tests.analysis.mergers.test_zones import SAME_EQUILIBRIUM
from tests.analysis.study.cases import with_hours, with_stores
from tests.analysis.study.test_zones import over_time
from tests.models.pool.cases import pool


def with_series(case, **series):
    case = cpmarket.load(case)
    return replace(case, hours=replace(case.hours, **series))


@pytest.mark.parametrize("on_zones", [False, True])
def test_a_step_of_many_hours_counts_as_so_many_steps(tmp_path, on_zones):
    def case(*factors):
        if on_zones:
            return over_time(SAME_EQUILIBRIUM, *factors)
        data = pool(1, A="30@1", B="30@2", C="30@5")
        return with_hours(tmp_path, data, [35 * factor for factor in factors])

    def figures(case):
        study = cpmarket.study(case, tmp_path / "out", merge="A,C")
        same = study.summary.keys() - {"steps", "last", "inputs"}
        outputs = cpmarket.screen(case).to_dict(), cpmarket.remedy(case, merge="A,C").to_dict()
        return {key: study.summary[key] for key in same}, study.gencos.to_csv(), *outputs

    long = with_series(case(1, 2), weights=np.array([1.0, 5.0]))
    assert figures(long) == figures(case(1, 2, 2, 2, 2, 2))
    assert list(cpmarket.study(long).hours.duration.unique()) == [1, 5]


def test_steps_that_are_left_out_are_counted_in_the_first_line(tmp_path):
    case = with_hours(tmp_path, pool(1, A="30@1", B="30@2"), [20, None, 50, None, 40])
    study = cpmarket.study(case)
    for found in (study, cpmarket.screen(case), cpmarket.remedy(case, merge="A,B")):
        assert "; 2 steps left out for a missing value." in " ".join(str(found).split())[:200]
    assert (study.summary["steps"], study.summary["steps_left_out"]) == (3, 2)


def test_the_flags_are_empty_on_less_than_a_year(tmp_path):
    study = cpmarket.study(with_hours(tmp_path, pool(1, A="30@1", B="30@2"), [40, 50]))
    assert study.summary["rsi_screen"]["hours_pivotal_without_contracts"] == {"A": 2, "B": 2}
    for flag in ("presumed_dominant", "market_power_indicated"):
        assert (study.summary[flag], study.gencos[flag].isna().all()) == ([], True)


@pytest.mark.parametrize(
    ("changes", "limits"),
    [
        ({"line": "L=+0.2"}, [0.2, 0.3, np.inf]),
        ({"line": "L=7"}, [7, 7, 7]),
        ({"line": "L=+inf"}, [np.inf] * 3),
        ({"line_scale": 3}, [0, 0.3, np.inf]),
        ({"line_scale": 0}, [0, 0, np.inf]),
    ],
)
def test_a_change_of_a_line_reaches_every_hour(changes, limits):
    data = SAME_EQUILIBRIUM | {"lines": [SAME_EQUILIBRIUM["lines"][0] | {"name": "L"}]}
    series = np.array([0, 0.1, np.inf])
    case = with_series(over_time(data, 1, 1, 1), line_limits={"L": LineLimits(series, series)})
    lines = [cpmarket.load(case, hour=at, **changes).network.lines[0] for at in (1, 2, 3)]
    assert [np.inf if line.capacity is None else float(line.capacity) for line in lines] == limits
    assert cpmarket.load(data, line="L=+500").network.lines[0].reverse_capacity == 510
    assert cpmarket.study(case, one_node=True).summary["mean_competitive_price"] == 10


def test_a_retired_store_takes_its_inflow_along(tmp_path):
    data = with_hours(tmp_path, pool(1, A="30@1", B="30@5"), [35, 35])
    case = with_stores(tmp_path, data, ("A", "Lake", 10, 20), ("B", "Pond", 1, 1))
    case = with_series(case, inflow={"Lake": np.array([10.0, 10.0])})
    study = cpmarket.study(case, retire="Lake")
    assert list(study.scenarios["baseline"].hours.competitive_price) == [1, 1]
    assert list(study.hours.competitive_price) == [5, 5]
