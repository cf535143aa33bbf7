"""Cases whose answers are known."""

import itertools
from math import inf

import numpy as np
import pytest

import cpmarket
from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.zones.hours.model import ZonesHours
from cpmarket.models.zones.reader import seeded
from cpmarket.search.run import Run
from tests.models.zones.markets import NO_EQUILIBRIUM, market, nem_case, outcomes, paper

engines = pytest.mark.parametrize("engine", ["cpsat", "scan"])


def prices(record):
    return tuple(record.prices.values())


@engines
@pytest.mark.parametrize(
    ("limit", "competitive", "expected"),
    [
        (40, (3, 3), [((6, 12), (240, 160, 405))]),
        (30, (2, 3), [((5, 12), (160, 150, 495)), ((6, 12), (240, 120, 495))]),
        (
            20,
            (2, 7),
            [((4, 12), (120, 80, 565)), ((5, 12), (120, 150, 565)), ((6, 12), (240, 80, 565))],
        ),
        (0, (2, 7), [((4, 12), (120, 40, 665)), ((5, 12), (40, 150, 665))]),
    ],
)
def test_the_papers_case_in_two_zones(engine, limit, competitive, expected):
    result = cpmarket.solve(paper(limit), engine=engine)
    assert result.complete
    assert prices(result.competitive) == competitive
    assert outcomes(result) == expected
    assert [r.payment for r in result.equilibria] == [60 * n + 85 * s for (n, s), _ in expected]


@engines
def test_a_large_line_gives_the_pools_three(engine):
    pool = cpmarket.solve("paper").equilibria
    expected = sorted(((r.price, r.price), tuple(r.profit.values())) for r in pool)
    assert len(expected) == 3
    assert outcomes(cpmarket.solve(paper(200), engine=engine)) == expected


@engines
@pytest.mark.parametrize(
    ("demand", "gencos", "lines", "competitive", "equilibrium"),
    [
        pytest.param(
            {"N": 10, "S": 50},
            {"A": [("N", 40, 1)], "F": [("S", 60, 6)]},
            [("N", "S", 20)],
            (1, 6),
            ((6, 6), (150, 0)),
            id="an exporter takes the rent",
        ),
        pytest.param(
            {"N": 10, "S": 20},
            {"F": [("N", 50, 1), ("S", 50, 6)]},
            [("N", "S", 20)],
            (1, 1),
            ((1, 1), (0,)),
            id="a line exactly full",
        ),
        pytest.param(
            {"N": 30, "S": 10},
            {"F": [("N", 50, 6), ("S", 50, 1)]},
            [("N", "S", 20, 0)],
            (6, 1),
            ((6, 1), (0,)),
            id="one way only",
        ),
        pytest.param(
            {"N": 10},
            {"A": [("N", 5, 1, 5)], "F": [("N", 5, 1), ("N", 50, 6)]},
            [],
            (1,),
            ((1,), (0, 0)),
            id="must-run cannot carry a price",
        ),
        pytest.param(
            {"N": 5, "M": 5, "S": 40},
            {"B": [("S", 30, 4)], "F": [("N", 80, 1), ("S", 30, 7)]},
            [("N", "S", 10), ("N", "M", 30), ("M", "S", 15)],
            (1, 1, 4),
            ((1, 1, 7), (45, 0)),
            id="a loop",
        ),
    ],
)
def test_small_cases(engine, demand, gencos, lines, competitive, equilibrium):
    result = cpmarket.solve(market(demand, gencos, lines), engine=engine)
    assert prices(result.competitive) == competitive
    assert outcomes(result) == [equilibrium]


def test_parallel_lines_add_up_and_share_by_their_limits():
    gencos, lines = {"F": [("N", 50, 1), ("S", 50, 6)]}, [("N", "S", 20, 5), ("S", "N", 3, 10)]
    [record] = cpmarket.solve(market({"N": 10, "S": 25}, gencos, lines)).equilibria
    assert prices(record) == (1, 1)
    assert record.flows == pytest.approx({"L1": 50 / 3, "L2": -25 / 3})
    [record] = cpmarket.solve(
        market({"N": 10, "S": 25}, gencos, [*lines, ("N", "S", inf)])
    ).equilibria
    assert record.flows == {"L1": 0, "L2": 0, "L3": 25}


def test_a_zone_that_is_short_pays_the_cap_for_what_it_gets():
    data = market({"N": 10, "S": 50}, {"F": [("N", 50, 1), ("S", 20, 6)]}, [("N", "S", 20)])
    [record] = cpmarket.solve(data).equilibria
    assert (prices(record), record.unserved) == ((1, 10), {"N": 0, "S": 10})
    assert (record.congested, record.payment, record.congestion_rent) == (["L1"], 410, 180)


