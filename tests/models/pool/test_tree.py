from hypothesis import given, settings

import cpmarket
from tests.models.pool.cases import pools


@settings(max_examples=30)
@given(pools(gencos=4))
def test_the_nash_leaves_among_the_candidates_are_the_equilibria(data):
    leaves = [n.solution for n in cpmarket.tree(data, candidates=True).nodes if n.kind == "solved"]
    nash = sorted((leaf["price"], leaf["setters"]) for leaf in leaves if leaf["nash"])
    assert nash == [(each.price, each.setters) for each in cpmarket.solve(data).equilibria]


def test_only_the_search_for_equilibria_fails_on_a_deviation():
    def rules(candidates):
        tree = cpmarket.tree("paper", strategy="price-first", narrow=False, candidates=candidates)
        return {node.rule for node in tree.nodes if node.kind == "failed"}

    assert "no deviation pays" in rules(False) - rules(True)
