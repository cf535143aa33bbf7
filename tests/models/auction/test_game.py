import signal
import subprocess
import sys
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings

import cpmarket
from cpmarket.models.auction.check.profits import demand_left
from cpmarket.models.auction.game import convolution, path, pure, solve as game
from cpmarket.models.auction.game.audit import audited
from cpmarket.models.auction.game.convolution import FirmType
from cpmarket.models.auction.game.payoffs import Payoffs
from cpmarket.models.auction.game.pure import pure_equilibria
from cpmarket.models.auction.game.solve import solve
from cpmarket.models.auction.reader import generate
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from tests.models.auction.cases import STUDY, auction, small_auctions
from tests.oracles.auction import pure_outcome, simulate

solved = cache(cpmarket.solve)


def only(case):
    (found,) = (solved(case) if isinstance(case, str) else cpmarket.solve(case)).equilibria
    return found


def profits(found):
    return [strategy.profit for strategy in found.gencos.values()]


def atoms(found):
    return [strategy.atom for strategy in found.gencos.values()]


def cdf(strategy, price):
    return np.interp(price, strategy.prices, strategy.cdf)


@pytest.mark.parametrize(
    ("name", "price", "earned", "at_cap"),
    [
        ("auction", 0.7723, [0.7613, 1.2530, 1.3], [0, 0, 0.6144]),
        ("auction-four", 0.55, [0.5455, 1.0234, 1.2117, 1], [0, 0, 0, 0.5097]),
        ("auction-types", 0.1445, [0.4126, 0.0563], [0, 0]),
    ],
)
def test_reference_values(name, price, earned, at_cap):
    found = only(name)
    assert found.kind == "mixed"
    assert found.regret <= 1e-6
    assert found.expected_price == pytest.approx(price, abs=0.002)
    assert profits(found) == pytest.approx(earned, abs=0.002)
    assert atoms(found) == pytest.approx(at_cap, abs=0.002)


def test_in_the_studys_case_all_start_together_and_the_smallest_stops_at_half_the_cap():
    firms = only("auction").gencos
    assert [cdf(own, 0.3) for own in firms.values()] == pytest.approx(
        [0.3095, 0.0542, 0.0122], abs=0.002
    )
    assert all(cdf(own, 0.241) < 1e-4 < cdf(own, 0.245) for own in firms.values())
    assert firms["F1"].quantile(0.999) == pytest.approx(0.5, abs=0.002)


def test_a_found_equilibrium_is_not_called_the_only_one():
    result = solved("auction")
    assert (result.complete, result.stopped) == (False, "unproved")
    assert "does not prove that there are no others" in result.notes[0]


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid"])
@pytest.mark.parametrize("low", [0.3, 0.5, 0.8])
def test_closed_form_of_two_equal_firms(low, pricing):
    found = only(auction([(1, 0), (1, 0)], {1: low, 2: round(1 - low, 1)}, pricing=pricing))
    p, a = np.linspace(0.01, 1, 100), (2 * low - 1) / low
    if pricing == "pay-as-bid":
        expected = (p - 1 + low) / (low * p)
    else:
        expected = (1 - (1 - a) * p**-a) / a if a else 1 + np.log(p)
    assert profits(found) == pytest.approx([1 - low] * 2, abs=1e-4)
    for strategy in found.gencos.values():
        assert cdf(strategy, p) == pytest.approx(expected.clip(0), abs=0.002)


def test_closed_form_of_a_certain_demand_under_uniform_pricing():
    found = cpmarket.solve(auction([(2, 0), (3, 0)], 4)).equilibria
    assert [(e.kind, e.expected_price, e.regret) for e in found] == [("pure", 1, 0)] * 2
    assert [(profits(e), atoms(e)) for e in found] == [([1, 3], [1, 0]), ([2, 2], [0, 1])]


