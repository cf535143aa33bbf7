"""`solve --mixed`: markets whose mixed equilibria are known, and what a result may claim."""

import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import cpmarket
from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.zones.game.mixed import game, listing
from cpmarket.models.zones.hours.model import ZonesHours
from cpmarket.search.options import MixedOptions
from cpmarket.search.run import Run
from tests.models.zones.markets import NO_EQUILIBRIUM, drawn, market, nem_case, paper
from tests.oracles.mixed import MixedMarket

PAY_AS_BID = {"pricing": "pay-as-bid", "mixed": True}


def solved(case, **options):
    return cpmarket.solve(case, **{"mixed": True, "engine": "scan"} | options)


@pytest.fixture(scope="module")
def two():
    return solved(NO_EQUILIBRIUM)


def test_two_zones_come_within_a_percent_of_the_exact_equilibrium(two):
    """On [6, 10], A's offer has the distribution 2 − 8/(p − 2), and B's 2 − 10/(p − 1)."""
    assert two.complete
    assert two.mixed
    for record in two.mixed:
        assert record.relative_regret <= 0.01
        assert record.profit == pytest.approx({"A": 200, "B": 160}, rel=0.01)
        assert record.prices == pytest.approx({"N": 7.54518, "S": 7.87787}, rel=0.01)
        assert record.payment == pytest.approx(462.691, rel=0.01)
        assert record.price_quantiles["N"] == pytest.approx([6.103, 7.333, 9.619], rel=0.03)


def test_pay_as_bid_on_one_node_needs_no_tick_and_claims_nothing_on_pure_equilibria(cli):
    """G1 can always sell its first 40 MW at 4.5, the lowest price that occurs, and so earns 140."""
    ran = cli("solve", "paper", "--cap", "10", "--pricing", "pay-as-bid", "--mixed", "-o", "r.json")
    assert ran.exit_code == 0
    result = cpmarket.solve("paper", cap=10, **PAY_AS_BID)
    assert (result.complete, result.stopped, result.equilibria) == (False, "unproved", [])
    for record in result.mixed:
        assert record.profit == pytest.approx({"G1": 140, "G2": 116.6, "G3": 80}, rel=0.01)
        assert (list(record.prices), record.payment) == (["market"], pytest.approx(657, rel=0.01))
    assert "No pure equilibrium" not in str(result)


def test_australias_hour_has_equilibria_far_apart(data):
    """From offers at cost consumers pay about 125 million, and from other starts twice that."""
    records = solved(nem_case(data), hour="2017-06-09T17:00").mixed
    payments = [record.payment for record in records]
    assert payments == sorted(payments)
    assert payments[0] == pytest.approx(125e6, rel=0.01)
    assert payments[-1] > 245e6


def test_where_a_pure_equilibrium_exists_no_mixture_is_offered():
    """The one pure price is 1, although a mixture with prices near 52 has almost no regret."""
    blocks = [("M", 48, 0), ("M", 60, 1)]
    result = solved(market({"M": 100}, {"A": blocks, "B": blocks}, cap=100))
    assert ([record.prices for record in result.equilibria], result.mixed) == ([{"M": 1}], None)


@pytest.mark.parametrize("seed", range(12))
def test_the_listed_offers_are_lawful_and_give_the_listed_figures(seed):
    """Pay-as-bid makes Gencos mix in almost any market, with contracts, minimums and bids."""
    data = drawn(seed, zones=(1, 3), blocks=(3, 4), cap=5, contracts=seed % 2)
    oracle = MixedMarket(data, uniform=False)
    blocks = [(g["name"], n + 1) for g in data["gencos"] for n in range(len(g["blocks"]))]
    [record] = cpmarket.solve(data, regret=0.05, starts=1, **PAY_AS_BID).mixed
    mixtures = {
        name: [(p, {blocks.index(o[:2]): o.price for o in offers}) for p, offers in curves]
        for name, curves in record.strategies.items()
    }
    for curves in mixtures.values():
        assert sum(Fraction(str(chance)) for chance, _ in curves) == 1
        assert all(oracle.at_cost[i] < x <= 5 for _, curve in curves for i, x in curve.items())
    profit = {name: oracle.profit(mixtures, name) for name in record.profit}
    assert record.profit == pytest.approx(profit, abs=1e-6)
    for name, regret in record.regret.items():
        assert oracle.best(mixtures, name) <= profit[name] + regret + 1e-4


def test_the_same_market_gives_the_same_records_in_any_order_and_any_money(two):
    again = solved(NO_EQUILIBRIUM)
    assert (again.to_dict()["mixed"], str(again)) == (two.to_dict()["mixed"], str(two))
    gencos = {"B": [("S", 50, 0.6)], "A": [("N", 50, 0.3)]}
    other = solved(market({"S": 30, "N": 30}, gencos, [("S", "N", 10)], cap=3))
    for theirs, ours in zip(other.mixed, two.mixed, strict=True):
        assert theirs.payment == pytest.approx(0.3 * ours.payment, rel=1e-10)
        assert theirs.relative_regret == ours.relative_regret


