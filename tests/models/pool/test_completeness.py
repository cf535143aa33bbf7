"""`verify` lists a pool again, and a contracted setter's range of prices."""

from fractions import Fraction

import pytest
from hypothesis import given, settings

import cpmarket
from tests.forging import forgeries_that_pass
from tests.models.pool.cases import as_run, pool, pools
from tests.oracles.pool import Pool


@settings(max_examples=150)
@given(as_run(pools(gencos=5)) | pools(gencos=5))
def test_a_whole_list_is_confirmed_and_one_without_any_record_is_refuted(data):
    case = cpmarket.load(data)
    saved = cpmarket.solve(case, engine="scan").to_dict()
    assert cpmarket.verify(case, saved).completeness == "confirmed"
    for gone in saved["equilibria"]:
        rest = [record for record in saved["equilibria"] if record is not gone]
        verdict = cpmarket.verify(case, saved | {"equilibria": rest})
        assert (verdict.completeness, verdict.ok, len(verdict.missing)) == ("refuted", False, 1)


def test_the_command_says_which_of_the_three_it_is(cli, tmp_path):
    whole = cpmarket.solve("paper")
    cpmarket.save(whole, "whole.json")
    cpmarket.save(cpmarket.solve("paper", limit=1), "part.json")
    del whole.equilibria[2]
    cpmarket.save(whole, "cut.json")
    (tmp_path / "offers.csv").write_text("genco,block,price\nG1,1,5\nG1,2,5\n")
    for file, code, words in (
        ("whole.json", 0, "confirmed"),
        ("cut.json", 1, "refuted: the equilibrium at 6 set by 'G2' is missing"),
        ("part.json", 0, "unchecked: the result is not marked complete"),
        ("offers.csv", 0, "unchecked: a table of offers"),
    ):
        done = cli("verify", "paper", file)
        assert (done.exit_code, f"Completeness {words}" in done.stdout) == (code, True)
        state = words.split(":")[0]
        assert (
            f'"completeness": "{state}"' in cli("verify", "paper", file, "--format", "json").stdout
        )


def test_a_setter_that_sells_just_its_contract_holds_every_price_up_to_the_cap():
    data = pool(6, cap=5, contracts={"A": 3, "C": 1}, A="4@2 1@4", B="1@2", C="2@1")
    result = cpmarket.solve(data)
    assert [(r.price, r.price_range) for r in result.equilibria] == [(2, None), (5, [2, 5])]
    saved = result.to_dict()
    assert cpmarket.verify(data, saved).ok
    saved["equilibria"][1]["price_range"] = [3, 5]
    assert not cpmarket.verify(data, saved).ok


@pytest.mark.parametrize("sold", [0, 1])
def test_a_range_ends_where_a_rival_would_rather_set_the_price(sold):
    """B earns 8 by selling 1 MW at 9, or 2 MW at 5. With 1 MW sold forward it never gains."""
    data = pool(5, cap=9, contracts={"A": 3, "B": sold}, A="4@1", B="2@1")
    [ranged] = [record for record in cpmarket.solve(data).equilibria if record.setters == ["A"]]
    assert ranged.price_range == [1 if sold else 5, 9]


@settings(max_examples=40)
@given(pools(gencos=3, blocks=2, levels=4))
def test_a_range_holds_just_inside_its_bottom_and_not_just_outside(data):
    """The first Genco's contract is set to what it sells when it raises the price."""
    first = data["gencos"][0]
    for record in cpmarket.solve(data, contract_share=0, candidates=True).candidates:
        if record.setters == [first["name"]]:
            first["contract"] = record.dispatch[first["name"]]
    oracle, hair = Pool(data), Fraction(1, 10**6)
    for record in cpmarket.solve(data).equilibria:
        if record.price_range and len(record.setters) == 1:
            low = Fraction(record.price_range[0])
            for price, holds in ((low + hair, True), (low - hair, False)):
                raised = [o for o in record.offers if o.cost < price]
                if price > oracle.competitive:
                    assert oracle.is_nash({(o.genco, o.block): price for o in raised}) == holds


def over_contracted():
    """Demand ends at the end of B's first block, and each has sold more than it runs."""
    return pool(500, 100, contracts={"A": 600, "B": 375}, A="400@10 400@90", B="100@20 400@90")


@pytest.mark.parametrize("way", [{}, {"narrow": False}, {"engine": "scan"}, {"candidates": True}])
def test_two_over_contracted_gencos_hold_the_edge_price(way):
    """Either one alone would lower its offer, but then the other's still sets the price."""
    at_cost, edge = cpmarket.solve(over_contracted(), **way).records
    assert (at_cost.price, edge.price, edge.price_range) == (20, 90, [20, 90])
    assert (edge.setters, edge.dispatch) == (["A", "B"], at_cost.dispatch)
    assert [(offer.genco, offer.block, offer.price) for offer in edge.offers] == [
        ("A", 1, 90),
        ("B", 1, 90),
    ]


def test_the_edge_price_is_explained_and_its_absence_is_refuted():
    data = over_contracted()
    saved = cpmarket.solve(data).to_dict()
    [note] = saved["notes"]
    assert note.startswith("A Genco that has sold more than its competitive output")
    assert cpmarket.verify(data, saved).scope == ""
    del saved["equilibria"][1]
    assert cpmarket.verify(data, saved).missing == ["the equilibrium at 90 set by 'A' and 'B'"]
    for account in cpmarket.explain(data, equilibrium=2).gencos:
        assert (account.sets, [choice.price for choice in account.choices]) == (True, [90])


@pytest.mark.parametrize("engine", ["cpsat", "scan"])
def test_the_lowest_price_may_be_the_bottom_of_a_range(engine):
    """A sells just its contract up to the cap. B would set 6, where A's dear block begins."""
    data = pool(5, cap=9, contracts={"A": 3}, A="4@1 9@6", B="2@1")
    every = cpmarket.solve(data).equilibria
    assert [(r.price, r.price_range) for r in every] == [(6, None), (9, [3.5, 9])]
    assert cpmarket.solve(data, best="lowest-price", engine=engine).equilibria == every[1:]


@pytest.mark.parametrize(
    "data",
    [
        over_contracted(),
        pool(5, cap=9, contracts={"A": 3}, A="4@1 9@6", B="2@1"),
        pool(30, cap=20, A="40@1", B="5@2") | {"demand_bids": [{"price": 6, "quantity": 10}]},
    ],
)
def test_no_forged_number_passes(data):
    assert forgeries_that_pass(data, cpmarket.solve(data, candidates=True).to_dict()) == []