def test_must_run_that_cannot_leave_is_cut_pro_rata_at_the_floor():
    gencos = {"A": [("N", 30, 2, 30)], "B": [("N", 10, 2, 10), ("S", 20, 3)], "F": [("S", 50, 6)]}
    data = market({"N": 10, "S": 25}, gencos, [("N", "S", 10)], price_floor=-5)
    [record] = cpmarket.solve(data).equilibria
    assert prices(record) == (-5, 6)
    assert record.dispatch == {"A": 15, "B": 20, "F": 0}
    assert record.profit == {"A": -105, "B": -35 + 45, "F": 0}


def test_imports_that_cannot_leave_put_their_zone_at_the_floor():
    data = market({"N": 10, "S": 25}, {"F": [("S", 50, 6)]}, [("N", "S", 10)])
    data["zones"][0]["imports"] = 40
    [record] = cpmarket.solve(data).equilibria
    assert (prices(record), record.flows, record.dispatch) == ((0, 6), {"L1": 10}, {"F": 15})


def test_flows_take_the_shortest_way_round_a_loop():
    lines = [("N", "S", 10), ("N", "M", 30), ("M", "S", 15)]
    data = market({"N": 5, "M": 5, "S": 14}, {"F": [("N", 80, 1)]}, lines)
    assert cpmarket.solve(data).competitive.flows == {"L1": 10, "L2": 9, "L3": 4}


def test_a_record_names_setters_offers_and_what_is_withheld():
    """At 6, North runs 90 MW. G1 supplies 60 of them, and G2 sells only the other 30."""
    record = cpmarket.solve(paper(30)).equilibria[1]
    assert record.setters == {"North": ["G2"], "South": ["G3"]}
    assert {(offer.genco, offer.price) for offer in record.offers} == {("G2", 6), ("G3", 12)}
    assert record.withheld["G2 block 1"] == 20
    assert record.welfare_loss == record.cost - cpmarket.solve(paper(30)).competitive.cost > 0


@engines
def test_where_none_exists_the_list_is_empty_and_complete(engine):
    """At the cap in both zones B sells 20 MW. By undercutting A it would sell 40."""
    result = cpmarket.solve(NO_EQUILIBRIUM, engine=engine)
    assert (result.complete, result.equilibria) == (True, [])
    assert prices(result.competitive) == (1, 2)
    assert result.unilateral == {"A": (180, {"N": 10, "S": 2}), "B": (160, {"N": 1, "S": 10})}


@engines
def test_best_and_limit(engine):
    def solved(**options):
        result = cpmarket.solve(paper(20), engine=engine, **options)
        return result.stopped, [record.prices["North"] for record in result.equilibria]

    assert solved(best="highest-price") == ("best", [6])
    assert solved(best="lowest-price") == ("best", [4])
    stopped, found = solved(limit=2)
    assert (stopped, len(found)) == ("limit", 2)


@engines
def test_a_run_that_stops_at_any_point_claims_no_more_than_it_has(engine, monkeypatch):
    asked = Run.should_stop
    for data in (paper(20), NO_EQUILIBRIUM):
        whole = cpmarket.solve(data, engine=engine)
        for patience in itertools.count():
            polls = itertools.count()

            def should_stop(run, polls=polls, patience=patience):
                if next(polls) >= patience:
                    run.stop("interrupt")
                return asked(run)

            with monkeypatch.context() as patch:
                patch.setattr(Run, "should_stop", should_stop)
                result = cpmarket.solve(data, engine=engine)
            assert set(outcomes(result)) <= set(outcomes(whole))
            if result.complete:
                assert outcomes(result) == outcomes(whole)
                assert patience > 2
                break


def test_the_tree_splits_lines_first_and_its_leaves_say_what_holds():
    nodes = cpmarket.tree(NO_EQUILIBRIUM, narrow=False).nodes
    assert nodes[1].decision == "N → S full"
    leaves = [node.solution for node in nodes if node.kind == "solved"]
    assert leaves
    assert not any(leaf["nash"] for leaf in leaves)
    leaves = [node.solution for node in cpmarket.tree(paper(30)).nodes if node.kind == "solved"]
    assert sorted(leaf["prices"]["North"] for leaf in leaves if leaf["nash"]) == [5, 6]


def test_too_many_zones_are_refused():
    with pytest.raises(cpmarket.CaseError, match="at most 12 zones, got 13"):
        cpmarket.solve(seeded(26, 13, "tree", 0))


