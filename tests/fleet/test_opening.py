"""An hour that is opened from a study is that hour of the study."""

from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.scaling import fleet_of
from cpmarket.fleet.storage.schedule import scheduled
from tests.fleet.storage.test_rules import as_case, drawn


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([1, 1 / 3]))
def test_the_searches_get_the_studys_own_integers(seed, factor):
    """A third has too many digits to be scaled exactly, so that study rounds its numbers."""
    keys = as_case(drawn(seed))
    if "lines" in keys:
        keys["lines"] = [{"from": "N", "to": "S", "capacity": 10 * factor}]
    study = scheduled(cpmarket.load(keys, cost_scale=factor, availability_scale=factor))
    for step in range(len(study.hours)):
        ours = fleet_of(cpmarket.load(study, hour=step + 1))
        theirs = fleet_of(study).during(study.hours.between(step, step + 1))
        assert ours.scale == theirs.scale._replace(notes=())
        can_run = theirs.cost <= theirs.cap
        assert np.array_equal(ours.capacity[can_run], theirs.capacity[can_run])
        assert np.array_equal(ours.lines.capacity, theirs.lines.capacity)
        for name in ("cost", "demand", "imports", "contract", "cap", "floor"):
            assert np.array_equal(getattr(ours, name), getattr(theirs, name))
        assert np.array_equal(Consumers(ours).demand, Consumers(theirs).demand)


CASE = {
    "price_cap": 500,
    "gencos": [{"name": "A", "blocks": [{"capacity": 200, "cost": 10, "unit": "Works"}]}],
}


@pytest.mark.parametrize("unit", ["Works", "Smelter"])
def test_a_bid_with_the_name_of_a_block_is_a_consumers(unit):
    """From a price of 10 to the cap, 20 MW pay 490 more, and 80 MW lose a surplus of 30."""
    case = CASE | {"demand": 100, "demand_bids": [{"price": 40, "quantity": 80, "unit": unit}]}
    result = cpmarket.solve(case)
    assert cpmarket.verify(case, result).ok
    [equilibrium] = result.to_dict()["equilibria"]
    assert equilibrium["consumer_loss"] == 20 * 490 + 80 * 30 == 12_200


def test_a_change_to_an_opened_hour_is_not_rounded_to_the_studys_scale():
    hour = cpmarket.load(CASE | {"hours": pd.DataFrame({"time": [1], "demand": [100]})}, hour=1)
    for changed in (replace(hour, demand=F("100.5")), cpmarket.load(hour, demand=100.5)):
        fleet = fleet_of(changed)
        assert fleet.demand[0, 0] / fleet.scale.per_quantity == 100.5
