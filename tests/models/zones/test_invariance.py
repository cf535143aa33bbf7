"""The order of rows and the unit of money change nothing."""

import random
from copy import deepcopy

from hypothesis import given, settings, strategies as st

import cpmarket
from tests.models.zones.markets import drawn

MONEY = {"prices", "price", "cost", "price_cap", "profit", "payment", "congestion_rent", "gain"}
MONEY |= {"consumer_loss", "welfare_loss", "regret"}


def named(seed, contracts):
    """A market with many ties, in which each block and each line has a name."""
    data = drawn(seed, zones=(2, 5), blocks=(4, 9), cap=4, contracts=contracts)
    for genco in data["gencos"]:
        for number, block in enumerate(genco["blocks"]):
            block["unit"] = f"{genco['name']} {number}"
    for number, line in enumerate(data["lines"]):
        line["name"] = f"L{number}"
    return data


def in_any_order(value, factor=1, is_money=False):
    """The same figures, without the order of lists of names and of offers, and money scaled."""
    if isinstance(value, dict):
        return {
            key: in_any_order(
                sorted(item, key=lambda offer: offer["unit"]) if key == "offers" else item,
                factor,
                is_money or key in MONEY,
            )
            for key, item in value.items()
            if key not in ("stats", "block")
        }
    if isinstance(value, list):
        items = [in_any_order(item, factor, is_money) for item in value]
        return sorted(items) if all(isinstance(item, str) for item in items) else items
    return float(f"{value * factor:.10g}") if is_money else value


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["scan", "scan", "cpsat"]))
def test_the_order_of_rows_changes_nothing(seed, contracts, engine):
    data = named(seed, contracts)
    shuffled, draw = deepcopy(data), random.Random(seed)
    tables = [shuffled[key] for key in ("gencos", "zones", "lines", "demand_bids")]
    for rows in tables + [genco["blocks"] for genco in shuffled["gencos"]]:
        draw.shuffle(rows)
    one, other = (cpmarket.solve(each, engine=engine).to_dict() for each in (data, shuffled))
    assert in_any_order(other) == in_any_order(one)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([100, 0.01, 7]))
def test_scaling_all_money_scales_the_result(seed, contracts, factor):
    data = named(seed, contracts)
    one = cpmarket.solve(data, engine="scan").to_dict()
    other = cpmarket.solve(in_any_order(data, factor), engine="scan").to_dict()
    assert in_any_order(other) == in_any_order(one, factor)
