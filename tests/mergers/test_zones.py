"""On zones, against the unilateral prices that `solve` gives for each changed market."""

from itertools import combinations

import pytest

import cpmarket
from tests.mergers.markets import MERGE, market

ZONES = [("N", "S"), ("M", "N", "S")]


def paid(data, **changes):
    total = 0
    for row in data["hours"].to_dict("records"):
        hour = cpmarket.solve(data, hour=row.pop("period"), engine="scan", **changes).to_dict()
        replies = [each["prices"] for each in (hour["competitive"], *hour["unilateral"].values())]
        total += sum(mw * max(prices[zone] for prices in replies) for zone, mw in row.items())
    return total


@pytest.mark.parametrize("seed", range(6))
def test_each_harm_equals_that_of_the_merged_market(seed):
    data = market(seed, hours=2, zones=ZONES[seed % 2])
    changes = {"contract_share": 0.25} if seed % 3 == 0 else {}
    found = cpmarket.screen(data, **changes)
    assert found.payment == paid(data, **changes)
    for pair in found.pairs:
        assert pair.harm == paid(data, merge=pair.gencos, **changes) - found.payment


@pytest.mark.parametrize("seed", range(20, 32))
def test_the_package_is_the_lightest_but_is_not_called_so(seed):
    data = market(seed, hours=2, blocks=2, zones=ZONES[seed % 2])
    changes = {"contract_share": 0.25} if seed % 3 == 0 else {}
    size = {
        b["unit"]: b["capacity"] for g in data["gencos"] if g["name"] in MERGE for b in g["blocks"]
    }
    packages = [each for count in range(len(size) + 1) for each in combinations(size, count)]
    packages.sort(key=lambda each: sum(map(size.get, each)))
    before = paid(data, **changes)
    least = next(p for p in packages if paid(data, merge=MERGE, divest=p, **changes) <= before)
    found = cpmarket.remedy(data, merge=MERGE, **changes)
    assert (found.capacity, found.optimal) == (sum(map(size.get, least)), not least)