@pytest.mark.parametrize("gencos", [1, 3, 18])
def test_generated_cases_are_reproducible_and_solve(gencos):
    data = cpmarket.generate(gencos, seed=1, model="zones")
    assert data == cpmarket.generate(gencos, seed=1, model="zones")
    result = cpmarket.solve(data)
    assert result.complete
    assert result.equilibria or any(reply.gain for reply in result.unilateral.values())


@pytest.fixture(scope="module")
def nem(data):
    return cpmarket.load(nem_case(data))


@engines
@pytest.mark.parametrize(
    ("hour", "share", "competitive", "count", "equilibrium", "gain"),
    [
        (
            "00",
            None,
            (21.47, 23.34, 61.18, 7, 21.47),
            1,
            (24.29, 30.61, 83.95, 14000, 83.95),
            53059.29,
        ),
        ("01", None, (16.58, 23.34, 16.58, 7, 16.58), 6, (24, 26.4, 61.18, 14000, 61.18), 73010.34),
        ("02", None, (16.58, 23.34, 16.58, 7, 16.58), 0, None, 47640.41),
        ("18", None, (24.29, 24.29, 78.45, 7, 78.45), 0, None, 10523102.78),
        ("18", 0.6, (24.29, 24.29, 78.45, 7, 78.45), 0, None, 7005.25),
    ],
)
def test_australias_hours(nem, engine, hour, share, competitive, count, equilibrium, gain):
    result = cpmarket.solve(nem, hour=f"2017-06-01T{hour}:00", contract_share=share, engine=engine)
    assert result.complete
    assert prices(result.competitive) == competitive
    assert [prices(record) for record in result.equilibria] == [equilibrium] * count
    assert round(result.unilateral["AGL"].gain, 2) == gain
    if hour == "00":
        assert round(sum(result.equilibria[0].profit.values()), 2) == 9214189.05


def test_many_hours_at_once_give_each_hours_figures(nem):
    fleet = fleet_of(nem).during(nem.hours.between(0, 3))
    found, scale, agl = ZonesHours().equilibria(fleet), fleet.scale, fleet.gencos.index("AGL")
    ranges = found.ranges()
    alone = ZonesHours().replies(fleet._replace(strategic=np.equal(fleet.gencos, "AGL")))
    assert alone.price[:, agl].tolist() == found.replies.price[:, agl].tolist()
    assert alone.gain.sum() == found.replies.gain[:, agl].sum()
    for row, hour in enumerate(nem.hours.labels[:3]):
        result = cpmarket.solve(nem, hour=hour)
        assert ranges.outcomes[row] == len(result.equilibria)
        flows = list(result.competitive.flows.values())
        assert found.cleared.flow[row] / scale.per_quantity == pytest.approx(flows)
        assert scale.money(int(alone.gain[row, agl])) == result.unilateral["AGL"].gain
        for at, zone in enumerate(fleet.zones):
            highest = max((record.prices[zone] for record in result.equilibria), default=0)
            assert scale.price(int(ranges.highest[row, at])) == highest
            setters = {name for record in result.equilibria for name in record.setters[zone]}
            assert set(itertools.compress(fleet.gencos, ranges.sets[row, :, at])) == setters


@engines
def test_a_cost_in_a_zone_at_the_floor_is_a_price_that_a_setter_may_pick(engine):
    """A sells just its contract, so any price up to F's holds. The cost 4 occurs only in S."""
    blocks = {"A": [("N", 20, 1)], "F": [("N", 20, 6), ("S", 9, 0, 9), ("S", 5, 4)]}
    data = market({"N": 10, "S": 5}, blocks)
    data["gencos"][0]["contract"] = {"N": 10}
    result = cpmarket.solve(data, engine=engine)
    assert [prices(record) for record in result.equilibria] == [(1, 0), (4, 0), (6, 0)]
    assert cpmarket.verify(data, result).completeness == "confirmed"


def test_a_negative_demand_is_output_and_gets_a_note():
    data = market({"N": -5, "S": 12}, {"F": [("S", 10, 2), ("S", 10, 6)]}, [("N", "S", 20)])
    result = cpmarket.solve(data)
    assert prices(result.competitive) == (2, 2)
    assert result.competitive.flows == {"L1": 5}
    assert result.notes[0].startswith("Demand is below 0 in 'N'.")
    data["zones"][0]["demand"] = -12
    with pytest.raises(cpmarket.CaseError, match="zones: expected demands that add up to more"):
        cpmarket.load(data)