def test_an_analysis_gets_the_same_equilibria_in_the_order_of_its_own_zones(two):
    fleet = fleet_of(cpmarket.load(NO_EQUILIBRIUM | {"zones": NO_EQUILIBRIUM["zones"][::-1]}))
    outcome, record = ZonesHours().mixed(fleet, 0, MixedOptions())[0], two.mixed[0]
    assert outcome.probability @ outcome.levels == pytest.approx([record.prices[z] for z in "SN"])
    # What consumers pay goes to the Gencos' profits, the lines, and the cost of 60 MW at 1 to 2.
    assert 60 < outcome.payment - outcome.profit.sum() - outcome.rent < 120


def test_if_no_start_converges_the_least_regret_is_stated_and_the_exit_code_is_3(cli, monkeypatch):
    monkeypatch.setattr(listing, "WORK", 10**7)
    monkeypatch.setattr(listing, "LAST_WORK", 10**7)
    Path("two.json").write_text(json.dumps(NO_EQUILIBRIUM))
    ran = cli("solve", "two.json", "--mixed", "--engine", "scan")
    assert ran.exit_code == 3
    assert "No pure equilibrium exists" in ran.stdout
    assert "The least regret reached is" in ran.stdout
    result = solved(NO_EQUILIBRIUM)
    assert (result.mixed, result.stopped) == ([], "not-converged")
    assert result.mixed_search.least_regret > 0.01


@pytest.mark.parametrize("why", ["interrupt", "time-limit"])
def test_a_stopped_search_keeps_what_it_found_and_the_proof(monkeypatch, why):
    def should_stop(run):
        if run.stage.startswith("Seeking mixed") and run.done:
            run.stop(why)
        return run.stopped is not None

    monkeypatch.setattr(Run, "should_stop", should_stop)
    result = solved(NO_EQUILIBRIUM)
    assert (result.stopped, len(result.mixed)) == (why, 1)
    assert "INCOMPLETE" in str(result)
    assert "No pure equilibrium exists" in str(result)


@pytest.mark.parametrize(
    ("case", "options", "said"),
    [
        (NO_EQUILIBRIUM, {"regret": 0.1}, "give mixed=True too"),
        (NO_EQUILIBRIUM, {"mixed": True, "regret": 1}, "above 0 and below 1"),
        (NO_EQUILIBRIUM, {"mixed": True, "regret": float("nan")}, "above 0 and below 1"),
        (NO_EQUILIBRIUM, {"mixed": True, "starts": 0}, "a whole number above 0"),
        (NO_EQUILIBRIUM, {"mixed": True, "best": "lowest-price"}, "does not go with"),
        (NO_EQUILIBRIUM, {"pricing": "pay-as-bid"}, "`solve --mixed`"),
        ("paper", {"mixed": True}, "always has a pure equilibrium"),
    ],
)
def test_options_that_do_not_fit_are_refused(case, options, said):
    with pytest.raises(cpmarket.CaseError, match=said):
        cpmarket.solve(case, **options)


def test_a_market_with_too_many_states_is_refused(monkeypatch):
    monkeypatch.setattr(game, "MOST_CELLS", 10)
    with pytest.raises(cpmarket.CaseError, match="can be offered in 4 combinations"):
        solved(NO_EQUILIBRIUM)


def test_no_output_passes_one_equilibrium_off_as_the_answer(two, tmp_path, open_page):
    assert "--mixed seeks" in str(cpmarket.solve(NO_EQUILIBRIUM, engine="scan"))
    assert "no bound" in str(two)
    assert not two.to_frame()["complete"].any()
    cpmarket.save(two, tmp_path / "two.html")
    page = open_page(tmp_path / "two.html")
    assert "no bound" in page.inner_text("body")
    assert "50 MW at 10 in S" in page.inner_text("body")  # B asks the cap with a chance of 1/9


def test_numba_is_loaded_only_to_mix_and_needs_no_folder_for_its_cache():
    """With this setting numba finds no place for a cache, as where no folder is writable."""
    program = f"""
import sys, cpmarket, numpy
cpmarket.solve("paper", engine="scan"), cpmarket.solve({paper(20)}, engine="scan", mixed=True)
assert "numba" not in sys.modules
from cpmarket.models.zones.game.mixed.kernels import sets_at_risk
assert sets_at_risk.stats.cache_path is None and sets_at_risk(numpy.array([0, 1])) == [1]
"""
    settings = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    subprocess.run([sys.executable, "-c", program], env=settings, check=True)
