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
