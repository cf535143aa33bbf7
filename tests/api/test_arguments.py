"""What Python users pass: numpy's and pandas' values, and paths."""

import numpy as np
import pandas as pd
import pytest

import cpmarket
from tests.models.pool.cases import pool


def test_numpy_values_are_taken_like_plain_ones():
    case = pool(np.float32(0.3), A="0.1@1 0.2@1", B="5@2")
    case["gencos"][0] |= {"strategic": np.False_, "contract": np.int64(0)}
    assert cpmarket.solve(case, limit=np.int64(1), time_limit=np.int64(9)).competitive.price == 1
    assert cpmarket.generate(np.int64(4), np.int64(1)) == cpmarket.generate(4, 1)
    assert cpmarket.load("paper", merge=pd.Series(["G1", "G2"])).gencos[0].name == "G1+G2"
    assert len(cpmarket.bench(np.array([3, 4]), seeds=1).to_frame()) == 6


def test_a_study_of_dataframes():
    fleet = pd.DataFrame({"genco": ["A", "B"], "unit": ["a", "b"], "capacity": 10, "cost": [1, 2]})
    times = pd.date_range("2024-01-01", periods=2, freq="h", name="time")
    hours, shares = pd.DataFrame({"demand": 5}, times), pd.DataFrame({"a": [1, 0.2]}, times)
    study = cpmarket.study({"blocks": fleet, "hours": hours, "availability": shares}, cap=9)
    assert list(study.hours.competitive_price) == [1, 2]
    assert (study.name, study.summary["price_cap"]) == ("baseline", 9)
    with pytest.raises(cpmarket.CaseError, match=r"ends in \.svg"):
        cpmarket.save(study, "study.json")


@pytest.mark.parametrize("changes", [{"merge": [1, 2]}, {"divest": [1]}])
def test_a_name_that_is_a_number_is_looked_up_as_text(changes):
    with pytest.raises(cpmarket.CaseError, match=r"unknown \w+ '1'"):
        cpmarket.load("paper", **changes)


def test_save_never_replaces_an_input(tmp_path):
    offers, result, case = (tmp_path / name for name in ("o.csv", "r.json", "c.json"))
    offers.write_text("genco,block,price\nG3,1,4\n")
    cpmarket.save(cpmarket.solve("paper"), result)
    cpmarket.generate(3, output=case)
    for made, path in [
        (cpmarket.clear("paper", offers), offers),
        (cpmarket.verify("paper", result), result),
        (cpmarket.solve(case), case),
        (cpmarket.tree(case), case),
    ]:
        with pytest.raises(cpmarket.CaseError, match="is an input"):
            cpmarket.save(made, path)


def test_a_case_file_says_how_its_tables_are_read_and_an_option_overrules_it(tmp_path):
    (tmp_path / "units.csv").write_text("who,capacity,cost,land\nA,10,2,NO\nB,10,3,NO\nC,10,1,SE\n")
    (tmp_path / "case.toml").write_text(
        'demand = 5\nprice_cap = 9\nblocks = "units.csv"\n'
        'columns = { genco = "who" }\nwhere = { land = "NO" }\n'
    )
    assert cpmarket.clear(tmp_path / "case.toml").price == 2
    assert cpmarket.clear(tmp_path / "case.toml", where={"land": "SE"}).price == 1
