"""Both engines against each other, and against brute force."""

from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.models.pool.game import narrowing
from tests.models.pool.cases import listing, pools
from tests.oracles.pool import Pool

WAYS = [
    {"engine": "scan"},
    *(
        {"strategy": strategy, "narrow": narrow}
        for strategy in ("paper", "price-first", "default")
        for narrow in (True, False)
    ),
]


@settings(max_examples=150)
@given(pools(gencos=3, blocks=2, levels=6))
def test_the_list_equals_brute_force(data):
    oracle, result = Pool(data), cpmarket.solve(data, candidates=True)
    assert result.competitive.price == float(oracle.competitive)
    assert listing(result.candidates) == oracle.listing(nash=False)
    assert listing(cpmarket.solve(data).equilibria) == oracle.listing()


@settings(max_examples=80)
@given(pools(gencos=4, blocks=3, levels=5))
def test_the_listed_offers_give_the_outcome_and_no_deviation_pays(data):
    oracle = Pool(data)
    for record in cpmarket.solve(data).equilibria:
        offers = {(o.genco, o.block): Fraction(str(o.price)) for o in record.offers}
        price, dispatch, profit = oracle.clear(offers)
        assert float(price) == record.price
        assert {name: float(mw) for name, mw in dispatch.items()} == record.dispatch
        assert {name: float(money) for name, money in profit.items()} == record.profit
        assert oracle.is_nash(offers)


@settings(max_examples=200)
@given(pools(gencos=8, blocks=4, levels=14), st.booleans())
def test_every_way_gives_one_list_with_one_solution_for_each_record(data, candidates):
    case = cpmarket.load(data)
    expected = cpmarket.solve(case, candidates=candidates)
    assert expected.equilibria
    assert cpmarket.verify(case, expected).ok
    for way in WAYS:
        result = cpmarket.solve(case, candidates=candidates, **way)
        assert result.complete
        assert result.records == expected.records
        assert result.stats["solutions"] == len(expected.records)


@settings(max_examples=100)
@given(pools(gencos=10, blocks=2), st.booleans(), st.integers(1, 3))
def test_groups_of_setters_hold_each_solution_once(data, candidates, size):
    expected = cpmarket.solve(data, candidates=candidates, engine="scan")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(narrowing, "GROUP", size)
        assert cpmarket.solve(data, candidates=candidates).records == expected.records


@settings(max_examples=80)
@given(pools(gencos=8), st.sampled_from(WAYS))
def test_best_is_the_first_at_the_extreme_price(data, way):
    every = cpmarket.solve(data).equilibria
    highest = next(record for record in every if record.price == every[-1].price)
    lowest = min(every, key=lambda record: (record.price_range or [record.price])[0])
    assert cpmarket.solve(data, best="lowest-price", **way).equilibria == [lowest]
    assert cpmarket.solve(data, best="highest-price", **way).equilibria == [highest]
