import pickle
from random import Random

import pytest
from hypothesis import given, settings

import cpmarket
from benchmarks.menu_tables import by_mask, payoff_table
from cpmarket.models.menu.game import deadlines, solve as game, tree
from cpmarket.models.menu.reader import generate
from cpmarket.search.distributors import Distributor
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from cpmarket.search.solver import enumerate_solutions
from tests.oracles import menu as oracle
from tests.oracles.menu_cases import PRICINGS, menu, small_menus, withholding_menus


def outcome(record):
    return record.price, tuple(record.dispatch.values()), tuple(record.profit.values())


def profile(record):
    return tuple(record.bids.values())


def unnarrowed(case, **options):
    return game.solve(cpmarket.load(case), Options(narrow=False, **options), Run()).equilibria


@settings(max_examples=250)
@given(small_menus())
def test_each_outcome_is_listed_once_with_a_profile_that_supports_it(case):
    truth, result = oracle.equilibria(case), cpmarket.solve(case)
    assert result.complete
    assert sorted(map(outcome, result.equilibria)) == sorted(set(truth.values()))
    assert all(truth[profile(record)] == outcome(record) for record in result.equilibria)


@settings(max_examples=100)
@given(small_menus())
def test_profiles_equal_brute_force(case):
    listed = cpmarket.solve(case, profiles=True).equilibria
    assert sorted(map(profile, listed)) == sorted(oracle.equilibria(case))


@settings(max_examples=50)
@given(small_menus())
def test_the_solver_needs_no_narrowing(case):
    truth = oracle.equilibria(case)
    assert sorted(map(outcome, unnarrowed(case))) == sorted(set(truth.values()))
    assert sorted(map(profile, unnarrowed(case, profiles=True))) == sorted(truth)


@settings(max_examples=60)
@given(small_menus())
def test_best_is_an_equilibrium_at_the_extreme_price(case):
    truth = oracle.equilibria(case)
    prices = sorted(price for price, _, _ in truth.values())
    for best, expected in (("lowest-price", prices[:1]), ("highest-price", prices[-1:])):
        result = cpmarket.solve(case, best=best)
        assert [truth[profile(record)][0] for record in result.equilibria] == expected
        assert result.stopped == ("best" if truth else None)


@settings(max_examples=100)
@given(small_menus())
def test_the_trees_model_has_one_solution_for_each_outcome(case):
    truth, leaves = oracle.equilibria(case), []
    problem = tree.problem(cpmarket.load(case), Options())
    enumerate_solutions(Run(), problem, lambda values: leaves.append(problem.leaf(values)))
    outcomes = [truth[tuple(leaf["bids"].values())] for leaf in leaves]
    assert sorted(outcomes) == sorted(set(truth.values()))
    assert [leaf["price"] for leaf in leaves] == [price for price, _, _ in outcomes]


@pytest.mark.parametrize("most_cases", [2, 32])
def test_groups_that_withhold_are_all_found(monkeypatch, most_cases):
    monkeypatch.setattr(deadlines, "MOST_CASES", most_cases)
    several = 0
    for seed in range(30):
        case = withholding_menus(Random(seed + most_cases * 100), 10, PRICINGS[seed % 5 == 0])
        truth = {oracle.outcome(case, each) for each in by_mask(payoff_table(case))}
        assert sorted(map(outcome, cpmarket.solve(case).equilibria)) == sorted(truth)
        several += len(truth) > 2
    assert several > 5


@pytest.mark.parametrize("seed", range(4))
def test_every_strategy_gives_the_same_records(seed):
    case = withholding_menus(Random(seed), 9)
    own = [Distributor("quantity", key=lambda bid: bid.capacity, value="min")]
    expected = cpmarket.solve(case).equilibria
    for strategy in ("paper", "price-first", "default", own):
        assert cpmarket.solve(case, strategy=strategy).equilibria == expected


def test_weak_equilibria_count():
    """B sells nothing with either bid, so both are best replies."""
    case = menu(10, 9, A=(1, (2, 10), (3, 10)), B=(4, (5, 10), (6, 10)))
    assert [record.price for record in cpmarket.solve(case).equilibria] == [3]
    assert list(map(profile, cpmarket.solve(case, profiles=True).equilibria)) == [(2, 1), (2, 2)]


def test_no_equilibrium_is_a_complete_result():
    case = menu(12, 9, "pay-as-bid", A=(0, (3, 10), (7, 10)), B=(0, (5, 10), (9, 10)))
    result = cpmarket.solve(case)
    assert (result.equilibria, result.complete) == ([], True)


