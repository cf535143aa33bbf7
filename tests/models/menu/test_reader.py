from fractions import Fraction

import pytest

import cpmarket
from cpmarket.models.menu.reader import generate
from tests.oracles.menu_cases import menu

BIDS = [{"price": 5, "quantity": 10}]


def with_unit(**keys):
    return menu(10, 9) | {"gencos": [{"name": "A", "bids": BIDS} | keys]}


def test_cost_from_heat_rate_fuel_emissions_and_upkeep():
    emissions = [{"rate": 0.2, "price": 10}, {"name": "NOx", "rate": 0.001, "price": 100}]
    case = with_unit(heat_rate=2.5, fuel_price=7, emissions=emissions, om_cost=0.3)
    assert cpmarket.load(case).gencos[0].cost == Fraction("23.05")
    assert cpmarket.load(with_unit(heat_rate=2, fuel_price=3)).gencos[0].cost == 6


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (menu(10, 9, A=(1, (2, 5), (9.5, 5))), "'A', bid 2, price: 9.5 is above the cap"),
        (menu(10, 9, A=(1,)), "'A', bids: the menu is empty"),
        (menu(10, 9, A=(1, (2, -5))), "'A', bid 1, quantity: expected a number of 0 or more"),
        (menu(0, 9, A=(1, (2, 5))), "demand: expected a number above 0"),
        (menu(1e-20, 9, A=(1, (2, 5))), "demand: .* too small"),
        (menu(10, 9), "at least one Genco"),
        (menu(10, 9, A=(1, *[(2, 5)] * 2001)), "a menu of 2,001 bids"),
        (with_unit(), "'cost' is missing"),
        (with_unit(heat_rate=2), "'fuel_price' is missing"),
        (with_unit(om_cost=2), "'heat_rate' is missing"),
        (with_unit(cost=1, om_cost=2), "both 'cost' and 'om_cost'"),
        (with_unit(heat_rate=-2, fuel_price=1), "heat_rate: expected a number of 0 or more"),
        (with_unit(cost=1, bids=[{"price": 1, "quantty": 1}]), "did you mean 'quantity'"),
        (menu(10, 9) | {"gencos": [{"name": "A", "cost": 1, "bids": BIDS}] * 2}, "used twice"),
    ],
)
def test_bad_input_names_its_cause(case, words):
    with pytest.raises(cpmarket.CaseError, match=words):
        cpmarket.load(case)


def test_a_lower_cap_is_checked_against_the_bids():
    with pytest.raises(cpmarket.CaseError, match="'Oil', bid 3, price: 58 is above the cap"):
        cpmarket.load(cpmarket.load("menu"), cap=50)


def test_the_seed_decides_a_generated_case():
    assert generate(20, 1) == generate(20, 1) != generate(20, 2)


@pytest.mark.parametrize(
    ("name", "made"),
    [
        ("menu-319", generate(319, 1, load=0.55, demand=22164)),
        ("menu-319-full", generate(319, 1, load=0.55, demand=22164, full_capacity=True)),
        ("menu-370", generate(370, 1, load=0.999, demand=37361)),
    ],
)
def test_the_bundled_markets_come_from_the_generator(name, made):
    assert cpmarket.load(name) == cpmarket.load(made)
