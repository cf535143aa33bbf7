"""`study --mixed`: the range found in hours without a pure equilibrium, and their accounts."""

import json
import os
import signal

import numpy as np
import pandas as pd
import pytest

import cpmarket
from cpmarket.analysis.study.chunks import chunks_in
from cpmarket.analysis.study.mixed import search
from cpmarket.fleet.hourly import MixedOutcome
from cpmarket.models.zones.hours.model import ZonesHours
from tests.analysis.study.cases import with_stores


def two_zones(folder, *demands):
    """At a demand of 30 in each zone no pure equilibrium exists. At 5, B's cost is the price."""
    times = pd.date_range("2024-01-01", periods=len(demands), freq="2h")
    pd.DataFrame({"time": times, "N": demands, "S": demands}).to_csv(folder / "h.csv", index=False)
    return {
        "price_cap": 10,
        "hours": str(folder / "h.csv"),
        "lines": [{"name": "link", "from": "N", "to": "S", "capacity": 10}],
        "gencos": [
            {"name": "A", "blocks": [{"zone": "N", "capacity": 50, "cost": 1}]},
            {"name": "B", "blocks": [{"zone": "S", "capacity": 50, "cost": 2}]},
        ],
    }


def test_an_hour_without_a_pure_equilibrium_gets_the_range_found(tmp_path):
    """The exact mixed equilibrium has prices of 7.545 and 7.878, and profits of 200 and 160."""
    case = two_zones(tmp_path, 30, 5)
    study, plain = cpmarket.study(case, tmp_path / "out", mixed=True), cpmarket.study(case)
    assert study.hours.kind.tolist() == ["mixed", "mixed", "pure", "pure"]
    for end in ("min_price", "max_price"):
        assert study.hours[end].tolist() == pytest.approx([7.545, 7.878, 2, 2], rel=0.02)
        assert study.mixed["all"][f"mean_{end}"] == pytest.approx((7.71 + 2) / 2, rel=0.02)
        assert study.mixed["pure"][f"mean_{end}"] == 2
    accounts = study.accounts.query("kind != 'zone'").set_index("party")
    for end in ("found_low", "found_high"):  # Each step lasts two hours.
        in_mixed_hour = (accounts[end] - accounts.strategic)[["consumers", "A", "B"]] / 2
        assert in_mixed_hour.tolist() == pytest.approx([-462.7, 200, 160], rel=0.02)
    assert accounts.found_hours.unique().tolist() == [4]
    assert study.summary | {"mixed": None} == plain.summary
    assert "only the range found" in (tmp_path / "out" / "report.html").read_text()
    assert "--mixed seeks" in str(plain)
    assert "--mixed seeks" not in str(study)


def test_an_hour_in_which_none_is_found_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(ZonesHours, "mixed", lambda *_: [])
    study = cpmarket.study(two_zones(tmp_path, 30, 5), mixed=True)
    assert study.hours.kind.tolist() == ["none-found"] * 2 + ["pure"] * 2
    assert study.hours.max_price.isna().tolist() == [True, True, False, False]
    assert (study.mixed["hours_none_found"], study.mixed["all"]["hours"]) == (2, 2)
    assert study.accounts.found_high.tolist() == study.accounts.strategic.tolist()


def test_the_range_has_both_ends_and_no_harm_rests_on_it(tmp_path, monkeypatch):
    """Two made-up equilibria have the prices (3, 9) and (5, 4), and A earns 70 or 90."""
    found = [
        MixedOutcome(np.array(prices), np.eye(2), np.array(profit), 0, 0, 0)
        for prices, profit in (([3.0, 9], [70.0, 50]), ([5.0, 4], [90.0, 20]))
    ]
    monkeypatch.setattr(ZonesHours, "mixed", lambda *_: found)
    case = two_zones(tmp_path, 30, 30)
    merger = cpmarket.study(case, mixed=True, merge="A,B")
    study = merger.scenarios["baseline"]
    assert study.hours[["min_price", "max_price"]][:2].to_numpy().tolist() == [[3, 5], [4, 9]]
    ends = study.accounts.query("kind != 'zone'").set_index("party")[["found_low", "found_high"]]
    assert (ends.loc[["A", "consumers"]] / 4).to_numpy().tolist() == [[70, 90], [-360, -270]]
    assert merger.merger_harm == cpmarket.study(case, merge="A,B").merger_harm


