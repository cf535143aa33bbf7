"""The tree's page is clicked through in a browser."""

import pytest

import cpmarket
from cpmarket.search.tree import Node, Tree
from tests.models.pool.cases import pool
from tests.report.trees import comb

NODES = [
    Node(0, None, 0, "choice", None),
    Node(1, 0, 1, "choice", "a"),
    Node(2, 1, 2, "failed", "b", rule="x is small"),
    Node(3, 1, 2, "failed", "not b", rule="x is large"),
    Node(4, 0, 1, "solved", "not a", {"price": 1, "choices": {"A": {"output": 8}}}),
]


@pytest.fixture
def page_of(open_page, tmp_path):
    def opened(tree):
        cpmarket.save(tree, tmp_path / "tree.html")
        return open_page(tmp_path / "tree.html")

    return opened


def shown(page):
    ids = page.get_by_role("treeitem").evaluate_all("nodes => nodes.map(node => node.id)")
    return sorted(int(each.removeprefix("node-")) for each in ids)


def test_a_click_shows_the_domains_and_the_rule_or_the_offers(page_of):
    tree = cpmarket.tree("paper", candidates=True)
    page = page_of(tree)
    assert tree.narrowing in page.inner_text("#details")
    page.get_by_text("G1 40@1 not full").click()
    for words in ("set by G1 (Nash)", "G1\t1\t40\t1\t5", "price\t3 to 6 (4 values)\t5"):
        assert words in page.inner_text("#details")
    [failed] = [node for node in tree.nodes if node.kind == "failed"]
    page.click(f"#node-{failed.id} path")
    assert failed.decision in page.inner_text("#details")
    assert failed.rule in page.inner_text("#details")


def test_failed_subtrees_start_folded_and_any_folds(page_of):
    page = page_of(Tree(NODES, None, []))
    assert shown(page) == [0, 1, 4]
    page.dblclick("#node-1 path")
    assert shown(page) == [0, 1, 2, 3, 4]
    page.click("#node-2 path")
    page.click("#refold")
    assert page.get_attribute("#node-1", "aria-selected") == "true"
    page.click("#node-0 path")
    page.click("#details button")
    assert shown(page) == [0]
    page.click("#next")
    assert "A\toutput = 8" in page.inner_text("#details")


def test_a_subtree_that_was_cut_short_is_not_shown_as_failed(page_of):
    page = page_of(Tree(NODES[:3], "limit", []))
    assert shown(page) == [0, 1, 2]
    assert "INCOMPLETE" in page.inner_text(".warning")
    assert shown(page_of(Tree([], "time-limit", []))) == []


def test_the_keyboard_reaches_every_node(page_of):
    page = page_of(Tree(NODES, None, []))
    keys = ["Down", "Down", "Up", "Right", "Right", "Down", "Left", "Left", "Left"]
    reached = []
    for key in keys:
        page.keyboard.press(f"Arrow{key}")
        reached.append(int(page.get_attribute("#tree", "aria-activedescendant")[-1]))
    assert reached == [1, 4, 1, 1, 2, 3, 1, 1, 0]
    page.keyboard.press("Enter")
    assert shown(page) == [0]


def test_names_stay_text(page_of):
    name = "</script><img src=x onerror=alert(1)><!--"
    page = page_of(cpmarket.tree(pool(50, **{name: "40@2", "B\x07": "40@2"})))
    assert name in page.inner_text("#details")
    page.get_by_text(f"set by {name}").click()
    assert f"{name}\t1\t40" in page.inner_text("#details")
    assert "B\\x07" in page.text_content("#tree")
    assert page.locator("img").count() == 0


def test_the_deepest_of_two_thousand_nodes_is_one_key_away(page_of):
    page = page_of(comb(1000))
    assert len(shown(page)) == 2001
    page.keyboard.press("n")
    assert "price 7" in page.inner_text("#details")
    assert 0 < page.locator("#node-2000 path").bounding_box()["y"] < 900
