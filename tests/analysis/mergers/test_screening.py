"""`screen` against `study --merge`, pair by pair."""

from itertools import combinations

import pytest

import cpmarket
from cpmarket.analysis.mergers import pricing
from cpmarket.search.run import Run
from tests.analysis.mergers.markets import market, with_storage
from tests.oracles import mergers as oracle


def as_study_has_it(data, gencos, **changes):
    merger = cpmarket.study(data, merge=gencos, **changes)
    before = merger.scenarios[merger.variant.unmerged]
    return (
        merger.summary["merger_harm"],
        merger.totals.mean_highest_price,
        merger.gencos.set_index("genco").hours_pivotal["+".join(gencos)],
        merger.totals.mean_hhi - before.totals.mean_hhi,
    )


@pytest.mark.parametrize("seed", range(9))
def test_each_pair_equals_its_study(seed):
    data = with_storage(market(seed, hours=8)) if seed % 4 == 0 else market(seed, hours=8)
    changes = {"contract_share": 0.25} if seed % 3 == 0 else {}
    for pair in cpmarket.screen(data, **changes).pairs:
        assert pair[1:5] == pytest.approx(as_study_has_it(data, pair.gencos, **changes), abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_on_zones_each_pair_equals_its_study(seed):
    data = market(seed, hours=2, zones=("N", "S"))
    data = data if seed else with_storage(data, "N")
    for pair in cpmarket.screen(data, with_="A", confirm=5).pairs:
        assert pair[1:5] == pytest.approx(as_study_has_it(data, pair.gencos), abs=1e-5)


@pytest.mark.parametrize("seed", range(100, 112))
def test_each_harm_equals_a_brute_force(seed):
    data = market(seed, hours=6)
    found, before = cpmarket.screen(data), oracle.payment(data, *oracle.ownership(data))
    players = [genco["name"] for genco in data["gencos"] if genco["strategic"]]
    assert found.payment == before
    assert {tuple(pair.gencos): pair.harm for pair in found.pairs} == {
        pair: oracle.payment(data, *oracle.ownership(data, pair)) - before
        for pair in combinations(sorted(players), 2)
    }
    assert [p.harm for p in found.pairs] == sorted((p.harm for p in found.pairs), reverse=True)


def test_with_keeps_one_gencos_pairs():
    every, kept = cpmarket.screen("week").pairs, cpmarket.screen("week", with_="Eastwatt").pairs
    assert kept == [pair for pair in every if "Eastwatt" in pair.gencos]
    assert len(kept) == 5


def test_one_hour_is_screened_as_in_its_study():
    """The charging of stores is no demand that consumers pay for."""
    data = with_storage(market(4, hours=8))
    hours = [cpmarket.screen(data, hour=hour) for hour in range(1, 9)]
    whole = cpmarket.screen(data)
    assert sum(hour.payment for hour in hours) == pytest.approx(whole.payment)
    harm = sum(pair.harm for hour in hours for pair in hour.pairs)
    assert harm == pytest.approx(sum(pair.harm for pair in whole.pairs))


def test_ctrl_c_gives_every_pair_over_the_first_hours(monkeypatch):
    first_day = cpmarket.screen("week", end="2025-03-03")
    monkeypatch.setattr(pricing, "CELLS", 24 * len(first_day.case.blocks))
    monkeypatch.setattr(Run, "should_stop", lambda run: run.done and not run.stop("interrupt"))
    found = cpmarket.screen("week")
    assert (found.complete, found.hours, found.pairs) == (False, 24, first_day.pairs)


def test_the_german_year(data):
    tables = {key: data / f"fleets/de-2019-year/{key}.csv" for key in ("hours", "availability")}
    case = {"price_cap": 3000, "blocks": data / "fleets/de-2019-year/units.csv", **tables}
    found = cpmarket.screen(case, with_="UNIPER")
    assert round(found.payment) == 28_211_982_993
    assert [(round(p.harm), round(p.mean_max_price, 2)) for p in found.pairs[:2]] == [
        (185_194_345_875, 367.27),
        (68_624_936_306, 164.91),
    ]
