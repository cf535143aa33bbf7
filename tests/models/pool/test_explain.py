"""`explain` on the pool."""

from fractions import Fraction

import pytest
from hypothesis import given, settings

import cpmarket
from tests.models.pool.cases import as_run, pools
from tests.oracles.pool import Pool


def test_the_papers_first_equilibrium_in_words(cli):
    """At cost G1 sells 40 MW at 3. At 5 it sells 35, and above 5 nothing."""
    text = " ".join(cli("explain", "paper", "--genco", "G1").stdout.split())
    assert "Equilibrium 1 of 3, at 5 (competitive: 3)" in text
    assert "It sells 35 MW, and earns 140. It holds back 25 MW" in text
    assert (
        "Its next best choice, at another output, is to offer at cost, which earns 80: 60 less."
        in text
    )


@settings(max_examples=60)
@given(pools(gencos=3, blocks=2, levels=6))
def test_each_choice_clears_as_the_brute_force_does(data):
    oracle = Pool(data)
    for number, record in enumerate(cpmarket.solve(data).equilibria, 1):
        offers = {(o.genco, o.block): Fraction(str(o.price)) for o in record.offers}
        for account in cpmarket.explain(data, equilibrium=number).gencos:
            costs = {
                key: cost for key, (_, cost) in oracle.blocks.items() if key[0] == account.genco
            }
            for choice in account.choices:
                asked = Fraction(str(choice.price))
                own = (
                    costs
                    if choice.move == "offer at cost"
                    else {k: max(c, asked) for k, c in costs.items()}
                )
                price, _, profit = oracle.clear(offers | own)
                assert (price, float(profit[account.genco])) == (asked, choice.profit)


@settings(max_examples=60)
@given(as_run(pools()))
def test_each_genco_makes_one_choice_and_none_is_better(data):
    last = len(cpmarket.solve(data).equilibria)
    for account in cpmarket.explain(data, equilibrium=last).gencos:
        [chosen] = [choice for choice in account.choices if choice.chosen]
        assert (chosen.output, chosen.profit) == (account.output, account.profit)
        assert chosen.profit == max(choice.profit for choice in account.choices)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["paper", "--equilibrium", 4], "--equilibrium: got 4, but the case has 3 equilibria"),
        (["paper", "--genco", "G22"], "did you mean 'G2'"),
        (["menu"], "does not apply to the menu model"),
    ],
)
def test_bad_input(cli, words, message):
    done = cli("explain", *words)
    assert done.exit_code == 2
    assert message in done.stderr


def test_the_page_and_the_picture(cli, tmp_path, open_page):
    assert cli("explain", "paper", "-o", "why.html", "-o", "why.svg").exit_code == 0
    assert open_page(tmp_path / "why.html").locator(".chart .main-svg .scatterlayer").count() == 2
    assert "Its choice" in (tmp_path / "why.svg").read_text()
