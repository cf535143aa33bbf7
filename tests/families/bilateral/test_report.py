import json
from xml.etree import ElementTree

import pytest

import cpmarket
from cpmarket.models.matching import reader as matching_cases, report as matching_report
from cpmarket.models.trading import reader as trading_cases, report as trading_report
from tests.oracles.bilateral import bundled, matching, trading

ODD = "<b>[red]&'\"=\x1b 電力 and a very long name indeed"


def drawn(svg):
    """(seller, trader, buyer) for each buyer in a picture."""
    trades = []
    for tree in ElementTree.fromstring(svg).iterfind("{*}g[@class='seller']"):
        for branch in tree.iterfind("{*}g[@class='branch']"):
            trader = branch.findtext("{*}g[@class='trader']/{*}title")
            for buyer in branch.iterfind("{*}g[@class='buyer']/{*}title"):
                trades.append((tree.findtext("{*}text/{*}title"), trader, buyer.text))
    return sorted(trades)


def test_the_picture_shows_the_trades_of_a_solution():
    traded, matched = cpmarket.solve("trading", limit=1), cpmarket.solve("matching", limit=1)
    assert drawn(trading_report.REPORT.pictures(traded)["trades"].svg) == sorted(
        traded.equilibria[0].trades
    )
    pairs = matched.equilibria[0].assignment.items()
    assert drawn(matching_report.REPORT.pictures(matched)["trades"].svg) == sorted(
        (s, None, b) for b, s in pairs
    )


def test_a_nash_equilibrium_is_the_one_shown():
    """Two traders bid up s0, so t1 gains by deviating unless it buys from s1 alone."""
    case = trading([(4, 1), (7, 1)], [(3, 8), (3, 3), (1, 4)], mu="1/3")
    case["traders"] = [
        {"name": "t0", "sellers": ["s0"], "buyers": ["b0"]},
        {"name": "t1", "sellers": ["s0", "s1"], "buyers": ["b1", "b2"]},
    ]
    result = cpmarket.solve(case)
    assert [found.nash for found in result.equilibria] == [False, True]
    assert drawn(trading_report.REPORT.pictures(result)["trades"].svg) == sorted(
        result.equilibria[1].trades
    )


@pytest.mark.parametrize(
    ("name", "words"), [("matching", "1,794 matchings"), ("trading", "320 trade sets")]
)
def test_the_terminal_sums_up(cli, name, words):
    done = cli("solve", name)
    assert (done.exit_code, done.stdout.startswith(f"{words}. Complete")) == (0, True)
    assert "None of them is a Nash equilibrium" in done.stdout
    assert len(done.stdout.splitlines()) < 36
    assert cli("solve", name, "--count").stdout.startswith(words)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (matching([(10, 1)], [(11, 5)]), "'b0' needs 11 from one seller"),
        (trading([(5, 4)], [(1, 3)]), "the seller's bid is above the buyer's ask"),
        (trading([(5, 1)], [(6, 3)]), "demand is above the seller's capacity"),
        (trading([(5, 1)], [(1, 3)], traders=0), "no trader links a seller to a buyer"),
    ],
)
@pytest.mark.parametrize("format", ["table", "svg", "html"])
def test_every_view_says_why_nothing_is_traded(cli, tmp_path, case, words, format):
    (tmp_path / "case.json").write_text(json.dumps(case))
    done = cli("solve", "case.json", "--format", format)
    assert done.exit_code == 0
    assert words in done.stdout.replace("&#39;", "'")


@pytest.mark.parametrize("name", ["matching", "trading"])
@pytest.mark.parametrize("format", ["table", "json", "csv", "svg", "html"])
def test_every_view_copes_with_no_solution_in_time(cli, name, format):
    done = cli("solve", name, "--time-limit", "1e-9", "--format", format)
    assert done.exit_code == 3
    assert done.stdout


@pytest.mark.parametrize("name", ["matching", "trading"])
def test_the_table_adds_up_to_the_payoffs(name):
    result = cpmarket.solve(name, limit=3)
    rows = result.to_frame().query("equilibrium == 3")
    payoffs = result.equilibria[2].payoffs
    for role in {"seller", "trader", "buyer"}.intersection(rows.columns):
        sums = rows.groupby(role)[f"{role}_payoff"].sum().to_dict()
        assert sums == pytest.approx({agent: payoffs[agent] for agent in sums})
    assert rows.filter(like="_payoff").sum().sum() == pytest.approx(result.welfare)


def odd_names():
    case = bundled("matching")
    case["sellers"][0]["name"], case["buyers"][0]["name"] = ODD, ODD + "!"
    return case


@pytest.mark.parametrize(
    "case",
    [
        bundled("trading"),
        odd_names(),
        matching_cases.generate(20, 1),
        trading_cases.generate(20, 1),
    ],
    ids=["bundled", "odd names", "large matching", "large trading"],
)
def test_the_page_shows_every_buyer_and_no_text_collides(case, open_page, tmp_path):
    cpmarket.save(cpmarket.solve(case, limit=2), tmp_path / "result.html")
    page = open_page(tmp_path / "result.html")
    picture = page.locator("svg").first
    assert picture.locator(".buyer").count() == len(case["buyers"])
    assert page.locator("b, script").count() == 0
    collisions = picture.evaluate(
        """svg => {
          const boxes = [...svg.querySelectorAll("text")].map(text => text.getBBox());
          const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width
            && a.y < b.y + b.height && b.y < a.y + a.height;
          return boxes.filter((a, i) => a.x + a.width > svg.viewBox.baseVal.width
            || boxes.slice(0, i).some(b => meet(a, b))).length;
        }"""
    )
    assert collisions == 0
    page.locator("summary").click()
    assert page.locator("svg").nth(1).is_visible()
