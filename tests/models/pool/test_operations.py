"""A market as it is run: minimum output, imports, demand bids and the floor."""

from importlib import import_module

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from tests.analysis.study.cases import german_case
from tests.models.pool.cases import as_run, listing, pool, pools
from tests.models.pool.test_profiles import ENGINES, listed, on_an_edge, tiny_pools, with_ranges
from tests.oracles.pool_profiles import equilibria, equilibrium_outcomes

contested = import_module("cpmarket.models.pool.game.contested")  # a function hides the module


def changed(data, genco, block=0, **keys):
    data["gencos"][genco]["blocks"][block].update(keys)
    return data


def paper():
    return {
        "demand": 145,
        "price_cap": 12,
        "gencos": [
            {
                "name": genco.name,
                "blocks": [{"capacity": b.capacity, "cost": b.cost} for b in genco.blocks],
            }
            for genco in cpmarket.load("paper").gencos
        ],
    }


@settings(max_examples=80)
@given(as_run(tiny_pools(contracts=False)))
def test_the_list_equals_a_brute_force_over_all_offers(data):
    expected = equilibrium_outcomes(data)
    for engine in ENGINES:
        assert listed(data, engine) == expected


@settings(max_examples=30)
@given(as_run(tiny_pools(contracts=True) | on_an_edge(tiny_pools(contracts=False))))
def test_with_contracts_the_list_equals_it_too(data):
    expected = equilibria(data)
    for engine in ENGINES:
        assert with_ranges(data, engine) == expected


@settings(max_examples=200)
@given(as_run(pools(gencos=6, blocks=3)), st.booleans())
def test_the_engines_agree_and_every_figure_verifies(data, candidates):
    case = cpmarket.load(data)
    expected = cpmarket.solve(case, candidates=candidates)
    assert expected.equilibria
    assert cpmarket.verify(case, expected).ok
    for way in ({"engine": "scan"}, {"narrow": False}):
        result = cpmarket.solve(case, candidates=candidates, **way)
        assert result.records == expected.records
        assert result.stats["solutions"] == len(expected.records)
    assert cpmarket.tree(case, candidates=candidates).solved == len(expected.records)


@settings(max_examples=60)
@given(as_run(pools(contracts=False)))
def test_min_output_never_changes_the_competitive_outcome(data):
    with_minimums, cleared = cpmarket.solve(data).competitive, cpmarket.clear(data)
    for genco in data["gencos"]:
        for block in genco["blocks"]:
            block.pop("min_output", None)
    assert cpmarket.solve(data).competitive == with_minimums
    assert cpmarket.clear(data).to_dict() == cleared.to_dict()


@settings(max_examples=100)
@given(as_run(pools()))
def test_clear_gives_each_record_from_its_offers(data):
    for record in cpmarket.solve(data, engine="scan").equilibria:
        offers = [{"genco": o.genco, "block": o.block, "price": o.price} for o in record.offers]
        cleared = cpmarket.clear(data, pd.DataFrame(offers) if offers else None)
        assert (cleared.price, cleared.dispatch) == (record.price, record.dispatch)
        assert cleared.profit == record.profit


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("data", "expected"),
    [
        # To set the cap, A would have to run 50 MW of a plant whose minimum is 60.
        (changed(pool(100, 500, A="100@10", B="50@20"), 0, min_output=60), [(20, (100, 0))]),
        # At just its minimum, the plant still carries the price.
        (changed(pool(100, 500, A="100@10", B="40@20"), 0, min_output=60), [(500, (60, 40))]),
        # The last plant called runs 30 MW, below its minimum, and has no other MW to offer.
        (changed(pool(30, 500, A="100@10", B="5@20"), 0, min_output=60), [(20, (30, 0))]),
        # A's marginal plant stays at 30 MW, and A holds back 5 MW of its cheaper one.
        (changed(pool(40, 50, A="10@1 90@10", B="5@20"), 0, 1, min_output=60), [(50, (35, 5))]),
        # Each of two plants runs its minimum, and would undercut the other's hair.
        (
            changed(
                changed(pool(100, 500, A="99@10", B="99@10"), 0, min_output=50), 1, min_output=50
            ),
            [(10, (50, 50))],
        ),
    ],
)
def test_the_minimum_of_a_plant_that_costs_just_the_competitive_price(engine, data, expected):
    result = cpmarket.solve(data, engine=engine)
    assert [(r.price, tuple(r.dispatch.values())) for r in result.equilibria] == expected
    assert result.competitive.price == 10
    assert cpmarket.verify(data, result).completeness == "confirmed"
    assert listed(data, engine) == equilibrium_outcomes(data)


def test_two_hairs_cannot_hold_the_price_together():
    data = pool(100, 500, A="99@10", B="99@10")
    data = changed(changed(data, 0, min_output=50), 1, min_output=50)
    offers = pd.DataFrame({"genco": ["A", "B"], "block": 1, "price": 500})
    assert cpmarket.clear(data, offers).price == 500
    assert "undercut" in cpmarket.verify(data, offers).checks[0].faults[0]


def test_a_share_of_the_margin_is_fixed_to_the_kilowatt():
    """A's marginal plant has a third of 10 MW. At the cap it runs 3.333 MW, and its other 6.667."""
    data = pool(20, 100, takers="B", A="10@0 5@10", B="10@10")
    [record] = cpmarket.solve(changed(data, 0, 1, min_output=5)).equilibria
    assert record.profit["A"] == 10 * 100 - 33.33