def test_closed_form_of_a_certain_demand_under_pay_as_bid():
    found = only(auction([(2, 0), (3, 0)], 4, pricing="pay-as-bid"))
    assert profits(found) == pytest.approx([4 / 3, 2], abs=1e-4)
    assert atoms(found) == pytest.approx([0, 1 / 3], abs=0.002)
    starts = [strategy.quantile(0.001) for strategy in found.gencos.values()]
    assert starts == pytest.approx([2 / 3] * 2, abs=0.002)


UNEQUAL = [(3, 10), (2, 20, 2), (4, -5)], {3: 0.2, 6: 0.3, 8: 0.3, 10: 0.2}, 100


@pytest.mark.parametrize("data", [STUDY, auction(*UNEQUAL), auction(*UNEQUAL, "pay-as-bid")])
def test_a_simulation_confirms_the_profits_and_that_no_other_price_pays(data):
    found, cap = only(data), data["price_cap"]
    offers = list(found.gencos.values())
    price, earned = simulate(data, offers, 400_000, seed=0)
    assert price == pytest.approx(found.expected_price, rel=0.005)
    assert earned == pytest.approx(profits(found), rel=0.006)
    for entry, own in enumerate(offers):
        for at in np.linspace(0.2, 1, 5) * cap:
            tried = simulate(data, offers, 20_000, seed=1, deviation=(entry, at))[1][entry]
            assert tried < 1.025 * own.profit


@settings(max_examples=120)
@given(small_auctions())
def test_pure_outcomes_are_those_of_the_profiles_that_brute_force_finds_stable(data):
    costs = [Fraction(genco["cost"]) for genco in data["gencos"]]
    tried = {
        tuple(
            max(cost, price) if who in (entry, "all") else cost for entry, cost in enumerate(costs)
        )
        for price in {*costs, 4}
        for who in (*range(len(costs)), "all")
    }
    played = {offers: pure_outcome(data, offers) for offers in tried}
    stable = {
        offers: (price, *own) for offers, (price, own, gain) in played.items() if not any(gain)
    }
    found = []
    for audit in pure_equilibria(cpmarket.load(data), Run()):
        found.append(stable[tuple(offer.quantile(0.5) for offer in audit.offers)])
        assert [audit.expected_price, *audit.profits] == pytest.approx(found[-1])
    assert sorted(found) == sorted(set(stable.values()))


@settings(max_examples=25)
@given(small_auctions())
def test_small_cases_full_of_ties_have_an_equilibrium_that_verifies(data):
    result = cpmarket.solve(data)
    assert result.equilibria
    assert all(found.regret < 3e-5 for found in result.equilibria)
    assert cpmarket.verify(data, result.to_dict()).ok


@pytest.mark.parametrize(
    ("gencos", "demand", "outcomes"),
    [
        ([(0.1, 1), (0.2, 1), (5, 9)], 0.3, [(9, 0.8, 1.6, 0)]),  # 0.1 + 0.2 meets 0.3
        ([(40, 2), (80, 2)], 30, [(2, 0, 0)]),
        ([(30, -20), (30, -5), (50, -2)], 40, [(-2, 540, 30, 0)]),
        ([(40, 1), (20, 2)], 70, [(10, 360, 160)]),  # a shortage
        ([(50, 3)], 20, [(10, 140)]),
        ([(40, 2), (40, 2)], 50, [(10, 80, 320), (10, 320, 80)]),
        ([(10, 0.0001), (10, 0.0002)], 10, [(0.0002, 0.001, 0)]),
        ([(10, 10)], 5, [(10, 0)]),  # a cost at the cap
    ],
)
def test_pure_edge_cases(gencos, demand, outcomes):
    found = cpmarket.solve(auction(gencos, demand, cap=10)).equilibria
    assert [(e.expected_price, *profits(e)) for e in found] == outcomes


def test_firms_of_a_count_cannot_take_turns_so_they_mix():
    """Listed apart, either takes the cap. With both there, each would undercut."""
    found = only(auction([(40, 2, 2)], 50, cap=10))
    assert found.kind == "mixed"
    assert profits(found) == pytest.approx([80], rel=0.01)


