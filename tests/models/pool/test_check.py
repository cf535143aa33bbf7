from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from tests.models.pool.cases import pool, pools
from tests.oracles.pool import Pool


def table(*rows):
    return pd.DataFrame(list(rows), columns=["genco", "block", "price"])


@settings(max_examples=150)
@given(pools(gencos=3, blocks=2, levels=5), st.data())
def test_any_offers_clear_and_deviate_as_by_brute_force(data, draws):
    oracle, offers = Pool(data), {}
    levels = {oracle.cap, *(cost for _, cost in oracle.blocks.values())}
    for name in oracle.strategic:
        lawful = [own for own in oracle.strategies(name, {}) if set(own.values()) <= levels]
        offers |= draws.draw(st.sampled_from(lawful))
    rows = [(*key, float(price)) for key, price in offers.items()]
    if not rows:
        assert cpmarket.clear(data).price == float(oracle.competitive)
        return
    price, dispatch, profit = oracle.clear(offers)
    cleared = cpmarket.clear(data, table(*rows))
    assert cleared.price == float(price)
    assert cleared.dispatch == {name: float(mw) for name, mw in dispatch.items()}
    assert cleared.profit == {name: float(money) for name, money in profit.items()}
    [check] = cpmarket.verify(data, table(*rows)).checks
    for reply in check.deviations:
        gain = oracle.gain(reply.genco, offers)
        assert abs(Fraction(reply.gain) - gain) < 1e-6
        assert (reply.gain > 0) == (gain > 0)


def test_undercutting_a_cheaper_rival_is_just_under_its_offer():
    verdict = cpmarket.verify(pool(5, A="10@1", B="10@2"), table(("A", 1, 6), ("B", 1, 6)))
    assert verdict.checks[0].deviations[1] == ("B", 0, 20, 6, "set the price just under 6")
    assert not verdict.ok


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("G4", 1, 5)], "unknown Genco 'G4'"),
        ([("G1", 4, 5)], "from 1 to 3, got 4"),
        ([("G1", 3, 7), ("G1", 3, 8)], "offered twice"),
        ([("G1", 3, 5)], "from its cost 6 to the cap 12"),
        ([("G1", 3, 13)], "from its cost 6 to the cap 12"),
        ([("G1", 1, 5)], "block 2 is offered at 4, and offers may not fall"),
    ],
)
def test_unlawful_offers_are_bad_input(rows, message):
    with pytest.raises(cpmarket.CaseError, match=message):
        cpmarket.verify("paper", table(*rows))


def test_a_price_taker_offers_at_cost():
    with pytest.raises(cpmarket.CaseError, match="price taker"):
        cpmarket.verify(pool(5, takers="A", A="10@1"), table(("A", 1, 2)))


def first(saved):
    return saved["equilibria"][0]


TAMPERINGS = {
    "price is stated as 5.01": lambda s: first(s).update(price=5.01),
    "dispatch of 'G1'": lambda s: first(s)["dispatch"].update(G1=36),
    "profit of 'G2'": lambda s: first(s)["profit"].update(G2=150.001),
    "profit of 'G3' is missing": lambda s: first(s)["profit"].pop("G3"),
    "'G9', who is not in the case": lambda s: first(s)["dispatch"].update(G9=0),
    "setters": lambda s: first(s).update(setters=["G1", "G2"]),
    "to the cap 12": lambda s: first(s)["offers"][1].update(price=13),
    "cost of block 1": lambda s: first(s)["offers"][0].update(cost=2),
    "competitive price": lambda s: s["competitive"].update(price=4),
    "it repeats Equilibrium 1": lambda s: s["equilibria"].append(first(s)),
    "the demand is stated as 146": lambda s: s.update(demand=146),
    "nash is stated as true": lambda s: s["candidates"][0].update(nash=True),
    "deviation's gain": lambda s: s["candidates"][0]["deviation"].update(gain=71),
}


@pytest.mark.parametrize("fault", TAMPERINGS)
def test_a_tampered_result_is_caught(fault):
    saved = cpmarket.solve("paper", candidates=True).to_dict()
    assert cpmarket.verify("paper", saved).ok
    TAMPERINGS[fault](saved)
    verdict = cpmarket.verify("paper", saved)
    assert not verdict.ok
    assert fault in str(verdict.faults + [f for check in verdict.checks for f in check.faults])


def test_a_candidate_passed_off_as_an_equilibrium_is_caught():
    saved = cpmarket.solve("paper", candidates=True).to_dict()
    [check] = cpmarket.verify("paper", {"equilibria": [saved["candidates"][1]]}).checks
    assert not check.faults
    assert [reply.gain for reply in check.deviations] == [20, 10, 10]


def test_a_malformed_or_foreign_result_is_bad_input():
    for saved, message in [
        ({"equilibria": [{"price": 5}]}, "equilibria, entry 1: the key 'dispatch' is missing"),
        ({"schema": 2, "equilibria": []}, "a later cpmarket"),
        ({"model": "menu", "equilibria": []}, "the case is a 'pool'"),
    ]:
        with pytest.raises(cpmarket.CaseError, match=message):
            cpmarket.verify("paper", saved)
