"""The pool's reference values and edge cases, on both engines."""

import csv

import pytest

import cpmarket
from tests.models.pool.cases import listing, pool

engines = pytest.mark.parametrize(
    "way", [{}, {"narrow": False}, {"engine": "scan"}], ids=["cpsat", "whole", "scan"]
)


@engines
@pytest.mark.parametrize("cap", [10, 12, 3000])
def test_table_2_of_the_paper(way, cap):
    result = cpmarket.solve("paper", cap=cap, candidates=True, **way)
    assert listing(result.candidates) == [
        (3, [], (40, 50, 55), (80, 50, 0)),
        (4, ["G2"], (40, 45, 60), (120, 90, 60)),
        (4, ["G3"], (40, 50, 55), (120, 100, 55)),
        (5, ["G1"], (35, 50, 60), (140, 150, 120)),
        (5, ["G3"], (60, 50, 35), (180, 150, 70)),
        (6, ["G2"], (60, 25, 60), (240, 100, 180)),
    ]
    breaking = [("G3", 5, 70), ("G1", 5, 20), ("G1", 5, 20), None, None, None]
    assert [record.deviation for record in result.candidates] == breaking
    assert result.equilibria == result.candidates[3:]
    assert result.equilibria[0].offers == [("G1", 1, 40, 1, 5), ("G1", 2, 20, 4, 5)]


@engines
@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        (40, [(2, ["G1"], (40, 0, 0))]),
        (90, [(3, ["G1", "G2"], (80, 50, 0))]),
        (
            200,
            [
                (6, ["G2"], (240, 230, 180)),
                (6, ["G3"], (240, 250, 120)),
                (7, ["G1"], (240, 350, 240)),
            ],
        ),
        (300, [(10, ["G3"], (640, 650, 540))]),
        (400, [(12, ["G1", "G2", "G3"], (840, 950, 890))]),
        (420, [(12, [], (840, 950, 890))]),
    ],
)
def test_the_papers_fleet_at_other_demands(way, demand, expected):
    result = cpmarket.solve("paper", demand=demand, **way)
    assert [
        (price, who, profit) for price, who, _, profit in listing(result.equilibria)
    ] == expected
    assert result.competitive.unserved == max(0, demand - 400)


EDGES = {
    "no residue sets the price": (
        pool(0.3, takers="A B C", A="0.1@1", B="0.2@2", C="5@9"),
        2,
        [(2, [], (0.1, 0.2, 0))],
    ),
    "a tie is shared": (pool(30, A="40@2", B="80@2"), 2, [(2, [], (10, 20))]),
    "demand on an edge": (pool(50, A="50@1", B="60@4"), 1, [(4, ["A"], (50, 0))]),
    "an empty block": (pool(20, A="30@1", B="0@3", C="30@5"), 1, [(5, ["A"], (20, 0, 0))]),
    "negative prices": (
        pool(40, A="30@-20", B="30@-5", C="50@-2"),
        -5,
        [(-2, ["B"], (30, 10, 0))],
    ),
    "just enough supply": (pool(60, A="40@1", B="20@2"), 2, [(10, ["A", "B"], (40, 20))]),
    "a shortage": (pool(70, A="40@1", B="20@2"), 10, [(10, [], (40, 20))]),
    "own blocks tie": (pool(7, A="8@2 8@2", B="9@6"), 2, [(6, ["A"], (7, 0))]),
    "one player": (pool(20, A="50@3"), 3, [(10, ["A"], (20,))]),
    "symmetry": (pool(50, A="40@2", B="40@2"), 2, [(10, ["A"], (10, 40)), (10, ["B"], (40, 10))]),
    "small payoffs": (pool(10, A="10@0.0001", B="10@0.0002"), 0.0001, [(0.0002, ["A"], (10, 0))]),
    "a block above the cap": (pool(20, A="10@1", B="50@11"), 10, [(10, [], (10, 0))]),
    "nothing is offered": (pool(20, A="50@11"), 10, [(10, [], (0,))]),
}


@engines
@pytest.mark.parametrize("name", EDGES)
def test_edge_cases(way, name):
    case, competitive, expected = EDGES[name]
    result = cpmarket.solve(case, **way)
    assert result.competitive.price == competitive
    assert [row[:3] for row in listing(result.equilibria)] == expected
    assert cpmarket.verify(case, result).ok


def test_both_of_a_setters_tied_blocks_are_raised():
    [record] = cpmarket.solve(EDGES["own blocks tie"][0]).equilibria
    assert [(offer.block, offer.price) for offer in record.offers] == [(1, 6), (2, 6)]


@engines
def test_a_contracted_rival_may_earn_less_than_at_cost(way):
    result = cpmarket.solve(pool(5, contracts={"B": 1}, A="10@1", B="10@5"), **way)
    assert listing(result.equilibria) == [(5, ["A"], (5, 0), (20, -4))]
    [note] = result.notes
    assert note.endswith("may understate market power. That holds for B.")


