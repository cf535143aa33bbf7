import xml.etree.ElementTree as ET

import pytest
from hypothesis import given, settings, strategies as st
from ortools.sat.python.cp_model import CpModel

import cpmarket
from cpmarket import Distributor
from cpmarket.search.propagator import Propagator, RuleFinder
from cpmarket.search.rules import UNNAMED, rule, rules_of
from cpmarket.search.run import Run
from cpmarket.search.tree import Node, Tree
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


@rule
def x_is_small(model, x):
    model.add(x <= 5)


@rule
def x_is_not_one(model, x, y):
    model.add(x + y != 1)
    model.add(x - y != 0)
    model.add(x + y != 2)
    x_is_small(model, x)


def test_a_failed_node_names_the_rule_that_it_breaks():
    model = CpModel()
    x, y = model.new_int_var(1, 9, ""), model.new_bool_var("")
    x_is_not_one(model, x, y)
    assert rules_of(model) == {UNNAMED: [], "x is not one": [0, 1, 2], "x is small": [3]}
    propagator, finder = Propagator(Run(), model), RuleFinder(Run(), model)
    for domain, broken in 2 * (([1, 1], "x is not one"), ([7, 9], "x is small")):
        domains = propagator.initial.deciding(x.index, domain)
        assert propagator.narrow(domains) is None
        assert finder.broken_rule(Propagator.refutes, domains, domains) == broken


def test_a_tree_that_is_stopped_ends_before_a_failed_node_without_its_rule(monkeypatch):
    whole = cpmarket.tree("paper", narrow=False, strategy="price-first").nodes
    second_failure = [node.id for node in whole if node.kind == "failed"][1]
    broken_rule, calls = RuleFinder.broken_rule, []

    def interrupted(finder, *arguments):
        calls.append(arguments)
        if len(calls) == 2:
            finder._run.stop("interrupt")
        return broken_rule(finder, *arguments)

    monkeypatch.setattr(RuleFinder, "broken_rule", interrupted)
    cut = cpmarket.tree("paper", narrow=False, strategy="price-first")
    assert (cut.stopped, cut.nodes) == ("interrupt", whole[:second_failure])


def test_a_node_has_the_domains_that_it_narrowed_and_a_leaf_its_offers():
    # If G1's cheapest block is not full, G1 must be the setter, and only a price of 5 pays it.
    tree = cpmarket.tree("paper", candidates=True)
    [leaf] = [node for node in tree.nodes if node.decision == "G1 40@1 not full"]
    assert ("G1 40@1", "open", "not full") in leaf.narrowed
    assert ("price", "3 to 6 (4 values)", "5") in leaf.narrowed
    [record] = [each for each in cpmarket.solve("paper").equilibria if each.setters == ["G1"]]
    assert leaf.solution["offers"] == [offer.to_dict() for offer in record.offers]
    assert "0 of 3 Gencos, 4 of 9 blocks and 4 of 8 price levels" in tree.to_dict()["narrowing"]
    assert "was off" in cpmarket.tree("paper", narrow=False).narrowing


@pytest.mark.parametrize("case", ["paper-zones", "paper-tick"])
def test_an_equilibrium_of_the_tree_has_the_offers_of_its_record(case):
    solved = [node.solution for node in cpmarket.tree(case).nodes if node.kind == "solved"]
    offers = [leaf["offers"] for leaf in solved if leaf.get("nash", True)]
    for record in cpmarket.solve(case).equilibria:
        assert [offer.to_dict() for offer in record.offers] in offers


def test_each_format_shows_what_failed_and_which_leaf_is_nash(tmp_path):
    nodes = [
        Node(0, None, 0, "choice", None),
        Node(1, 0, 1, "failed", "a", rule="x is small"),
        Node(2, 0, 1, "choice", "b"),
        Node(3, 2, 2, "solved", "c", {"price": 1, "nash": True}),
        Node(4, 2, 2, "solved", "d", {"price": 2, "nash": False}),
    ]
    tree = Tree(nodes, None, [])
    for words in ("□ a: fails “x is small”", "◆ c: price 1 (Nash)", "◇ d: price 2 (not Nash)"):
        assert words in str(tree)
    entries = tree.to_dict()["nodes"]
    assert (entries[1]["rule"], entries[3]["nash"]) == ("x is small", True)
    for name in ("tree.svg", "tree.dot"):
        cpmarket.save(tree, tmp_path / name)
        assert "fails “x is small”" in (tmp_path / name).read_text("utf-8")
    diamonds = ET.parse(tmp_path / "tree.svg").findall("{*}polygon")
    assert sorted(each.get("fill") for each in diamonds) == ["#009e73", "#fff"]
    assert (tmp_path / "tree.dot").read_text("utf-8").count('fillcolor="#ffffff"') == 1
