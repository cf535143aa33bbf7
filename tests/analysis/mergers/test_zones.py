"""On zones, against the equilibria and unilateral prices that `solve` gives for each market."""

from itertools import combinations

import pytest

import cpmarket
from cpmarket.analysis.mergers.report.screening import pictures
from cpmarket.analysis.study.report import exhibit_tables
from cpmarket.analysis.study.report.exhibit import exhibit_of
from cpmarket.search.run import Run
from tests.analysis.mergers.markets import MERGE, market
from tests.analysis.study.test_zones import over_time
from tests.models.zones.markets import NO_EQUILIBRIUM
from tests.oracles import mergers as oracle

ZONES = [("N", "S"), ("M", "N", "S")]
SAME_EQUILIBRIUM = {
    "price_cap": 100,
    "zones": [{"name": "N", "demand": 25}, {"name": "S", "demand": 15}],
    "lines": [{"from": "N", "to": "S", "capacity": 10}],
    "gencos": [
        {"name": name, "blocks": [{"capacity": mw, "cost": cost, "zone": zone}]}
        for name, mw, cost, zone in [("A", 60, 10, "N"), ("B", 40, 20, "S"), ("C", 40, 30, "N")]
    ],
}


def solved(data, **changes):
    """For each hour, the prices of its equilibria and its unilateral prices."""
    hours = []
    for period in data["hours"]["period"]:
        hour = cpmarket.solve(data, hour=period, engine="scan", **changes)
        replies = [each.prices for each in (hour.competitive, *hour.unilateral.values())]
        unilateral = {zone: max(prices[zone] for prices in replies) for zone in replies[0]}
        hours.append(([each.prices for each in hour.equilibria], unilateral))
    return hours


def contracts(seed):
    return {"contract_share": [0.25, {"A": 0.5, "B": 0.25}, None][seed % 3]}


@pytest.mark.parametrize("seed", range(6))
def test_each_harm_is_that_of_the_merged_market_like_with_like(seed):
    data, changes = market(seed, hours=2, zones=ZONES[seed % 2]), contracts(seed)
    before = solved(data, **changes)
    for pair in cpmarket.screen(data, with_="A", **changes).pairs:
        after = solved(data, merge=pair.gencos, **changes)
        assert pair.harm_parts == oracle.harm_on_zones(data, before, after)
        assert pair.harm == sum(pair.harm_parts[::2])
        alone = ([([], unilateral) for _, unilateral in side] for side in (before, after))
        assert pair.unilateral_harm == oracle.harm_on_zones(data, *alone)[2]


@pytest.mark.parametrize("seed", range(20, 32))
def test_the_package_is_the_lightest_but_is_not_called_so(seed):
    data, changes = market(seed, hours=2, blocks=2, zones=ZONES[seed % 2]), contracts(seed)
    size = {
        b["unit"]: b["capacity"] for g in data["gencos"] if g["name"] in MERGE for b in g["blocks"]
    }
    packages = [each for count in range(len(size) + 1) for each in combinations(size, count)]
    packages.sort(key=lambda each: sum(map(size.get, each)))
    before = solved(data, **changes)

    def enough(package):
        after = solved(data, merge=MERGE, divest=package, **changes)
        return sum(oracle.harm_on_zones(data, before, after)[::2]) <= 0

    least = next(filter(enough, packages), None)
    found = cpmarket.remedy(data, merge=MERGE, **changes)
    assert found.capacity == (None if least is None else sum(map(size.get, least)))
    assert found.optimal == (least == ())


def test_the_picture_of_a_screening_does_not_pass_off_unilateral_harm_as_harm():
    """It colours the merger of A and B, whose harm is 0 and whose unilateral harm is 250."""
    [chart] = pictures(cpmarket.screen(SAME_EQUILIBRIUM)).values()
    assert chart.title.startswith("The unilateral harm of each merger")
    assert "only ranks the pairs" in chart.remark