def test_a_mixture_of_one_outcome_is_booked_as_the_ledger_books_that_outcome(tmp_path):
    """The case has all that the accounts know: contracts, a store, a bid and an import curve."""
    case = two_zones(tmp_path, 12, 30, 14, 40)
    case["lines"][0]["capacity"] = 2
    case |= {"price_cap": 20, "demand_bids": [{"zone": "N", "price": 6, "quantity": 3}]}
    case["gencos"][0]["blocks"].append({"zone": "N", "capacity": 30, "cost": 4})
    case["gencos"][0]["blocks"][0]["capacity"] = 25
    case["gencos"][0]["contract"] = {"N": 4}
    case["gencos"][1]["strategic"] = False  # One player always has a pure equilibrium.
    case["import_curve"] = [{"zone": "N", "price": 3, "slope": 1, "least": -1, "most": 1}]
    case = with_stores(tmp_path, case, ("A", "store", 3, 6, 3, 1, 1, "N"))
    study = cpmarket.study(case, contract_price=5).scenarios["scenario"]
    variant, raised_on_charging = study.variant, []
    for step in range(4):
        (chunk,) = chunks_in(variant, [(step, step + 1)], by_step=True)
        fleet = variant.fleet.during(chunk.hours)
        found = variant.model.equilibria(fleet)
        _, weights, outcomes = found.ranges().dearest
        price, markup = outcomes.price[0], outcomes.price[0] - found.cleared.price[0]
        margins = (price[fleet.zone] - fleet.cost) * (weights @ outcomes.output)
        profit = fleet.by_genco(margins)[0] - fleet.contract[0] @ markup
        rent = (price[1] - price[0]) * (weights @ outcomes.flow)[0]
        certain = [MixedOutcome(price * 1.0, np.eye(2), profit, 0, rent, 0)]
        model = type("Certain", (ZonesHours,), {"mixed": lambda *_, found=certain: found})()
        booked = search.figures(model, variant.fleet, chunk.hours, chunk.terms, None)["accounts"]
        assert booked[0] == pytest.approx(study.books.ledger.accounts_strategic[step])
        raised_on_charging.append(markup[0] > 0 and chunk.hours.storage["store"].charging[0] > 0)
    assert any(raised_on_charging)


def test_ctrl_c_resume_and_two_jobs_give_the_same_bytes(tmp_path, monkeypatch, cli):
    (tmp_path / "case.json").write_text(json.dumps(two_zones(tmp_path, 30, 5, 29, 31, 28, 32)))
    command = "study", "case.json", "--mixed", "--regret", 0.05, "-o"
    assert cli(*command, "whole", "--jobs", 2).exit_code == 0
    solve, solved = search.figures, []

    def interrupting(*given):
        solved.append(solve(*given))
        if len(solved) == 2:
            os.kill(os.getpid(), signal.SIGINT)
        return solved[-1]

    monkeypatch.setattr(search, "figures", interrupting)
    stopped = cli(*command, "out")
    assert (stopped.exit_code, "not yet searched" in stopped.stdout) == (130, True)
    kinds = pd.read_csv("out/hours.csv").kind
    assert (kinds.iloc[0], kinds.isna().iloc[-1]) == ("mixed", True)
    assert cli(*command, "out").exit_code == 0
    for file in (tmp_path / "whole").glob("[a-z]*"):
        assert file.read_bytes() == (tmp_path / "out" / file.name).read_bytes()


def test_on_one_node_every_hour_is_pure():
    assert set(cpmarket.study("week", end=3, mixed=True).hours.kind) == {"pure"}
