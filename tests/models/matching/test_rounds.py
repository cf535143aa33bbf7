import pytest

import cpmarket
from tests.families.bilateral.test_check import faults
from tests.oracles.bilateral import bundled, matching


def table_two():
    case = bundled("matching", accept_zero=True)
    for buyer in case["buyers"]:
        buyer["value"] -= 1
    return case


def test_the_papers_welfare_lies_within_that_of_each_rounds_flows():
    trades = cpmarket.solve(table_two(), limit=1).round_trades
    spans = [(each.least_welfare, each.welfare) for each in trades]
    assert spans == [(1090, 1670), (2680, 2920), (2680, 2920), (3120, 3120)]
    for (least, most), printed in zip(spans, (1280, 2760, 2760, 3120), strict=True):
        assert least <= printed <= most
    sales = [tuple(each.sales.values()) for each in trades]
    assert sales[:3] == [(0, 0, 160), (0, 160, 160), (0, 160, 160)]
    assert sum(sales[3]) == 360


def test_verify_takes_the_papers_sales_but_for_its_overload():
    printed = [(0, 0, 160), (0, 160, 160), (0, 170, 150), (70, 150, 140)]
    trades = [{"sales": dict(zip(("s1", "s2", "s3"), row, strict=True))} for row in printed]
    claim = cpmarket.solve(table_two()).to_dict() | {"round_trades": trades}
    assert faults(cpmarket.verify(table_two(), claim)) == ["in round 3, 's2' cannot sell 170"]


@pytest.mark.parametrize(
    ("at", "change", "fault"),
    [
        (0, {"welfare": 1}, "in round 1, the welfare is stated as 1, but is 1830"),
        (0, {"least_welfare": 1}, "in round 1, the least welfare is stated as 1, but is 1250"),
        (0, {"round": 2}, "round 1 is numbered 2"),
        (0, {"sales": {"s1": 160}}, "in round 1, 's1' cannot sell 160"),
        (1, {"sales": {"s2": 160}}, "in round 2, the sum of sales is stated as 160, but is 320"),
        (3, {"sales": {"s1": 119, "s2": 121, "s3": 120}}, "no listed matching has the sales"),
    ],
)
def test_verify_faults_a_wrong_round(at, change, fault):
    claim = cpmarket.solve("matching").to_dict()
    claim["round_trades"][at] |= change
    claim["equilibria"] = claim["equilibria"][:1]
    [found] = cpmarket.verify("matching", claim).faults
    assert found.startswith(fault)


def test_spare_capacity_is_shared_and_a_round_that_prices_out_sells_nothing():
    result = cpmarket.solve(matching([(6, 1), (3, 1)], [(7.5, 2)]))
    assert result.round_trades == [(1, {"s0": 5, "s1": 2.5}, 15, 15), (2, {"s0": 0, "s1": 0}, 0, 0)]


def test_abridged_rounds_keep_their_numbers():
    case = matching([(1, 0), (1, 1)], [(1, 5), (1, 6)], step="1/1000000")
    result = cpmarket.solve(case)
    assert [(t.round, t.welfare) for t in result.round_trades] == [(1, 6), (1_000_001, 11)]
    assert faults(cpmarket.verify(case, result)) == []


def test_the_terminal_and_the_page_show_the_rounds(cli, tmp_path):
    cli("solve", "matching", "-o", "page.html")
    for text in (cli("solve", "matching").stdout, (tmp_path / "page.html").read_text("utf-8")):
        assert "0; 160; 160" in text
        assert "1,250 to 1,830" in text
