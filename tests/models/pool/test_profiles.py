"""Both engines against a brute force over all profiles, which does not assume one setter."""

from hypothesis import given, settings, strategies as st

import cpmarket
from tests.models.pool.cases import pool
from tests.oracles.pool_profiles import Market, equilibria, equilibrium_outcomes, rounded

ENGINES = ("cpsat", "scan")
BLOCKS_BY_GENCO = [(1, 1, 1), (2, 1), (1, 1), (2, 1, 1), (2, 2), (1, 1, 1, 1), (3, 1), (2,)]


@st.composite
def tiny_pools(draw, contracts):
    """At most four blocks, with so few distinct numbers that ties and exact edges are common."""
    block = st.fixed_dictionaries({"capacity": st.integers(1, 3), "cost": st.integers(0, 2)})
    gencos = [
        {
            "name": name,
            "blocks": [draw(block) for _ in range(blocks)],
            "strategic": draw(st.sampled_from([True, True, True, False])),
            "contract": draw(st.integers(0, 3)) if contracts else 0,
        }
        for name, blocks in zip("ABCD", draw(st.sampled_from(BLOCKS_BY_GENCO)), strict=False)
    ]
    supply = sum(block["capacity"] for genco in gencos for block in genco["blocks"])
    demand = draw(st.sampled_from(range(supply + 1, 0, -1)))
    return {"demand": demand, "price_cap": draw(st.sampled_from([3, 6, 2, 1])), "gencos": gencos}


def listed(data, engine):
    result = cpmarket.solve(data, engine=engine)
    return {rounded(record.price, record.profit.values()) for record in result.equilibria}


def test_the_brute_force_finds_each_of_two_pivotal_gencos_at_the_cap():
    assert equilibrium_outcomes(pool(3, cap=5, A="2@1", B="2@1")) == {(5, (4, 8)), (5, (8, 4))}


def test_the_brute_force_lets_a_hair_undercut():
    assert equilibrium_outcomes(pool(2, cap=5, A="2@1", B="2@1")) == {(1, (0, 0))}


@settings(max_examples=60)
@given(tiny_pools(contracts=False))
def test_without_contracts_the_list_has_every_price_and_profit(data):
    expected = equilibrium_outcomes(data)
    for engine in ENGINES:
        assert listed(data, engine) == expected


@st.composite
def on_an_edge(draw, markets):
    """One of these markets, with demand ending at a block's end and contracts near the outputs."""
    data = draw(markets)
    blocks = [block for genco in data["gencos"] for block in genco["blocks"]]
    last = draw(st.sampled_from(blocks))["cost"]
    data["demand"] = sum(block["capacity"] for block in blocks if block["cost"] <= last)
    for genco in data["gencos"]:
        runs = sum(block["capacity"] for block in genco["blocks"] if block["cost"] <= last)
        genco["contract"] = max(0, runs + draw(st.sampled_from([1, 1, 0, -1])))
    return data


def with_ranges(data, engine):
    """Each listed outcome, at every price of its range that the brute force tries."""
    result, outcomes = cpmarket.solve(data, engine=engine), set()
    sold = [genco.get("contract", 0) for genco in data["gencos"]]
    for record in result.equilibria:
        low, top = record.price_range or (record.price, record.price)
        outputs = list(record.dispatch.values())
        for price in {top, *(float(p) for p in Market(data).grid() if low <= float(p) <= top)}:
            profits = [
                profit + (price - top) * (output - contract)
                for profit, output, contract in zip(
                    record.profit.values(), outputs, sold, strict=True
                )
            ]
            outcomes.add(rounded(price, profits, outputs * (price > result.competitive.price)))
    return outcomes


@settings(max_examples=100)
@given(on_an_edge(tiny_pools(contracts=False)) | tiny_pools(contracts=True))
def test_with_contracts_the_list_has_every_price_profit_and_dispatch(data):
    expected = equilibria(data)
    for engine in ENGINES:
        assert with_ranges(data, engine) == expected
