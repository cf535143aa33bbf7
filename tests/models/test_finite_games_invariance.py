"""In the mark-up, tick and menu games, neither the order of rows nor the unit of money matters."""

from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from tests.models.markup.cases import tied_grids
from tests.oracles.menu_cases import menu
from tests.oracles.tick_cases import PRICINGS, draw_demand_side, game

ROWS = {"gencos", "blocks", "bids", "demand_bids", "zones", "lines"}
MONEY = {
    *("cost", "price", "prices", "price_cap", "price_floor", "tick", "profit", "payment", "gain"),
    "consumer_loss",
    *("congestion_rent", "welfare_loss", "excess_cost", "lost_welfare", "regret"),
}


@st.composite
def tick_games(draw):
    random = draw(st.randoms(use_true_random=True))
    fleets = [
        [(random.randint(2, 4), random.choice((2, 3, 3))) for _ in range(random.randint(1, 3))]
        for _ in range(random.randint(2, 3))
    ]
    demand = random.randint(1, sum(capacity for fleet in fleets for capacity, _ in fleet))
    case = game(demand, 8, *fleets, tick=random.choice((1, 2)), pricing=random.choice(PRICINGS))
    return draw_demand_side(random, case) if random.random() < 0.3 else case


@st.composite
def menu_games(draw):
    random = draw(st.randoms(use_true_random=True))
    bids = [(price, quantity) for price in (3, 4, 6) for quantity in (2, 3, 4)]
    names = "ABCD"[: random.randint(2, 4)]
    units = {name: (random.choice((2, 2, 3)), *random.sample(bids, 3)) for name in names}
    return menu(random.randint(1, 3 * len(names)), 8, random.choice(PRICINGS), **units)


GAMES = {"markup": tied_grids(buses=(1, 4)), "tick": tick_games(), "menu": menu_games()}


def with_names(case):
    """Name the blocks and lines, which would otherwise be known by their rows."""
    for genco in case["gencos"]:
        for number, block in enumerate(genco.get("blocks", ())):
            block["unit"] = f"{genco['name']}{number}"
    for number, line in enumerate(case.get("lines", ())):
        line["name"] = f"L{number}"
    return case


def shuffled(table, random):
    rows = {key: [shuffled(row, random) for row in table[key]] for key in table if key in ROWS}
    return table | {key: random.sample(each, len(each)) for key, each in rows.items()}


def scaled(value, factor, is_money=False):
    if isinstance(value, dict):
        return {k: scaled(item, factor, is_money or k in MONEY) for k, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, factor, is_money) for item in value]
    return Fraction(value) * factor if is_money else value


def figures(value, path=()):
    """Yield every entry of a document with its path."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from figures(item, (*path, key))
    else:
        yield path, float(value) if isinstance(value, Fraction) else value


def solved(case, **options):
    """Return the records in their order, with each number of a row replaced by what it holds."""
    document = cpmarket.solve(case, **options).to_dict()
    gencos = {genco["name"]: genco for genco in case["gencos"]}
    records = [document["competitive"], document.get("nearest") or {}, *document["equilibria"]]
    for record in records:
        record["congested"] = sorted(record.get("congested", ()))
        record["offers"] = {o["unit"]: {"price": o["price"]} for o in record.get("offers", ())}
        record["bids"] = {g: gencos[g]["bids"][n - 1] for g, n in record.get("bids", {}).items()}
    return records


def assert_same(first, second):
    assert dict(figures(first)) == pytest.approx(dict(figures(second)), abs=1e-7)


@pytest.mark.parametrize("model", GAMES)
@settings(max_examples=40)
@given(st.data(), st.randoms(use_true_random=True))
def test_reordering_rows_changes_nothing(model, data, random):
    case = with_names(data.draw(GAMES[model]))
    options = random.choice([{}, {}, {"limit": 1}, {"best": "highest-price"}])
    assert_same(solved(shuffled(case, random), **options), solved(case, **options))


@pytest.mark.parametrize("model", GAMES)
@settings(max_examples=30)
@given(st.data(), st.sampled_from([100, 7, 10**6, Fraction(1, 1000), Fraction(3, 10**7)]))
def test_scaling_all_money_scales_the_result(model, data, factor):
    case = with_names(data.draw(GAMES[model]))
    assert_same(scaled(solved(scaled(case, factor)), 1 / Fraction(factor)), solved(case))