@engines
def test_a_setter_whose_output_is_its_contract_is_indifferent(way):
    result = cpmarket.solve(pool(5, contracts={"A": 5}, A="10@1", B="10@5"), **way)
    assert [(record.price, record.profit["A"]) for record in result.equilibria] == [(1, 0), (5, 0)]


@engines
def test_a_computed_cost_is_rounded_only_as_far_as_it_must_be(way):
    case = pool(70000.5, cap=3000, A="80000@1.23456789012345", B="90000@65.49923817263")
    result = cpmarket.solve(case, **way)
    assert result.notes == [
        "Prices are rounded to 8 decimals, the finest that fits 64-bit integers."
    ]
    assert result.equilibria[0].price == 65.49923817
    assert cpmarket.verify(case, result).ok


@engines
def test_the_largest_numbers_that_fit_stay_exact(way):
    case = pool(1.5e6, cap=4e8, contracts={"A": 1e5}, A="1e6@-399999999.99", B="1e6@0.01 1@3e8")
    result = cpmarket.solve(case, **way)
    assert [(record.price, record.setters) for record in result.equilibria] == [(4e8, ["B"])]
    assert cpmarket.verify(case, result).ok


@engines
def test_tiny_costs_keep_their_digits_beside_long_quantities(way):
    case = pool(1e5 / 3, cap=1000, A="40000@0.01", B="40000@0.03995812345678", C="40000@0.03996")
    [record] = cpmarket.solve(case, **way).equilibria
    assert record.price == pytest.approx(0.039958, abs=5e-7)  # not C's 0.03996, nor 0.04


@engines
@pytest.mark.parametrize("thirds", ["33.333333@1 33.333333@1 33.333334@1", f"{100 / 3}@1 " * 3])
def test_rounding_leaves_no_residue_to_set_the_price(way, thirds):
    result = cpmarket.solve(pool(100, cap=3000, A=thirds, B="50@65.49923817263"), **way)
    assert result.competitive.price == 1
    assert [record.setters for record in result.equilibria] == [["A"]]


def test_two_decimals_of_price_are_never_given_up():
    with pytest.raises(cpmarket.CaseError, match="do not fit 64-bit"):
        cpmarket.solve(pool(1e9, cap=1e9, A="2e9@0.01"))


@pytest.mark.parametrize("thirds", [1, 2, 100_000])
def test_a_cost_that_is_no_decimal_verifies(thirds):
    case = pool(10, cap=1e6, A="20@0", B="20@1")
    case["gencos"][1]["blocks"][0]["cost"] = f"{thirds}/3"
    result = cpmarket.solve(case)
    assert result.equilibria[0].price == thirds / 3
    assert cpmarket.verify(case, result).ok


RWE, VATTENFALL = "RWE POWER AG", "VATTENFALL EUROPE AG"


@pytest.mark.parametrize(
    ("file", "count", "first"),
    [
        ("de-2019-01-24T17.csv", 3, [(3000, [RWE]), (3000, ["UNIPER"]), (3000, [VATTENFALL])]),
        ("de-2019-06-12T12.csv", 2, [(38.87, [VATTENFALL]), (39.42, [RWE])]),
        ("de-2019-04-22T11.csv", 1, [(0, [])]),
        ("rts.csv", 9, [(29.29,)]),
        ("ferc.csv", 3, [(34.13,)] * 3),
    ],
)
def test_real_fleets(data, file, count, first):
    with (data / "fleets" / "INDEX.csv").open() as index:
        [row] = [row for row in csv.DictReader(index) if row["file"] == file]
    case = cpmarket.load(data / "fleets" / file, demand=row["demand"], cap=row["price_cap"])
    result = cpmarket.solve(case)
    assert result.complete
    assert result.competitive.price == float(row["competitive_price"])
    assert len(result.equilibria) == count
    assert [row[: len(first[0])] for row in listing(result.equilibria)][: len(first)] == first
    assert cpmarket.solve(case, engine="scan").equilibria == result.equilibria
    assert cpmarket.verify(case, result).ok


@pytest.mark.parametrize("file", ["de-2019-06-12T12.csv", "rts.csv"])
@pytest.mark.parametrize("share", [0, 0.3])
def test_real_fleets_at_any_demand(data, file, share):
    fleet = cpmarket.load(data / "fleets" / file, demand=1, cap=1000, contract_share=share)
    total = sum(block.capacity for genco in fleet.gencos for block in genco.blocks)
    for demand in [total * step / 10 for step in range(1, 12)] + [total - 1]:
        expected = cpmarket.solve(fleet, demand=demand, engine="scan").equilibria
        assert cpmarket.solve(fleet, demand=demand).equilibria == expected
    whole = cpmarket.solve(fleet, demand=total * 6 / 10, narrow=False)
    assert whole.equilibria == cpmarket.solve(fleet, demand=total * 6 / 10).equilibria
