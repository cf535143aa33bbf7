import pytest

import cpmarket
from tests.forging import forgeries_that_pass
from tests.oracles.menu_cases import menu
from tests.oracles.tick_cases import PRICINGS, game


def tick_game(pricing):
    case = game(7, 4, [(4, 1)], [(4, 2.5)], pricing=pricing)
    return case | {"demand_bids": [{"price": 3.5, "quantity": 1}]}


def menu_game(pricing):
    return menu(5, 8, pricing, A=(1, (3, 2), (4, 4)), B=(2, (5, 4), (6, 3)))


@pytest.mark.parametrize("pricing", PRICINGS)
@pytest.mark.parametrize("build", [tick_game, menu_game])
def test_no_number_of_a_result_can_be_changed_or_made_null(build, pricing):
    result = cpmarket.solve(build(pricing))
    assert result.equilibria
    assert forgeries_that_pass(result.case, result.to_dict()) == []
