"""`clear` at offers as they were observed."""

from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket import CaseError
from tests.models.pool.cases import as_run, pools

NORTH = [{"capacity": 30, "cost": 1, "unit": "Dam#1"}, {"capacity": 10, "cost": 2, "unit": "Dam#2"}]
CASE = {
    "demand": 50,
    "price_cap": 20,
    "gencos": [
        {"name": "North", "blocks": NORTH},
        {"name": "South", "blocks": [{"capacity": 40, "cost": 4, "unit": "Gas", "must_run": 0}]},
    ],
}


def table(*rows, columns=("unit", "price", "quantity")):
    return pd.DataFrame(rows, columns=list(columns))


@pytest.mark.parametrize("game", [{}, {"tick": 1}], ids=["pool", "tick"])
def test_steps_of_a_unit_below_cost_and_with_a_part_held_back(game):
    """The dam offers 20 MW at -5 and 15 at 6.5, and 5 MW not at all. Gas sells 30 MW at cost."""
    cleared = cpmarket.clear(CASE, table(("Dam", 6.5, 15), ("Dam", -5, 20)), **game)
    assert (cleared.price, cleared.dispatch) == (4, {"North": 20, "South": 30})
    assert cleared.output_gap == {"North": 20, "South": 0}
    least = 30 * 1 + 10 * 2 + 10 * 4
    assert cleared.excess_cost == 20 * 1 + 30 * 4 - least
    assert cleared.lost_welfare == 20 * -5 + 30 * 4 - least


def test_a_menus_units_may_offer_what_is_on_no_menu():
    units = [
        {"name": n, "cost": c, "bids": [{"price": 9, "quantity": 40}]}
        for n, c in (("A", 1), ("B", 4))
    ]
    menu = {"model": "menu", "demand": 50, "price_cap": 20, "gencos": units}
    cleared = cpmarket.clear(menu, table(("A", 7, 25), ("A", 0, 5)), pricing="pay-as-bid")
    assert (cleared.price, cleared.dispatch) == (7, {"A": 10, "B": 40})
    assert (cleared.payment, cleared.output_gap) == (5 * 7 + 40 * 4, {"A": 30, "B": 0})


def test_must_run_output_is_the_cheapest_part_of_what_is_offered():
    case = CASE | {
        "gencos": [
            CASE["gencos"][0],
            {"name": "S", "blocks": [{"capacity": 40, "cost": 4, "must_run": 15}]},
        ]
    }
    offers = table(("S", 9, 10), ("S", 12, 10), columns=("genco", "price", "quantity"))
    cleared = cpmarket.clear(case, offers, demand=58)
    assert (cleared.price, cleared.dispatch) == (12, {"North": 40, "S": 18})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("Damm", 1, 1)], "row 1: unknown unit 'Damm'; did you mean 'Dam'"),
        ([("Gas", 5, 30), ("Gas", 6, 11)], "row 2: the steps of 'Gas' come to more than its 40 MW"),
        ([("Gas", 5, None), ("Gas", 6, 1)], "row 2: 'Gas' is offered twice"),
        ([("Dam", 5, 1), ("Dam#1", 6, 1)], "row 2: 'Dam#1' is offered twice"),
        ([("Gas", 21, 1)], "up to the cap 20"),
        ([("Gas", 5, -1)], "quantity: expected a number of 0 or more"),
    ],
)
def test_bad_offers(rows, message):
    with pytest.raises(CaseError, match=message):
        cpmarket.clear(CASE, table(*rows))


def test_verify_takes_whole_units_and_refuses_a_part():
    assert cpmarket.verify(CASE, table(("Gas", 20, 40))).ok
    with pytest.raises(CaseError, match="a part of its capacity"):
        cpmarket.verify(CASE, table(("Gas", 20, 30)))


@settings(max_examples=100)
@given(as_run(pools()), st.booleans())
def test_an_equilibriums_offers_clear_to_its_own_figures(data, halves):
    """Also when each block is offered in two steps."""
    for record in cpmarket.solve(data, engine="scan").equilibria:
        parts = [Fraction(1, 4), Fraction(3, 4)] if halves else [1]
        rows = [
            (o.genco, o.block, o.price, float(Fraction(str(o.capacity)) * part))
            for o in record.offers
            for part in parts
        ]
        cleared = cpmarket.clear(
            data, table(*rows, columns=("genco", "block", "price", "quantity"))
        )
        assert (cleared.price, cleared.dispatch, cleared.profit) == (
            record.price,
            record.dispatch,
            record.profit,
        )
        assert (cleared.excess_cost, cleared.curtailed) == (record.welfare_loss, record.curtailed)
        if record.setters:
            assert sum(cleared.output_gap.values()) == pytest.approx(sum(record.withheld.values()))


@pytest.mark.parametrize("case", ["paper", "paper-tick", "menu"])
def test_the_page_draws_cost_equilibrium_and_observed(cli, tmp_path, open_page, case):
    genco = cpmarket.load(case).gencos[0].name
    (tmp_path / "offers.csv").write_text(f"genco,price,quantity\n{genco},0,5\n{genco},7.3,5\n")
    assert cli("clear", case, "--offers", "offers.csv", "-o", "page.html").exit_code == 0
    legend = open_page(tmp_path / "page.html").locator(".legendtext").all_text_contents()
    assert [name.split(" at ")[0] for name in legend] == ["Equilibrium", "Observed", "At cost"]


def test_a_bid_that_the_tick_rounds_down_does_not_lower_the_floor():
    """Imports meet all of demand, so the price is the floor of 2. The bid is rounded down to 0."""
    gencos = [{"name": "A", "blocks": [{"capacity": 9, "cost": 4}]}]
    case = {"demand": 5, "imports": 5, "price_cap": 9, "price_floor": 2, "tick": 3}
    case |= {"gencos": gencos, "demand_bids": [{"price": 2, "quantity": 2}]}
    assert cpmarket.clear(case, pd.DataFrame({"genco": ["A"], "price": 6})).price == 2
