"""`explain` on zones, against a brute force over a grid of offers."""

import random

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from tests.oracles.zone_markets import market, small
from tests.oracles.zones import HAIR, Market


@settings(max_examples=60)
@given(st.integers(0, 10**6).map(random.Random))
def test_each_choice_earns_the_most_that_any_offers_do_at_its_price(draw):
    case = market(draw, zones=4, gencos=4, cap=5)
    result, oracle = cpmarket.solve(case, engine="scan"), Market(case)
    blocks = [(g["name"], n + 1) for g in case["gencos"] for n in range(len(g["blocks"]))]
    offers = list(oracle.at_cost)
    for offer in result.equilibria[0].offers if result.equilibria else []:
        offers[blocks.index((offer.genco, offer.block))] = offer.price
    for account in (each for each in cpmarket.explain(case).gencos if each.strategic):
        most = {}
        for own in oracle.choices(account.genco, (0, -float(HAIR), float(HAIR))):
            changed = tuple(own.get(i, offer) for i, offer in enumerate(offers))
            profit = oracle.profits(changed)[account.genco]
            for zone, price in oracle.clear(changed)[0].items():
                most[zone, round(price)] = max(profit, most.get((zone, round(price)), profit))
        for choice in (choice for choice in account.choices if not choice.chosen):
            assert choice.profit == pytest.approx(most[choice.zone, choice.price], abs=0.05)
        best = max(choice.profit for choice in account.choices)
        assert best == pytest.approx(max(most.values()), abs=0.05)
        chosen = [choice.zone for choice in account.choices if choice.chosen]
        assert sorted(chosen) == sorted({choice.zone for choice in account.choices})
        assert account.next_best or len(most) == len(oracle.zones)


def test_the_papers_case_in_words_and_as_a_page(cli, open_page):
    said = cli("explain", "paper-zones", "--genco", "G2").stdout
    assert "move the price in North from 5 to 6, which earns 120: 30 less" in said
    assert cli("explain", "paper-zones", "-o", "why.html").exit_code == 0
    assert open_page("why.html").locator(".chart .main-svg").count() >= 3


def test_without_an_equilibrium_the_genco_that_would_leave_is_named():
    case = small({"N": 30, "S": 30}, [("N", "S", 10)], A=[("N", 50, 1)], B=[("S", 50, 2)])
    explanation = cpmarket.explain(case)
    gains = [each.next_best.profit - each.profit for each in explanation.gencos if each.next_best]
    assert (explanation.equilibrium, max(gains)) == (None, 180)
    assert "no pure equilibrium" in str(explanation)
    assert "It would rather" in str(explanation)