@pytest.mark.parametrize("engine", ENGINES)
def test_must_run_in_the_papers_case(engine):
    """G2 would have to cut its first block below 30 MW to set 6."""
    result = cpmarket.solve(changed(paper(), 1, must_run=30), engine=engine)
    assert result.competitive.price == 3
    found = [(r.price, r.setters, tuple(r.profit.values())) for r in result.equilibria]
    assert found == [(5, ["G1"], (140, 150, 120)), (5, ["G3"], (180, 150, 70))]


def test_a_record_names_what_is_held_back_and_what_that_costs():
    """A sells 20 MW in place of 30, and B's 10 MW at 4 take the place of 10 MW at 1."""
    data = changed(pool(30, takers="B", A="40@1", B="10@4"), 0, unit="Dam")
    [record] = cpmarket.solve(data).equilibria
    assert (record.price, record.withheld, record.welfare_loss) == (10, {"Dam": 20}, 30)
    assert record.offers[0].unit == record.to_dict()["offers"][0]["unit"] == "Dam"
    assert record.offers == [("A", 1, 40, 1, 10)]


def test_a_bid_limits_the_price_and_is_no_genco():
    """At 6, A sells all 30 MW for 150. At the cap it sells 10 MW for 90."""
    data = pool(30, A="40@1") | {"demand_bids": [{"price": 6, "quantity": 20}]}
    assert listing(cpmarket.solve(data).equilibria) == [(6, ["A"], (30,), (150,))]
    [record] = cpmarket.solve(data, cap=20).equilibria
    assert (record.price, record.curtailed, record.welfare_loss) == (20, 20, 100)
    assert cpmarket.clear(data | {"demand": 50}).payment == 6 * 40


def test_consumers_pay_for_imports():
    clearing = cpmarket.clear(pool(30, A="20@1 20@5") | {"imports": 15})
    assert (clearing.price, clearing.dispatch, clearing.payment) == (1, {"A": 15}, 30)


@pytest.mark.parametrize(("floor", "price"), [({}, 0), ({"price_floor": -5}, -5)])
def test_surplus_must_run_is_cut_pro_rata_at_the_floor(floor, price):
    data = changed(changed(pool(30, A="40@1", B="20@2"), 0, must_run=40), 1, must_run=20) | floor
    profits = ((price - 1) * 20, (price - 2) * 10)
    assert listing(cpmarket.solve(data).equilibria) == [(price, [], (20, 10), profits)]


def test_must_run_runs_even_above_the_cap():
    result = cpmarket.solve(changed(pool(30, takers="B", A="20@50", B="40@2"), 0, must_run=5))
    assert listing(result.equilibria) == [(2, [], (5, 25), (-240, 0))]


def test_an_elasticity_gives_a_monopolist_its_textbook_price():
    """With an elasticity of 2, the best price is twice the cost, and sells a quarter."""
    data = pool(100, cap=1000, A="200@10") | {"elasticity": 2, "reference_price": 10}
    [record] = cpmarket.solve(data).equilibria
    assert record.price == pytest.approx(20, rel=0.05)
    assert record.dispatch["A"] == pytest.approx(100 * (record.price / 10) ** -2, abs=0.001)
    assert cpmarket.verify(data, cpmarket.solve(data)).ok


@pytest.mark.parametrize("key", ["curtailed", "welfare_loss", "withheld"])
def test_verify_catches_each_new_figure(key):
    data = pool(30, cap=20, A="40@1") | {"demand_bids": [{"price": 6, "quantity": 20}]}
    saved = cpmarket.solve(data).to_dict()
    saved["equilibria"][0][key] = {"A block 1": 1} if key == "withheld" else 1
    assert not cpmarket.verify(data, saved).ok


def test_the_terminal_says_what_limits_the_market_and_what_is_held_back(cli, tmp_path):
    (tmp_path / "fleet.csv").write_text(
        "genco,unit,capacity,cost,min_output\nA,Dam,40,1,5\nB,Gas,10,4,0\nB,Oil,35,9,0\n"
    )
    done = cli("solve", "fleet.csv", "--demand", 45, "--cap", 10)
    assert "minimum output 5 MW" in done.stdout
    assert "Dam (5 MW)" in done.stdout
    assert "'min_output' was read as MW" in done.stderr


def test_what_the_minimums_of_marginal_plants_change_in_the_german_year(data, monkeypatch):
    def highest_prices_and_extra_payment():
        hours = cpmarket.study(german_case(data, "units-min-output"), jobs=1).hours
        payment = ((hours.max_price - hours.competitive_price) * hours.demand).sum()
        return hours.max_price, round(payment / 1e6)

    prices, payment = highest_prices_and_extra_payment()
    monkeypatch.setattr(contested, "_pro_rata", lambda *_: 0)
    prices_if_exempt, payment_if_exempt = highest_prices_and_extra_payment()
    assert (payment, payment_if_exempt) == (945, 1071)
    assert ((prices < prices_if_exempt).sum(), (prices > prices_if_exempt).sum()) == (769, 0)


def test_verify_follows_a_scale_that_has_no_room_for_kilowatts():
    data = changed(pool(20, 10**14, takers="B", A="10@0 5@10", B="10@10"), 0, 1, min_output=5)
    data["gencos"][0]["blocks"][0]["cost"] = -(10**13)
    result = cpmarket.solve(data)
    assert "Quantities are rounded" in result.notes[0]
    assert cpmarket.verify(data, result).ok
