"""`verify` accepts no result in which one number was changed.

This holds the models that are no market of blocks to that; the others have such a test each.
"""

import pytest

import cpmarket
from tests.forging import forgeries_that_pass
from tests.models.auction.cases import auction
from tests.oracles.bilateral import matching, trading

DUOPOLY = auction([(2, 1), (2, 2)], 3, cap=4)


@pytest.mark.parametrize(
    "case",
    [
        DUOPOLY,
        DUOPOLY | {"tick": 2},
        matching([(5, 1), (4, 2)], [(4, 6), (3, 5)]),
        matching([(5, 1)], [(4, 3), (3, 2)]),
        trading([(5, 1), (4, 2)], [(4, 6), (3, 5)]),
    ],
    ids=["auction", "auction on a tick", "matching", "priced out", "trading"],
)
def test_no_forged_number_passes(case):
    assert forgeries_that_pass(case, cpmarket.solve(case).to_dict()) == []
