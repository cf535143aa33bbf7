"""Equilibria that need other offers than a supporting profile's, and what a list claims."""

from math import inf

import pytest
from hypothesis import example, given, settings, strategies as st

import cpmarket
from cpmarket.models.zones.game import market as zonal_market
from cpmarket.models.zones.scope import WITH_CONTRACTS
from tests.models.zones.markets import NO_EQUILIBRIUM, hedged, market, offers_of, outcomes
from tests.oracles.zones import Market

ENGINES = pytest.mark.parametrize("engine", ["cpsat", "scan"])
NOTHING_LISTED = {"complete": True, "equilibria": []}


def with_contracts(data, **contracts):
    return data | {
        "gencos": [g | {"contract": contracts.get(g["name"], {})} for g in data["gencos"]]
    }


DETERRED = with_contracts(
    market(
        {"N": 4, "S": 2},
        {"A": [("N", 3, -1), ("S", 2, 1)], "B": [("S", 4, 0)]},
        [("N", "S", 1)],
        cap=4,
    ),
    B={"N": 3},
)


@ENGINES
@pytest.mark.parametrize("few", [0, zonal_market.FEW_BLOCKS])
def test_a_full_block_is_raised_to_deter_a_genco_with_a_contract(engine, few, monkeypatch):
    """B has sold 3 MW in N, and would cut both prices; but A's offer holds N at 4 on its own."""
    monkeypatch.setattr(zonal_market, "FEW_BLOCKS", few)
    result = cpmarket.solve(DETERRED, engine=engine)
    [record] = result.equilibria
    assert record.prices == {"N": 4, "S": 4}
    assert [(offer.genco, offer.block) for offer in record.offers] == [("A", 1), ("B", 1)]
    assert cpmarket.verify(DETERRED, result).ok
    assert cpmarket.verify(DETERRED, NOTHING_LISTED).completeness == "refuted"


@ENGINES
@pytest.mark.parametrize(("large", "small"), [("X", "Y"), ("Y", "X")])
def test_a_setter_may_fill_either_of_two_blocks_with_one_cost(engine, large, small):
    """A sells 5 MW at 5, and B 2 MW at 10. By undercutting, B would gain what A runs raised.

    That is 1 MW if A's large block is at cost, and B earns 15 < 20; else it is 3 MW, and 25.
    """
    gencos = {"A": [(large, 4, 0), (small, 2, 0)], "B": [("D", 10, 0)], "F": [("X", 20, 5)]}
    data = market({"X": 2, "Y": 2, "D": 3}, gencos, [("X", "Y", inf), ("X", "D", 1, 5)])
    assert ((5, 5, 10), (25, 20, 0)) in outcomes(cpmarket.solve(data, engine=engine))
    assert any("10 in D" in each for each in cpmarket.verify(data, NOTHING_LISTED).missing)


@ENGINES
def test_a_plant_at_its_minimum_cannot_deter_from_the_cap(engine):
    """B's offer at the cap would deter A, which has sold 2 MW in N. But B would undercut A.

    With B's offer at 1, A gains 2 by asking the cap. So no equilibrium exists.
    """
    gencos = {"A": [("S", 4, 1)], "B": [("N", 5, 0), ("S", 2, 0, 2)]}
    data = market({"N": 2, "S": 4, "W": 2}, gencos, [("N", "S", 3, 2), ("W", "S", 2)], cap=3)
    data = with_contracts(data, A={"N": 2}, B={"N": 2, "S": 1, "W": 1})
    data["gencos"][1]["blocks"][0]["min_output"] = 5
    result = cpmarket.solve(data, engine=engine)
    assert set(outcomes(result)) == Market(data).equilibria() == set()
    assert cpmarket.verify(data, result).ok


@ENGINES
def test_an_idle_offer_at_the_cap_can_hold_the_competitive_outcome(engine):
    """A would hold back until the line is full, and lift the price of S alone.

    If B's free MW ask the cap, that lifts N's price too, where A has sold 4 MW.
    """
    gencos = {"A": [("S", 2, 0), ("S", 4, 1)], "B": [("N", 4, 0)]}
    data = with_contracts(market({"N": 2, "S": 3}, gencos, [("N", "S", 2)], cap=3), A={"N": 4})
    data["gencos"][1]["blocks"][0]["min_output"] = 4
    result = cpmarket.solve(data, engine=engine)
    assert set(outcomes(result)) == Market(data).equilibria() == {((0, 0), (0, 0))}
    assert "Offered at the cap in #1, to deter a rival: B block 1." in str(result)
    assert cpmarket.verify(data, result).ok


@settings(max_examples=50)
@given(st.integers(0, 10**6))
@example(719)  # an idle block deters, from the cap
@example(1965)  # two Gencos offer at the price
@example(2012609)  # a plant at its minimum would undercut from the cap
def test_with_contracts_the_list_holds_all_that_it_claims(seed):
    data = hedged(seed)
    oracle, result = Market(data), cpmarket.solve(data, engine="scan")
    assert all(oracle.is_nash(offers_of(oracle, record)) for record in result.equilibria)
    assert oracle.equilibria(oracle.at_prices_or_cap) <= set(outcomes(result))
    assert cpmarket.verify(data, result).ok
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(zonal_market, "FEW_BLOCKS", 0)  # as in a large market
        listed = set(outcomes(cpmarket.solve(data, engine="scan")))
    assert oracle.equilibria(oracle.in_scope) <= listed <= set(outcomes(result))
    assert len(cpmarket.verify(data, NOTHING_LISTED).missing) == len(listed)


@pytest.mark.parametrize("data", [DETERRED, with_contracts(NO_EQUILIBRIUM, A={"N": 1})])
def test_with_contracts_every_report_names_the_scope_and_claims_no_more(data, tmp_path):
    result = cpmarket.solve(data)
    verdict = cpmarket.verify(data, result)
    cpmarket.save(result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text().replace("&#39;", "'")
    assert result.to_dict()["scope"] == WITH_CONTRACTS
    assert WITH_CONTRACTS in result.proviso
    tree = cpmarket.tree(data, max_nodes=3)
    assert tree.scope == WITH_CONTRACTS
    assert "other equilibria may exist" in str(tree)
    for said in (str(result), str(verdict), page):
        assert WITH_CONTRACTS in said
        assert "none is missing" not in said
        assert "equilibrium exists" not in said
    assert not cpmarket.verify(data, result.to_dict() | {"scope": None}).ok


def test_a_price_takers_contract_leaves_the_list_complete_among_all_profiles():
    data = with_contracts(market({"N": 5}, {"A": [("N", 9, 1)], "F": [("N", 1, 1)]}), F={"N": 1})
    assert cpmarket.solve(data).scope is None
