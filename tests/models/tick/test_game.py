from fractions import Fraction

import pytest
from hypothesis import given, settings

import cpmarket
from cpmarket.models.tick.game.solve import solve
from cpmarket.search.distributors import Distributor
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from tests.oracles import tick as oracle
from tests.oracles.tick_cases import PRICINGS, game, outcome, outcomes, small_games


def dispatches(result):
    return [(price, dispatch) for price, dispatch, _ in outcomes(result)]


@settings(max_examples=250)
@given(small_games())
def test_each_outcome_of_brute_force_is_listed_once_with_offers_that_support_it(case):
    result, expected = cpmarket.solve(case), oracle.equilibria(case)
    assert result.complete
    assert outcomes(result) == sorted(set(expected.values()))
    for record in result.equilibria:
        assert expected[oracle.profile_of(case, record.to_dict()["offers"])] == outcome(record)


@settings(max_examples=120)
@given(small_games(400))
def test_profiles_are_those_of_brute_force(case):
    result = cpmarket.solve(case, profiles=True)
    listed = [
        (oracle.profile_of(case, each.to_dict()["offers"]), outcome(each))
        for each in result.equilibria
    ]
    assert sorted(listed) == sorted(oracle.equilibria(case).items())


@settings(max_examples=60)
@given(small_games())
def test_best_is_an_end_of_the_range_or_a_proof_that_there_is_none(case):
    prices = sorted(each.price for each in oracle.equilibria(case).values())
    for best, end in (("lowest-price", prices[:1]), ("highest-price", prices[-1:])):
        result = cpmarket.solve(case, best=best)
        assert [record.price for record in result.equilibria] == end
        assert result.stopped == ("best" if prices else None)


@settings(max_examples=60)
@given(small_games())
def test_the_tree_has_a_leaf_for_each_outcome(case):
    nodes = cpmarket.tree(case).to_dict()["nodes"]
    prices = sorted(node["price"] for node in nodes if node["kind"] == "solved")
    assert prices == sorted(each.price for each in set(oracle.equilibria(case).values()))


def test_the_papers_case_under_uniform_pricing():
    assert dispatches(cpmarket.solve("paper-tick")) == sorted(
        [(price, (35, 50, 60)) for price in (5, 6, 7)]
        + [(price, (60, 50, 35)) for price in (5, 6, 7)]
        + [(price, (60, 25, 60)) for price in (6, 7, 8, 9)]
    )
    assert len(cpmarket.solve("paper-tick", profiles=True).equilibria) == 5331


def test_the_papers_case_under_pay_as_bid():
    case = cpmarket.load("paper", tick=1, cap=10, pricing="pay-as-bid")
    assert dispatches(cpmarket.solve(case)) == [(price, (40, 50, 55)) for price in (5, 6, 7)]
    assert len(cpmarket.solve(case, profiles=True).equilibria) == 126


def test_a_fine_tick_leaves_the_equilibria_of_the_pool():
    result = cpmarket.solve("paper-tick", tick=0.001)
    pool = {(each.price, *each.dispatch.values()) for each in cpmarket.solve("paper").equilibria}
    assert {(round(price, 1), *dispatch) for price, dispatch in dispatches(result)} == pool


def test_figures_of_an_outcome():
    """G1 asks 5 for 35 MW that cost 1, and 5 MW move from its cost of 1 to G3's of 3."""
    first = cpmarket.solve("paper-tick").equilibria[0]
    assert (first.price, first.payment, first.excess_cost) == (5, 725, 10)
    assert first.lost_welfare == 35 * 4 + 10
    assert [offer._asdict() for offer in first.offers] == [
        {"genco": "G1", "block": 1, "capacity": 40, "cost": 1, "price": 5},
        {"genco": "G1", "block": 2, "capacity": 20, "cost": 4, "price": 5},
    ]


def test_an_outcome_that_either_genco_can_set_is_listed_once():
    assert outcomes(cpmarket.solve(game(60, 10, [(40, 1)], [(20, 2)]))) == [
        (10, (40, 20), (360, 160))
    ]


@pytest.mark.parametrize("pricing", PRICINGS)
def test_a_shortage_is_paid_the_cap(pricing):
    [record] = cpmarket.solve(
        game(70, 10, [(40, 1)], [(20, 2), (5, 11)], pricing=pricing)
    ).equilibria
    assert (outcome(record), record.unserved) == ((10, (40, 20), (360, 160)), 10)


def test_decimals_are_exact():
    case = game(0.3, 10, [(0.1, 1)], [(0.2, 1.95)], [(5, 9)], tick=0.1, takers="ABC")
    assert outcomes(cpmarket.solve(case)) == [(2, (0.1, 0.2, 0), (0.1, 0.01, 0))]