def test_decimals_meet_demand_exactly():
    case = menu(0.3, 10, A=(1, (1, 0.1)), B=(2, (2, 0.2)), C=(9, (9, 5)))
    (record,) = cpmarket.solve(case).equilibria
    assert outcome(record) == (2, (0.1, 0.2, 0), (0.1, 0, 0))


def test_an_outcome_that_two_marginal_bids_give_is_listed_once():
    """Whichever of the two bids 5, both sell 10 MW at 5."""
    case = menu(20, 9, A=(0, (1, 10), (5, 10)), B=(0, (1, 10), (5, 10)))
    assert len(cpmarket.solve(case, profiles=True).equilibria) == 3
    assert list(map(outcome, cpmarket.solve(case).equilibria)) == [(5, (10, 10), (50, 50))]


@pytest.mark.parametrize(("pricing", "payment"), [("uniform", 90), ("pay-as-bid", 60)])
def test_payment_excess_cost_and_lost_welfare(pricing, payment):
    """At cost A sells 10 and B 5, for 20. As bid, B sells 10 at 3 and A 5 at 6: 60, costing 25."""
    case = menu(15, 9, pricing, A=(1, (6, 10)), B=(2, (3, 10)))
    result = cpmarket.solve(case)
    (record,) = result.equilibria
    assert (record.payment, record.excess_cost, record.lost_welfare) == (payment, 5, 40)
    assert (result.competitive.price, result.competitive.dispatch) == (2, {"A": 10, "B": 5})


def test_a_shortage_is_priced_at_the_cap():
    (record,) = cpmarket.solve(menu(15, 9, A=(1, (2, 10), (3, 5)))).equilibria
    assert (record.price, record.unserved, record.payment, record.lost_welfare) == (9, 5, 90, 10)


def test_the_profiles_behind_an_outcome_are_not_visited():
    idle = {f"U{i}": (5, (6, 10), (7, 20), (8, 30)) for i in range(60)}
    result = cpmarket.solve(menu(10, 9, A=(1, (2, 10), (3, 10)), **idle))
    assert [record.price for record in result.equilibria] == [3]
    assert result.stats["solves"] <= 3


@pytest.mark.parametrize("pricing", PRICINGS)
@pytest.mark.parametrize("name", ["menu-319", "menu-319-full", "menu-370"])
def test_the_national_markets_are_complete_and_verify(name, pricing):
    result = cpmarket.solve(name, pricing=pricing)
    assert result.complete
    assert len(result.equilibria) == 1
    assert cpmarket.verify(name, result, pricing=pricing).ok


def test_narrowing_loses_nothing_in_a_middling_market():
    case = generate(30, 3, load=0.8)
    expected = sorted(map(outcome, unnarrowed(case)))
    assert expected
    assert sorted(map(outcome, cpmarket.solve(case).equilibria)) == expected


def cartel(units):
    """Any half of the units can withhold 1 MW each, and so hold the price at the cap."""
    return menu(units * 19 // 2 + 1, 100, **{f"U{i}": (0, (1, 10), (2, 9)) for i in range(units)})


@pytest.mark.parametrize("units", [14, 100])
def test_a_long_list_is_announced_while_it_grows(units):
    run = Run()
    run.on_note = lambda _: run.stop("interrupt")
    game.solve(cpmarket.load(cartel(units)), Options(), run)
    assert run.count <= (1000 if units == 14 else 1)
    assert "--limit" in run.notes[0]


def test_limits_cut_an_endless_list_short():
    limited = cpmarket.solve(cartel(100), limit=7)
    assert (len(limited.equilibria), limited.stopped, limited.notes) == (7, "limit", [])
    assert cpmarket.verify(cartel(100), limited).ok
    assert cpmarket.solve(cartel(100), time_limit=0.2).stopped == "time-limit"
    assert cpmarket.solve(cartel(100), best="highest-price").equilibria[0].price == 100


def test_a_result_survives_pickling():
    result = cpmarket.solve("menu")
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("name", "price", "running"),
    [("menu-319", 170_100, 193), ("menu-319-full", 158_100, 170), ("menu-370", 329_700, 370)],
)
def test_the_figures_that_stand_beside_the_papers(name, price, running):
    [record] = cpmarket.solve(name).equilibria
    assert (record.price, sum(map(bool, record.dispatch.values()))) == (price, running)
