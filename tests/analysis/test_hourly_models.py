"""Both models answer the questions of `HourlyModel` alike, and as `solve` does."""

import numpy as np
import pytest

import cpmarket
from cpmarket.analysis.periods import periods_of
from cpmarket.api.many_hours import hourly_model
from cpmarket.models import pool, zones
from tests.models.pool.cases import on_edges


def periods(case, **options):
    return list(periods_of(case, hourly_model(case), **options))


def assert_alike_on_one_zone(fleet):
    """The two models share no search, so each checks the other."""
    ours, theirs = pool.MODEL.hours(), zones.MODEL.hours()
    for name, figure in ours.clear(fleet)._asdict().items():
        assert figure == pytest.approx(getattr(theirs.clear(fleet), name)), name
    replies, their_replies = ours.replies(fleet), theirs.replies(fleet)
    assert replies.gain.tolist() == their_replies.gain.tolist()
    gaining = replies.gain > 0
    assert replies.price[gaining].tolist() == their_replies.price[gaining].tolist()
    assert replies.flow().shape == their_replies.flow().shape
    of_gainers = gaining[:, fleet.owner]
    withheld = replies.withheld()[of_gainers]
    assert withheld == pytest.approx(their_replies.withheld()[of_gainers])


@pytest.mark.parametrize("seed", range(20))
def test_a_pool_is_one_zone(seed):
    data = on_edges(seed)
    if seed % 3 == 1:
        data["demand_bids"] = [{"price": price, "share": 0.125} for price in (2, 3, 4)]
    for period in periods(cpmarket.load(data)):
        assert_alike_on_one_zone(period.fleet)


def test_a_pool_with_stores_and_minimum_output_is_one_zone():
    [period] = periods(cpmarket.load("week-as-run", end="2025-03-03"))
    assert_alike_on_one_zone(period.fleet)
    assert_alike_on_one_zone(period.fleet._replace(imports=period.fleet.demand - 100_000))


@pytest.mark.parametrize("name", ["week-as-run", "mesh-week"])
def test_each_zone_is_in_balance_at_cost(name):
    case = cpmarket.load(name)
    fleet = periods(case)[0].fleet
    cleared, every_zone = hourly_model(case).clear(fleet), np.eye(len(fleet.zones))
    supply = cleared.output @ every_zone[fleet.zone] + fleet.imports
    brought = cleared.flow @ (every_zone[fleet.lines.end] - every_zone[fleet.lines.start])
    not_served = cleared.curtailed @ every_zone[fleet.bids.zone] + cleared.unserved
    assert supply + brought == pytest.approx(fleet.demand - not_served)


@pytest.mark.parametrize("first_alone", [False, True])
def test_the_periods_cover_each_hour_once(first_alone):
    case = cpmarket.load("week")
    parts = periods(case, cells=50 * len(case.blocks), first_alone=first_alone)
    assert sum((period.hours.labels for period in parts), ()) == case.hours.labels
    assert [len(period.hours) for period in parts] == (
        [1, 50, 50, 50, 17] if first_alone else [50, 50, 50, 18]
    )


def test_a_case_without_hours_has_no_periods():
    with pytest.raises(cpmarket.CaseError, match="expected a table of time and demand"):
        periods(cpmarket.load("paper"))