def test_numbers_that_must_be_rounded_are_noted_and_still_verify():
    portfolios = [[(100 / 3 + n, 65.49923817263 / n), (50 / 7, 70 + 1 / 3)] for n in (1, 2, 3)]
    case = game(70, 3000, *portfolios, tick=0.01)
    result = cpmarket.solve(case, limit=5)
    assert result.equilibria
    assert any("rounded" in note for note in result.notes)
    assert cpmarket.verify(case, result).ok


def test_a_prohibitive_cost_does_not_coarsen_the_scale():
    case = game(10, 10, [(20, 1)], [(20, 10**20)], tick=Fraction(1, 1000))
    result = cpmarket.solve(case)
    assert (outcomes(result), result.notes) == ([(10, (10, 0), (90, 0))], [])


def test_a_tick_too_fine_for_64_bits_is_refused():
    with pytest.raises(cpmarket.CaseError, match="tick: got 1e-15"):
        cpmarket.solve("paper-tick", tick=1e-15)


@pytest.mark.parametrize(
    "strategy", ["paper", "price-first", [Distributor("quantity", value="lower-half")]]
)
def test_every_strategy_gives_the_same_records_in_the_same_order(strategy):
    case = cpmarket.load(cpmarket.generate(6, 2, "tick"), tick=5, cap=200)
    expected = cpmarket.solve(case, strategy="default").equilibria
    assert len(expected) > 10
    assert cpmarket.solve(case, strategy=strategy).equilibria == expected


@pytest.mark.parametrize("profiles", [False, True])
def test_a_limit_streams_the_lowest_prices(profiles):
    streamed = []
    result = cpmarket.solve("paper-tick", limit=2, profiles=profiles, on_found=streamed.append)
    assert [record.price for record in streamed] == [5, 5]
    assert (result.equilibria, result.stopped, result.notes) == (streamed, "limit", [])


def test_a_long_list_is_announced_and_a_time_limit_keeps_its_start(cli):
    cli("generate", "--model", "tick", "--gencos", 30, "-o", "case.toml")
    done = cli("solve", "case.toml", "--tick", 1, "--time-limit", 0.5, "-o", "result.json")
    assert done.exit_code == 3
    assert "--limit" in done.stderr
    assert "--best" in done.stderr
    assert cli("verify", "case.toml", "result.json", "--tick", 1).exit_code == 0


def test_the_note_comes_while_the_search_goes_on():
    case = cpmarket.load(cpmarket.generate(30, 0, "tick"), tick=1)
    run = Run(time_limit=60)
    run.on_note = lambda _: run.stop("interrupt")
    solve(case, Options(), run)
    assert run.stopped == "interrupt"
    assert run.counters.solves <= 101


def test_no_equilibrium_is_a_complete_result(cli):
    done = cli("solve", "paper-tick", "--tick", 0.1, "--pricing", "pay-as-bid")
    assert done.exit_code == 0
    assert "No pure equilibrium exists. Complete" in done.stdout


def test_profiles_show_their_offers(cli):
    done = cli("solve", "paper-tick", "--profiles", "--pricing", "pay-as-bid", "--limit", 1)
    assert "5 5 6|5 5 10|5 7 9" in done.stdout


def test_a_tree_too_large_to_build_is_refused():
    with pytest.raises(cpmarket.CaseError, match="too many prices"):
        cpmarket.tree(cpmarket.generate(10, 0, "tick"), tick=1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tick": None, "pricing": "pay-as-bid"}, "pay-as-bid needs a tick"),
        ({"tick": None, "model": "tick"}, "tick: missing"),
        ({"tick": 3}, "price_cap: expected a multiple of the tick 3, got 10"),
        ({"tick": 0}, "tick: expected a number above 0"),
    ],
)
def test_bad_cases_name_the_cause(changes, cause):
    with pytest.raises(cpmarket.CaseError, match=cause):
        cpmarket.load(game(10, 10, [(20, 1)]) | changes)


@pytest.mark.parametrize("steps", [1, 2, 4, 5, 6, 7, 10])
def test_pay_as_bid_prices_follow_the_bounds_derived_in_the_docs(steps):
    tick = Fraction(1, steps)
    result = cpmarket.solve("paper-tick", tick=tick, pricing="pay-as-bid")
    within = [n * tick for n in range(10 * steps) if 4.5 <= n * tick <= 4 + 3 * tick]
    assert [record.price for record in result.equilibria] == list(map(float, within))
