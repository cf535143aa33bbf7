import pytest

import cpmarket
from tests.models.pool.cases import pool


def market(**changes):
    data = pool(25, contracts={"A": 1, "B": 2}, takers="T", A="10@1 10@3", B="10@2", T="10@5")
    data["gencos"].append({"name": "C, Inc", "blocks": [{"capacity": 4, "cost": 4}]})
    for unit, block in zip(("a#1", "a#2"), data["gencos"][0]["blocks"], strict=True):
        block["unit"] = unit
    return {genco.name: genco for genco in cpmarket.load(data, **changes).gencos}


@pytest.mark.parametrize("merge", ["A,B", " A, B", ["A", "B"], ["A,B"], [["A", "B"]]])
def test_a_merged_genco_holds_both_fleets_and_contracts(merge):
    gencos = market(merge=merge)
    assert list(gencos) == ["A+B", "T", "C, Inc"]
    assert (len(gencos["A+B"].blocks), gencos["A+B"].contract) == (3, 3)


def test_mergers_combine_and_names_may_have_commas():
    assert list(market(merge=["A,B", "T,C, Inc"])) == ["A+B", "T+C, Inc"]
    assert list(market(merge=["A,B", "A,T"])) == ["A+B+T", "C, Inc"]
    assert market(merge="T,B")["T+B"].strategic


def test_a_list_of_names_is_one_merger_though_a_name_has_a_comma():
    assert list(market(merge=["C, Inc", "A"])) == ["C, Inc+A", "B", "T"]
    players = market(players="C, Inc,B")
    assert [name for name, genco in players.items() if genco.strategic] == ["B", "C, Inc"]
    assert len(market(add="genco=C, Inc,capacity=1,cost=2")["C, Inc"].blocks) == 2


def test_a_list_that_can_be_read_in_two_ways_is_refused():
    entrant = {"genco": "A,B", "capacity": 1, "cost": 1}
    with pytest.raises(cpmarket.CaseError, match="may mean"):
        market(add=entrant, merge="A,B,T")
    assert "A+B" in market(add=entrant, merge=[["A", "B"]])
    assert "A,B+T" in market(add=entrant, merge=["A,B", "T"])


def test_a_merged_firm_holds_each_partys_contract_unless_it_is_given_its_own():
    """A has 20 MW and B 10 MW, of which it has sold 2 MW. A sold unit takes its share along."""
    assert market(merge="A,B", contract_share="A=0.5")["A+B"].contract == 10 + 2
    assert market(merge="A,B", contract_share=["A=0.5", 0.1])["A+B"].contract == 10 + 1
    assert market(merge="A,B", contract_share="A=0.5", divest="a#1")["A+B"].contract == 5 + 2
    assert market(merge="A,B", contract_share=["A=0.5", "A+B=0.1"])["A+B"].contract == 3


def test_a_unit_goes_to_a_new_price_taker_or_to_a_buyer():
    sold = market(divest="a#2")["a#2 (divested)"]
    assert (sold.strategic, [block.cost for block in sold.blocks]) == (False, [3])
    gencos = market(divest="a=B")
    assert (len(gencos["A"].blocks), len(gencos["B"].blocks)) == (0, 3)
    assert len(market(merge="B,T", divest={"a#1": "B"})["B+T"].blocks) == 3


def test_a_contract_share_is_of_strategic_capacity():
    assert [genco.contract for genco in market(contract_share=0.5).values()] == [10, 5, 0, 2]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"merge": "A,Z"}, "merge: unknown Genco 'Z'"),
        ({"merge": "A,A"}, "two or more different Gencos"),
        ({"merge": "A"}, "two or more different Gencos"),
        ({"divest": "a#3"}, "divest: unknown unit 'a#3'"),
        ({"divest": "a#1=Z"}, "divest: unknown Genco 'Z'"),
        ({"divest": "a#1=A"}, "belongs to 'A' already"),
        ({"contract_share": 1.5}, "from 0 to 1, got 1.5"),
    ],
)
def test_bad_changes(changes, message):
    with pytest.raises(cpmarket.CaseError, match=message):
        market(**changes)


def test_a_merger_with_a_price_taker_invents_no_contract():
    """Only A's 50 MW were strategic, so only half of those are sold forward."""
    gencos = [
        {"name": name, "strategic": name != "B", "blocks": [{"capacity": 50, "cost": 10}]}
        for name in "ABC"
    ]
    case = {"price_cap": 100, "demand": 90, "gencos": gencos}
    merged = cpmarket.load(case, merge="A,B", contract_share=0.5)
    assert {genco.name: genco.contract for genco in merged.gencos} == {"A+B": 25, "C": 25}
