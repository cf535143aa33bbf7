import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.models.trading.reader import generate
from tests.oracles import matching as matching_oracle, trading as trading_oracle
from tests.oracles.bilateral import bundled, matching


@settings(max_examples=60)
@given(
    st.one_of(matching_oracle.cases(), trading_oracle.cases()),
    st.sampled_from(["paper", "price-first", "default"]),
)
def test_the_leaves_are_the_solutions_of_the_brute_force(case, strategy):
    oracle, key = (
        (trading_oracle, "trades") if "traders" in case else (matching_oracle, "assignment")
    )
    tree = cpmarket.tree(case, strategy=strategy, max_nodes=10**5)
    leaves = [node.solution for node in tree.nodes if node.kind == "solved"]
    found, expected = (
        sorted(str((each[key], each["nash"])) for each in some)
        for some in (leaves, oracle.solve(case)["equilibria"])
    )
    assert (found, tree.complete) == (expected, True)


def test_two_stages_have_a_leaf_for_each_trade_set_and_not_for_each_offer():
    tree = cpmarket.tree(bundled("trading", objective="two_stage"))
    assert (tree.solved, tree.nodes[1].decision) == (8, "C10 from IPP2 via PU")


@pytest.mark.parametrize("sellers", [[(3, 1)], [(9, 7)], [(5, 1), (1, 1)]])
def test_a_market_that_does_not_clear_fails_to_serve_everyone(sellers):
    [root] = cpmarket.tree(matching(sellers, [(4, 5), (2, 5)])).nodes
    assert (root.kind, root.rule) == ("failed", "everyone is served")


def test_a_trade_that_fits_is_not_blamed_on_a_capacity():
    """After C10, C9 fits IPP1; but no buyers are left who fill both IPPs, as the optimum needs."""
    failed = next(n for n in cpmarket.tree("trading", max_nodes=5).nodes if n.kind == "failed")
    assert (failed.decision, failed.rule) == ("C9 from IPP1 via PU", "welfare is greatest")


def test_the_time_limit_ends_the_search_for_the_optimum():
    tree = cpmarket.tree(generate(20, 1) | {"objective": "two_stage"}, time_limit=0.05)
    assert (tree.stopped, tree.solved) == ("time-limit", 0)
