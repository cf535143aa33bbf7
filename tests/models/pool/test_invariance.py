"""The order of rows and the unit of money change nothing in a pool's result."""

from copy import deepcopy
from decimal import Decimal

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from tests.models.pool.cases import as_run, pools
from tests.models.pool.test_profiles import ENGINES, on_an_edge, tiny_pools

MARKETS = as_run(pools(gencos=5)) | pools(gencos=6) | on_an_edge(tiny_pools(contracts=False))
WAYS = st.fixed_dictionaries({"engine": st.sampled_from(ENGINES), "candidates": st.booleans()})
MONEY = {"price", "price_cap", "price_floor", "price_range", "cost", "profit", "gain"}
MONEY |= {"consumer_loss", "welfare_loss"}


def figures(data, **way):
    """All that a result says of the market. A block's number is its row, so its unit names it."""
    document = cpmarket.solve(data, **way).to_dict()
    records = document.get("candidates", document["equilibria"])
    for record in records:
        record["withheld"] = list(record["withheld"].items())
        for offer in record["offers"]:
            del offer["block"]
    return {"competitive": document["competitive"], "records": records}


def with_units(data):
    for genco in data["gencos"]:
        for number, block in enumerate(genco["blocks"]):
            block["unit"] = f"{genco['name']}{number}"
    return data


def with_money(value, change, is_money=False):
    """A copy in which `change` is applied to every sum of money."""
    if isinstance(value, dict):
        return {k: with_money(v, change, is_money or k in MONEY) for k, v in value.items()}
    if isinstance(value, list):
        return [with_money(each, change, is_money) for each in value]
    return change(value) if is_money and value is not None else value


@settings(max_examples=120)
@given(MARKETS.map(with_units), WAYS, st.randoms())
def test_the_order_of_rows_changes_nothing(data, way, random):
    shuffled = deepcopy(data)
    random.shuffle(shuffled["gencos"])
    random.shuffle(shuffled.get("demand_bids", []))
    for genco in shuffled["gencos"]:
        random.shuffle(genco["blocks"])
    assert figures(shuffled, **way) == figures(data, **way)


@settings(max_examples=80)
@given(MARKETS, WAYS, st.sampled_from(["100", "0.01", "7", "0.3"]))
def test_scaling_all_money_scales_the_result(data, way, factor):
    scaled = with_money(data, lambda value: float(Decimal(str(value)) * Decimal(factor)))
    expected = with_money(figures(data, **way), lambda value: pytest.approx(value * float(factor)))
    assert figures(scaled, **way) == expected
