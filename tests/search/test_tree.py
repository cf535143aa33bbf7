import xml.etree.ElementTree as ET

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket import Distributor
from tests.models.pool.cases import pool, pools

NAMED = ["paper", "price-first", "default"]
OWN = [
    [Distributor("setter", key=lambda genco: -genco.capacity, value="max")],
    [Distributor("price", value="upper-half"), Distributor("quantity", where=lambda b: b.cost > 1)],
    [Distributor("price", value="max")],
    [Distributor("price", value="lower-half")],
]


def leaves(tree):
    return [(n.solution["price"], n.solution["setters"]) for n in tree.nodes if n.kind == "solved"]


@pytest.mark.parametrize("strategy", NAMED)
def test_the_papers_tree(strategy):
    assert cpmarket.tree("paper", strategy=strategy).solved == 3
    assert cpmarket.tree("paper", strategy=strategy, candidates=True).solved == 6


@settings(max_examples=120)
@given(pools(gencos=5), st.sampled_from(NAMED + OWN), st.booleans(), st.booleans())
def test_the_leaves_are_exactly_the_equilibria(data, strategy, candidates, narrow):
    way = {"strategy": strategy, "candidates": candidates, "narrow": narrow}
    tree = cpmarket.tree(data, **way)
    expected = cpmarket.solve(data, candidates=candidates, engine="scan").records
    assert tree.complete
    assert sorted(leaves(tree)) == [(record.price, record.setters) for record in expected]
    assert tree.choice == tree.solved + tree.failed - 1
    assert cpmarket.solve(data, **way).records == expected


def test_the_strategies_search_differently():
    def order(strategy):
        found = []
        cpmarket.solve("paper", candidates=True, strategy=strategy, on_found=found.append)
        return tuple((record.price, *record.setters) for record in found)

    def decisions(strategy):
        tree = cpmarket.tree("paper", candidates=True, strategy=strategy)
        return tuple(node.decision for node in tree.nodes)

    assert len(set(map(order, NAMED))) == len(set(map(decisions, NAMED))) == 3
    assert [price for price, *_ in order("price-first")] == [3, 4, 4, 5, 5, 6]
    assert decisions("paper")[1] == "G1 40@1 full"
    assert decisions("price-first")[1] == "price = 3"


def test_max_nodes_stops_cleanly():
    whole = cpmarket.tree("paper", candidates=True)
    cut = cpmarket.tree("paper", candidates=True, max_nodes=4)
    assert (cut.complete, cut.nodes) == (False, whole.nodes[:4])
    assert cpmarket.tree("paper", candidates=True, max_nodes=len(whole.nodes)).complete


def test_a_distributor_names_known_variables():
    with pytest.raises(cpmarket.CaseError, match="did you mean 'quantity'"):
        cpmarket.solve("paper", strategy=Distributor("quantities"))


def test_names_stay_text_in_svg_and_dot(tmp_path):
    name = '<b>&"\\\x07'
    tree = cpmarket.tree(pool(50, **{name: "40@2", "B": "40@2"}))
    cpmarket.save(tree, tmp_path / "tree.svg")
    cpmarket.save(tree, tmp_path / "tree.dot")
    picture = ET.parse(tmp_path / "tree.svg").getroot()
    assert 'price 10, set by <b>&"\\\\x07' in list(picture.itertext())
    assert len(picture.findall("{*}polygon")) == 2
    assert r'set by <b>&amp;\"\\\\x07"' in (tmp_path / "tree.dot").read_text()
