"""The two facts of models/mergers.md on which screening and remedies rest."""

import random
from fractions import Fraction

import pytest

import cpmarket
from tests.analysis.mergers.markets import market
from tests.models.pool.cases import on_edges, pool
from tests.oracles import mergers as oracle


@pytest.mark.parametrize("seed", range(15))
def test_the_highest_equilibrium_price_is_the_highest_best_price_or_the_edge_price(seed):
    data, share = market(seed, hours=8), [None, None, Fraction(1, 2)][seed % 3]
    listed = cpmarket.study(data, contract_share=share).hours.max_price.tolist()
    assert listed == oracle.highest_prices(data, *oracle.ownership(data, share=share))


@pytest.mark.parametrize("seed", range(20))
def test_one_more_unit_never_lowers_a_best_price_and_a_contract_never_raises_it(seed):
    data, draw = market(seed), random.Random(seed)
    units = list(oracle.ownership(data)[0])
    for _, demand, blocks in oracle.hours_of(data):
        order, contract = draw.sample(units, len(units)), draw.choice([0, 0, 2, 6, 12])
        hour = blocks, demand, data["price_cap"]
        by_units = [oracle.best_price(*hour, order[:count], (contract, {})) for count in range(9)]
        by_contract = [oracle.best_price(*hour, order[:5], (mw, {})) for mw in (20, 12, 6, 4, 2, 0)]
        assert by_units == sorted(by_units)
        assert by_contract == sorted(by_contract)


def test_where_contracts_follow_capacity_a_sale_can_raise_the_price():
    """A's dear unit never runs, but half of it is sold forward, which leaves A nothing to gain."""
    data = pool(10, takers="F", A="12@1 30@10", F="20@5")
    data["gencos"][0]["blocks"][1]["unit"] = "Idle"
    highest = [
        cpmarket.solve(data, contract_share=0.5, divest=sold).equilibria[-1].price
        for sold in (None, "Idle")
    ]
    assert highest == [1, 5]


def test_a_merger_can_lower_the_price():
    """B has sold 20 MW that it cannot make, and so the merged firm loses by a higher price."""
    data = pool(10, takers="F", contracts={"B": 20}, A="12@1", B="1@9", F="20@5")
    assert [pair.harm for pair in cpmarket.screen(data).pairs] == [-40]


def test_a_merger_of_the_only_two_holders_of_the_edge_price_lowers_the_price():
    """Both have sold more than they run. Together they hold 90, and one firm would not."""
    data = pool(500, 100, A="400@10 400@90", B="100@20 400@90")
    screening = cpmarket.screen(data, contract_share=0.75)
    [pair] = screening.pairs
    assert (screening.mean_max_price, pair.mean_max_price, pair.harm) == (90, 20, -35_000)


@pytest.mark.parametrize("seed", range(12))
def test_screening_equals_the_study_of_each_merger_where_many_hours_end_on_an_edge(seed):
    data = on_edges(seed)
    for pair in cpmarket.screen(data).pairs:
        merged = cpmarket.study(data, merge=pair.gencos).hours.max_price
        assert pair.mean_max_price == pytest.approx(merged.mean())