def test_a_count_is_that_many_firms_listed_apart():
    demand = {1: 0.3, 3: 0.3, 4: 0.4}
    joined, apart = (
        only(auction(g, demand)) for g in ([(1, 0, 2), (2, 0)], [(1, 0), (2, 0), (1, 0)])
    )
    assert joined.gencos["A"] == apart.gencos["A"] == apart.gencos["C"]


def test_a_firm_whose_cost_is_the_cap_changes_nothing():
    found = only({**STUDY, "gencos": [*STUDY["gencos"], {"name": "D", "capacity": 2, "cost": 1}]})
    assert profits(found) == pytest.approx([*profits(only("auction")), 0])
    assert found.gencos["D"].atom == 1


def test_a_support_that_starts_with_an_infinite_density_is_found():
    """The lowest demand needs several of the 8 firms, so the first to undercut take nothing."""
    assert only({**generate(8, 55), "pricing": "pay-as-bid"}).regret < 5e-6


@pytest.mark.parametrize("few_types", [0, 5], ids=["by halves", "by counts"])
def test_the_searchs_payoffs_agree_with_the_checks_and_their_slopes_with_differences(
    monkeypatch, few_types
):
    monkeypatch.setattr(convolution, "FEW_TYPES", few_types)
    gencos = [(3, 0, 1), (2, 0, 7), (5, 0, 2), (1, 0, 12), (4, 0, 1)]
    case = cpmarket.load(auction(gencos, {4: 0.2, 11: 0.3, 20: 0.5}))
    payoffs = Payoffs(case, [FirmType(cost, mw, count) for mw, cost, count in gencos])
    cdfs = np.random.default_rng(0).random((5, 7))
    cdfs[0, 0], cdfs[1, 1], cdfs[2, 2] = 0, 0, 1
    terms, mean = payoffs.terms(cdfs), float(case.expected_demand)
    without, with_it = demand_left(case, case.gencos, cdfs)
    assert terms.sold * mean == pytest.approx(without[0] - with_it[0])
    assert terms.lift * mean == pytest.approx(with_it[1] * np.array(gencos)[:, :1])
    for other, nudge in enumerate(1e-7 * np.eye(5)):
        moved = payoffs.terms(cdfs + nudge[:, None])
        assert (moved.sold - terms.sold) / 1e-7 == pytest.approx(
            terms.sold_slope[:, other], abs=1e-5
        )
        assert (moved.lift - terms.lift) / 1e-7 == pytest.approx(
            terms.lift_slope[:, other], abs=1e-5
        )


def test_a_search_that_does_not_converge_lists_nothing_and_says_how_close_it_came(cli, monkeypatch):
    monkeypatch.setattr(path, "MOST_CELLS", 60)
    result = cpmarket.solve("auction")
    assert (result.equilibria, result.stopped) == ([], "not-converged")
    assert 2e-4 < result.closest_regret < 0.1
    done = cli("solve", "auction")
    assert done.exit_code == 3
    assert "did not converge" in done.stdout
    assert f"{result.closest_regret:.1e}" in done.stdout
    assert "F1" not in done.stdout


def test_a_lost_path_is_started_again_with_other_weights(monkeypatch):
    step = path.newton_step

    def singular_at_first(payoffs, grid, mu, masses):
        return step(payoffs, grid, mu, masses) * (np.nan if np.ptp(mu) == 0 else 1)

    monkeypatch.setattr(path, "newton_step", singular_at_first)
    result = cpmarket.solve("auction")
    assert result.stats["attempts"] == 2
    assert result.equilibria[0].expected_price == pytest.approx(0.7723, abs=0.002)


class StoppedAt(Run):
    """Runs out of time when the mixed search is that many percent done."""

    def __init__(self, percent):
        super().__init__()
        self.percent = percent

    def should_stop(self):
        self.time_limit = 0 if self.done >= self.percent else None
        return super().should_stop()


