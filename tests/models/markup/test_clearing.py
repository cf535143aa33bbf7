"""The rules of clearing, in the search's arithmetic and in that of `clear`."""

from dataclasses import replace
from math import degrees, inf

import numpy as np
import pandas as pd
import pytest

import cpmarket
from cpmarket.fleet.hours import LineLimits
from tests.models.markup.cases import market


@pytest.fixture(params=["clear", "solve"])
def cleared(request):
    return cpmarket.clear if request.param == "clear" else lambda c: cpmarket.solve(c).competitive


def triangle(limit, demand=90):
    lines = [("A", "B", inf, 1), ("B", "C", inf, 1), ("A", "C", limit, 1)]
    gencos = {"Cheap": [("A", 200, 1)], "Dear": [("B", 200, 4)]}
    return market({"A": 0, "B": 0, "C": demand}, lines, gencos, cap=100)


def test_a_full_line_in_a_loop_lifts_a_price_above_every_offer(cleared):
    """One more MW at C takes two more from B and one less from A: 2 × 4 − 1."""
    outcome = cleared(triangle(50))
    assert outcome.prices == {"A": 1, "B": 4, "C": 7}
    assert list(outcome.flows.values()) == [10, 40, 50]
    assert outcome.congested == [list(outcome.flows)[2]]
    assert (outcome.cost, outcome.payment, outcome.congestion_rent) == (180, 630, 450)


def test_a_line_that_is_exactly_full_parts_no_prices(cleared):
    assert cleared(triangle(60)).prices == {"A": 1, "B": 1, "C": 1}


def test_a_phase_shift_drives_a_flow_round_the_loop(cleared):
    case = triangle(inf)
    case["lines"][2]["shift"] = degrees(0.3)  # 100 MVA × 0.3 over a loop's reactance of 3 is 10 MW
    assert list(cleared(case).flows.values()) == pytest.approx([40, 40, 50])


def test_a_shift_that_no_dispatch_can_hold_is_refused(cleared):
    case = market({"A": 1, "B": 1}, [("A", "B", 1, 0.1)] * 2, {"G": [("A", 5, 1)]})
    case["lines"][0]["shift"] = 30
    with pytest.raises(cpmarket.CaseError, match="phase shifts"):
        cleared(case)


def test_a_limit_of_0_takes_a_line_out(cleared):
    """The other line still carries its 2 MW, which it could not between equal angles."""
    lines = [("N", "S", 2, 1), ("N", "S", 0, 1)]
    outcome = cleared(market({"N": 1, "S": 4}, lines, {"G": [("N", 9, 1)], "H": [("S", 9, 6)]}))
    assert list(outcome.flows.values()) == [2, 0]
    assert outcome.dispatch == {"G": 3, "H": 2}


def test_each_step_has_its_own_limits_and_its_own_length(cleared):
    """Two equal lines carry 2 + 2 MW for 1 h, 1 + 1 MW for 2.5 h, and 2 + 0 MW for 10 h."""
    lines = [("N", "S", 2, 1), ("N", "S", 2, 1)]
    case = market({}, lines, {"G": [("N", 9, 1)], "H": [("S", 9, 6)]})
    del case["zones"]
    case = cpmarket.load(case | {"hours": pd.DataFrame({"hour": [1, 2, 3], "N": 0, "S": 5})})
    first, second = (line.name for line in case.network.lines)
    limits = {second: LineLimits(*np.array([[2.0, 1, 0]] * 2))}
    hours = replace(case.hours, line_limits=limits, weights=np.array([1, 2.5, 10]))
    outcome = cleared(replace(case, hours=hours))
    assert outcome.flows == {first: 2 + 2.5 + 20, second: 2 + 2.5}
    assert outcome.dispatch == {"G": 29, "H": 5 * 13.5 - 29}


def test_each_island_has_its_own_price(cleared):
    buses = {"Own": 5, "Dark": 5, "Empty": 0}
    outcome = cleared(market(buses, [], {"G": [("Own", 10, 2), ("Empty", 10, 3)]}))
    assert outcome.prices == {"Own": 2, "Dark": 10, "Empty": 0}
    assert outcome.unserved == {"Own": 0, "Dark": 5, "Empty": 0}


