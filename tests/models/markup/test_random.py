"""The search and `verify` against a brute force with linear programmes for each profile."""

from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.fleet.hours import LineLimits
from tests.models.markup.cases import grids, rings, same, tied_grids, undercutting
from tests.oracles.markup import Game, Hour


def agrees(case, game):
    every, outcomes = cpmarket.solve(case, profiles=True), cpmarket.solve(case)
    listed = [tuple(record.markups.values()) for record in every.equilibria]
    assert every.complete
    assert sorted(listed) == game.equilibria()
    assert all(map(same, every.equilibria, map(game.table.get, listed)))
    found = [game.outcome(tuple(record.markups.values())) for record in outcomes.equilibria]
    assert sorted(found) == sorted(set(map(game.outcome, listed)))
    assert same(outcomes.competitive, game.clear())
    if not listed:
        least = min(map(game.regret, game.table))
        assert outcomes.nearest.regret == pytest.approx(least)
        assert game.regret(tuple(outcomes.nearest.markups.values())) == pytest.approx(least)
    verdict = cpmarket.verify(case, outcomes)
    assert (verdict.ok, verdict.completeness) == (True, "confirmed")
    return outcomes


@settings(max_examples=20)
@given(grids(buses=(2, 4), menus=([0, 0.5], [0, 1], [0.5, 3])))
def test_on_a_grid_the_list_is_the_brute_forces(case):
    agrees(case, Game(case))


@settings(max_examples=15)
@given(grids(buses=(1, 1)))
def test_on_one_node_it_is_too_and_is_exact(case):
    assert agrees(case, Game(case)).tolerances is None


@settings(max_examples=12)
@given(tied_grids())
def test_so_it_is_with_many_ties_and_minimum_output_at_the_competitive_price(case):
    agrees(case, Game(case))


@pytest.mark.parametrize("lines", [(), [("N", "S", 9, 1)]], ids=["one node", "grid"])
def test_where_none_exists_the_nearest_profile_has_the_least_regret_of_all(lines):
    case = undercutting(lines)
    assert agrees(case, Game(case)).equilibria == []


@settings(max_examples=12)
@given(grids(buses=(1, 3), gencos=(2, 2), menus=([0, 0.5], [0, 1])), st.data())
def test_one_markup_stands_for_all_hours_and_each_has_its_own_limits(case, data):
    later = deepcopy(case)
    for zone in later["zones"]:
        zone["demand"] += data.draw(st.sampled_from([2, 0, 4]))
    columns = zip(case["zones"], later["zones"], strict=True)
    hours = pd.DataFrame(
        {"hour": [1, 2]} | {a["name"]: [a["demand"], b["demand"]] for a, b in columns}
    )
    zones = [{key: zone[key] for key in zone.keys() - {"demand"}} for zone in case["zones"]]
    study, limits = cpmarket.load(case | {"zones": zones, "hours": hours}), {}
    for line, changed in zip(study.network.lines, later["lines"], strict=True):
        mw = changed["capacity"] = changed["reverse_capacity"] = data.draw(
            st.sampled_from([0, 1, 4])
        )
        first = (inf if each is None else each for each in (line.capacity, line.reverse_capacity))
        limits[line.name] = LineLimits(*(np.array([each, mw], float) for each in first))
    agrees(replace(study, hours=replace(study.hours, line_limits=limits)), Game(case, later))


@settings(max_examples=40)
@given(rings(), st.data())
def test_prices_follow_the_rule_where_lines_are_exactly_full(case, data):
    """Such a line is a bound that the solution touches, so its multiplier has a range."""
    for line, flow in zip(case["lines"], cpmarket.clear(case).flows.values(), strict=True):
        exact = Fraction(abs(flow)).limit_denominator(100)
        line["capacity"] = data.draw(st.sampled_from([exact, inf]))
    cleared = Hour(case).clear()
    assert same(cpmarket.clear(case), cleared)
    assert same(cpmarket.solve(case).competitive, cleared)


@settings(max_examples=25)
@given(grids(buses=(2, 4)))
def test_a_grid_without_limits_is_one_node(case):
    names = [zone["name"] for zone in case["zones"]]
    case["lines"] = [
        {"from": names[0], "to": n, "capacity": inf, "reactance": 1} for n in names[1:]
    ]
    grid, node = (cpmarket.solve(case, profiles=True, one_node=flag) for flag in (False, True))

    def profits(result):
        return {tuple(record.markups.values()): record.profit for record in result.equilibria}

    assert profits(grid) == {key: pytest.approx(each) for key, each in profits(node).items()}