@pytest.mark.parametrize(("percent", "listed"), [(0, 0), (30, 0), (90, 1)])
def test_a_time_limit_gives_an_equilibrium_only_if_it_is_within_the_tolerance(percent, listed):
    run = StoppedAt(percent)
    result = solve(cpmarket.load("auction"), Options(), run)
    assert run.stopped == "time-limit"
    assert len(result.equilibria) == listed
    assert all(1e-6 < found.regret <= 2e-4 for found in result.equilibria)
    assert (result.closest_regret is not None) == (percent == 30)
    assert ("stopped at the time limit" in run.notes[0]) == (not listed)
    assert "did not converge" not in " ".join(run.notes)


@pytest.mark.parametrize(("grace", "listed"), [(0, 0), (60, 1)])
def test_ctrl_c_in_the_audit_counts_and_nothing_unaudited_is_listed(monkeypatch, grace, listed):
    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return audited(*arguments)

    monkeypatch.setattr(game, "audited", interrupted)
    monkeypatch.setattr(game, "AUDIT_GRACE", grace)
    result = cpmarket.solve(STUDY)
    assert (result.stopped, len(result.equilibria)) == ("interrupt", listed)
    assert ("stopped by Ctrl-C" in result.notes[0]) == (not listed)


def test_the_search_is_booked_as_solve_seconds():
    stats = solved("auction").stats
    assert stats["solve_seconds"] > 0
    assert stats["solve_seconds"] + stats["build_seconds"] == pytest.approx(stats["seconds"])


def test_the_pure_search_tries_identical_entries_once(monkeypatch):
    tried, is_nash = [], pure._Stack.is_nash
    monkeypatch.setattr(pure._Stack, "is_nash", lambda stack: tried.append(1) or is_nash(stack))
    found = list(pure_equilibria(cpmarket.load(auction([(2, 0)] * 5, 9)), Run()))
    assert sorted([offer.atom for offer in own.offers].index(1) for own in found) == [0, 1, 2, 3, 4]
    assert len(tried) == 3  # none, one or all at the cap


def test_a_gain_that_is_large_for_its_firm_is_refined_or_else_named(monkeypatch):
    data = auction([(1, 0), (1, 0), (0.00003, 0)], {1: 0.5, 2: 0.5}, pricing="pay-as-bid")
    refined = cpmarket.solve(data)
    assert refined.equilibria[0].regret < 3e-7
    assert len(refined.notes) == 1
    monkeypatch.setattr(path, "LAST_MU", path.GOAL_MU)
    rough = cpmarket.solve(data)
    (found,) = rough.equilibria
    figures = audited(rough.case, list(found.gencos.values()))
    share = figures.gains[2] / figures.profits[2]
    assert share > 0.01
    assert f"would gain C {share:.0%} of its profit" in rough.notes[0]


def test_a_steep_support_that_moves_far_is_followed():
    """Twenty firms each of three types, whose offers crowd together and fall with μ."""
    result = cpmarket.solve({**generate(60, 1), "pricing": "pay-as-bid"})
    assert result.equilibria[0].regret < 3e-5


def test_limit_cuts_the_pure_list_short():
    result = cpmarket.solve(auction([(2, 0), (3, 0)], 4), limit=1)
    assert (len(result.equilibria), result.stopped) == (1, "limit")


def test_too_many_totals_of_capacity_are_refused_with_advice():
    gencos = [(round(100 + number**0.5, 9), 0) for number in range(40)]
    with pytest.raises(cpmarket.CaseError, match="round them to a coarser step"):
        cpmarket.solve(auction(gencos, {2000: 0.5, 4150: 0.5}, pricing="pay-as-bid"))


def test_neither_ortools_nor_pandas_is_imported():
    script = "import sys, cpmarket; cpmarket.solve('auction'); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert {"scipy", "ortools", "pandas"} & set(done.stdout.split()) == {"scipy"}