@pytest.mark.parametrize(("limit", "shares"), [(inf, [6, 2]), (5, [5, 3])])
def test_equal_offers_of_equal_cost_share_pro_rata_as_far_as_the_lines_allow(
    cleared, limit, shares
):
    gencos = {"Far": [("Z", 12, 2)], "Near": [("A", 4, 2)]}
    outcome = cleared(market({"A": 8, "Z": 0}, [("A", "Z", limit, 1)], gencos))
    assert list(outcome.dispatch.values()) == shares


def test_a_block_that_is_as_good_as_unlimited_shares_too(cleared):
    gencos = {"Vast": [("Z", 10**10, 2)], "Twin": [("Z", 3 * 10**10, 2)], "Small": [("A", 4, 2)]}
    outcome = cleared(market({"A": 8, "Z": 0}, [("A", "Z", 5, 1)], gencos))
    assert list(outcome.dispatch.values()) == [1.25, 3.75, 3]


def test_shedding_is_shared_as_evenly_as_the_lines_allow(cleared):
    buses, gencos = {"A": 10, "B": 30, "C": 20}, {"G": [("A", 22, 1)]}
    outcome = cleared(market(buses, [("A", "B", inf), ("A", "C", 2)], gencos))
    assert outcome.unserved == {"A": 5, "B": 15, "C": 18}


def test_must_run_is_cut_pro_rata_at_the_floor(cleared):
    gencos = {"G": [("A", 10, 3)], "H": [("B", 30, 5)]}
    case = market({"A": 20, "B": 0}, [("A", "B", inf, 1)], gencos, price_floor=-1)
    for genco in case["gencos"]:
        genco["blocks"][0]["must_run"] = genco["blocks"][0]["capacity"]
    outcome = cleared(case)
    assert outcome.prices == {"A": -1, "B": -1}
    assert outcome.profit == {"G": -20, "H": -90}


def test_must_run_runs_even_if_it_costs_more_than_the_cap(cleared):
    case = market({"A": 9, "B": 0}, [("A", "B", inf, 1)], {"G": [("A", 5, 30)], "H": [("B", 5, 1)]})
    case["gencos"][0]["blocks"][0]["must_run"] = 2
    outcome = cleared(case)
    assert (outcome.dispatch, outcome.profit["G"]) == ({"G": 2, "H": 5}, 2 * (10 - 30))


def test_no_power_runs_in_a_loop_of_links(cleared):
    lines = [("A", "B", 50), ("B", "C", 50), ("C", "A", 50)]
    outcome = cleared(market({"A": 0, "B": 7, "C": 0}, lines, {"G": [("A", 10, 1)]}))
    assert list(outcome.flows.values()) == [7, 0, 0]


def test_a_bid_that_is_not_served_cannot_be_shed_as_well(cleared):
    """B would otherwise make 5 MW out of nothing, which relieves the full line at a profit."""
    case = triangle(10, demand=90)
    case["zones"][1]["demand"] = 5
    case["gencos"].pop()
    case["demand_bids"] = [{"zone": "B", "price": 2, "quantity": 5}]
    outcome = cleared(case)
    assert outcome.unserved["B"] + outcome.curtailed <= 5


@pytest.mark.parametrize(
    ("buses", "lines", "blocks", "prices"),
    [
        ({"N": 10, "S": 20}, [("N", "S", 20)], [("N", 50, 1), ("S", 50, 6)], [1, 1]),
        ({"N": 10, "S": 50}, [("N", "S", 20)], [("N", 50, 1), ("S", 20, 6)], [1, 10]),
        (
            {"N": 5, "M": 5, "S": 40},
            [("N", "S", 10), ("N", "M", 30), ("M", "S", 15)],
            [("N", 80, 1), ("S", 30, 4), ("S", 30, 7)],
            [1, 1, 4],
        ),
    ],
)
def test_without_reactances_prices_are_those_of_zones(cleared, buses, lines, blocks, prices):
    assert list(cleared(market(buses, lines, {"F": blocks})).prices.values()) == prices


def test_clear_takes_offers_and_needs_no_markups():
    case = triangle(50)
    del case["markups"]
    offers = pd.DataFrame({"genco": ["Dear"], "block": [1], "price": [6]})
    assert cpmarket.clear(case, offers).prices == {"A": 1, "B": 6, "C": 11}
    as_bid = cpmarket.clear(case, offers, pricing="pay-as-bid")
    assert (as_bid.payment, as_bid.congestion_rent) == (60 * 1 + 30 * 6, 0)