def test_a_merger_that_leaves_the_only_equilibrium_does_no_harm():
    """A sets 30 in N and B the cap in S, merged or not. Only a reply to offers at cost differs."""
    pair = next(p for p in cpmarket.screen(SAME_EQUILIBRIUM).pairs if p.gencos == MERGE)
    assert (pair.harm, pair.unilateral_harm, pair.harm_parts) == (0, 250, (0, 1, 0, 0))
    found = cpmarket.remedy(SAME_EQUILIBRIUM, merge=MERGE)
    assert (found.needed, found.units, found.payment) == (False, [], (2250, 2250, 2250))
    summary = cpmarket.study(over_time(SAME_EQUILIBRIUM, 1), merge=MERGE).summary
    assert summary["merger_harm"] == summary["difference"]["harm"] == 0
    assert summary["difference"]["hours_compared_in_equilibria"] == 1


def test_payments_are_those_at_the_prices_compared():
    """A+C leaves no equilibrium, so unilateral prices count: 20 × 25 + 100 × 15, then 100 × 40.

    The equilibrium before costs 2,250, and that plus the harm would be more than the cap allows.
    """
    found = cpmarket.remedy(SAME_EQUILIBRIUM, merge="A,C")
    assert (found.payment.before, found.payment.merged, found.merger_harm) == (2000, 4000, 2000)
    assert "4,250" not in str(found)
    assert "100%" in str(cpmarket.screen(SAME_EQUILIBRIUM))
    study = cpmarket.study(over_time(SAME_EQUILIBRIUM, 1), merge="A,C")
    assert exhibit_tables.comparison(exhibit_of(study))[1][0][1:] == ["2,000", "4,000"]


@pytest.mark.parametrize("confirm", [0, 1])
def test_nothing_is_said_of_the_harm_of_an_unconfirmed_pair(tmp_path, confirm):
    found = cpmarket.screen(SAME_EQUILIBRIUM, confirm=confirm)
    pairs, said = found.to_dict()["pairs"], " ".join(str(found).split())
    assert [pair["harm"] for pair in pairs] == [2000 if confirm else None, None, None]
    assert [pair["unilateral_harm"] for pair in pairs] == [2000, 250, 0]
    assert f"{3 - confirm} pairs are unconfirmed" in said
    assert ("would raise" in said) == bool(confirm)
    cpmarket.save(found, tmp_path / "pairs.html")


def test_ctrl_c_keeps_the_pairs_that_are_confirmed(monkeypatch):
    def should_stop(run):
        if run.stage.startswith("Confirming pair 2"):
            run.stop("interrupt")
        return run.stopped is not None

    monkeypatch.setattr(Run, "should_stop", should_stop)
    found = cpmarket.screen(SAME_EQUILIBRIUM)
    assert (found.complete, [pair.harm for pair in found.pairs]) == (False, [2000, None, None])


def test_with_contracts_each_result_says_where_equilibria_were_sought():
    case, changes = over_time(SAME_EQUILIBRIUM, 1), {"contract_share": "A=0.5"}
    for found in cpmarket.screen(case, **changes), cpmarket.remedy(case, merge=MERGE, **changes):
        assert found.to_dict()["scope"] in " ".join(str(found).split())
    assert cpmarket.study(case, merge=MERGE, **changes).summary["scope"] == found.scope
    assert cpmarket.screen(case).scope is cpmarket.screen("week", contract_share=0.5).scope is None


@pytest.mark.parametrize("command", [cpmarket.study, cpmarket.screen, cpmarket.remedy])
def test_a_grid_or_too_many_zones_get_the_ways_on(command):
    grid = NO_EQUILIBRIUM | {"lines": [line | {"reactance": 1} for line in NO_EQUILIBRIUM["lines"]]}
    with pytest.raises(cpmarket.CaseError, match=r"transport.*one.node.*solve --markups"):
        command(over_time(grid, 1))
    zones = [*NO_EQUILIBRIUM["zones"], *({"name": f"X{n}", "demand": 0} for n in range(12))]
    with pytest.raises(cpmarket.CaseError, match=r"at most 12 zones.*one.node.*solve --markups"):
        command(over_time(NO_EQUILIBRIUM | {"zones": zones}, 1))
