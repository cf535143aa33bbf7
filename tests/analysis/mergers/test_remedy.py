"""`remedy` against a brute force over all packages, shares and caps."""

from fractions import Fraction
from itertools import combinations

import pytest

import cpmarket
from cpmarket.analysis.mergers import remedy
from cpmarket.analysis.mergers.divestiture import Divestiture
from cpmarket.search.run import Run
from tests.analysis.mergers.markets import MERGE, harmful, with_storage
from tests.oracles import mergers as oracle

WEEK = {"case": "week", "merge": ["Southpower", "Eastwatt"]}


@pytest.fixture(autouse=True)
def time_for_a_first_answer(monkeypatch):
    monkeypatch.setattr(remedy, "LEAST_SECONDS", 600)


def paid(data, merge=(), share=None):
    return oracle.payment(data, *oracle.ownership(data, merge, share))


def harm_by_study(data, **changes):
    return cpmarket.study(data, merge=MERGE, **changes).summary["merger_harm"]


@pytest.mark.parametrize("seed", range(20))
def test_the_package_is_the_lightest_of_all(seed):
    data, tolerance = harmful(seed, blocks=4), Fraction(seed % 3 == 0, 10)
    spare = ["A0", "B0"][: seed % 5] if seed % 5 < 3 else []
    found = cpmarket.remedy(data, merge=MERGE, tolerance=tolerance, spare=spare)
    before = paid(data)
    least = oracle.least_sale(data, MERGE, before + tolerance * abs(before), spare=spare)
    assert (found.capacity, found.lower_bound, found.optimal) == (least, least, True)
    assert found.payment[:2] == (before, paid(data, MERGE))
    assert not set(found.units) & set(spare)
    if least is not None:
        owners, contracts = oracle.ownership(data, MERGE)
        sold = owners | dict.fromkeys(found.units)
        assert found.payment.remedied == oracle.payment(data, sold, contracts)


@pytest.mark.parametrize("seed", range(20, 25))
def test_clauses_alone_find_the_lightest(seed, monkeypatch):
    monkeypatch.setattr(Divestiture, "_walk", lambda _: False)
    data = harmful(seed, blocks=4)
    found = cpmarket.remedy(data, merge=MERGE)
    assert (found.capacity, found.optimal) == (oracle.least_sale(data, MERGE, paid(data)), True)


@pytest.mark.parametrize("seed", range(30, 38))
def test_with_contracts_that_follow_capacity_no_optimum_is_claimed(seed):
    data, share = harmful(seed), Fraction(1, 4)
    found = cpmarket.remedy(data, merge=MERGE, contract_share=share)
    assert found.capacity == oracle.least_sale(data, MERGE, paid(data, share=share), share)
    assert found.lower_bound <= found.capacity
    assert found.optimal != found.needed == any("follow capacity" in n for n in found.notes)


def test_a_sale_that_meets_its_lower_bound_is_proved_whatever_the_contracts():
    """A+B has 100 MW and C only 45, so at a demand of 90 it sets the cap until it sells a unit."""
    gencos = [
        {"name": name, "blocks": [{"unit": name.lower(), "capacity": mw, "cost": cost}]}
        for name, mw, cost in (("A", 50, 10), ("B", 50, 20), ("C", 45, 30))
    ]
    gencos[1]["strategic"] = False
    data = {"price_cap": 100, "demand": 90, "gencos": gencos}
    found = cpmarket.remedy(data, merge=MERGE, contract_share={"A": 0.5, "C": 0.5})
    assert (found.capacity, found.lower_bound, found.optimal, found.notes) == (50, 50, True, [])


@pytest.mark.parametrize("seed", range(40, 44))
def test_the_contract_share_is_the_least(seed):
    data = harmful(seed)
    found = cpmarket.remedy(data, merge=MERGE, by="contract")
    owners, contracts = oracle.ownership(data, MERGE)
    least, before = round(found.contract_share * 1000), paid(data)

    def enough(steps):
        share = {"M": (0, dict.fromkeys(owners, Fraction(steps, 1000)))}
        return oracle.payment(data, owners, contracts | share) <= before

    assert found.optimal
    assert enough(least)
    assert not any(map(enough, range(least - 1, -1, -67)))


@pytest.mark.parametrize("seed", range(50, 56))
def test_the_cap_is_the_highest_that_serves_as_much(seed):
    data = harmful(seed)
    found, before = (
        cpmarket.remedy(data, merge=MERGE, by="cap"),
        (paid(data), oracle.unserved(data)),
    )

    def enough(steps):
        capped = data | {"price_cap": Fraction(steps, 100)}
        still_lost = before[1] * (data["price_cap"] - capped["price_cap"])  # unserved at any cap
        return (
            paid(capped, MERGE) + still_lost <= before[0] and oracle.unserved(capped) <= before[1]
        )

    highest = round((found.price_cap or 0) * 100)
    assert found.optimal
    assert not highest or enough(highest)
    assert not any(map(enough, [highest + 1, *range(data["price_cap"] * 100, highest, -150)]))


@pytest.mark.parametrize("seed", range(60, 62))
def test_with_storage_the_package_is_the_lightest_by_study(seed):
    data = with_storage(harmful(seed, hours=8, blocks=2))
    parties = [genco for genco in cpmarket.load(data).gencos if genco.name in MERGE]
    size = {block.unit: block.capacity for genco in parties for block in genco.blocks}
    packages = [each for count in range(len(size) + 1) for each in combinations(size, count)]
    packages.sort(key=lambda each: sum(map(size.get, each)))
    least = next(each for each in packages if harm_by_study(data, divest=each) <= 0)
    assert cpmarket.remedy(data, merge=MERGE).capacity == sum(map(size.get, least))


def test_a_block_without_a_name_can_be_sold_or_spared():
    found = cpmarket.remedy("paper", merge="G1,G2")
    assert (found.units, found.payment) == (["G1 block 3"], (870, 1015, 870))
    assert "G1 block 3" not in cpmarket.remedy("paper", merge="G1,G2", spare="G1 block 3").units


@pytest.mark.parametrize("players", [2, 3])
def test_the_largest_are_chosen_before_the_merger(players):
    """Else a rival turns strategic, and its own power passes for the merger's harm."""
    names = ["Northgen", "Southpower", "Eastwatt"][:players]
    found, named = (cpmarket.remedy(**WEEK, players=each) for each in (players, names))
    assert (found.units, found.payment) == (named.units, named.payment)
    harm = cpmarket.study(**WEEK, players=players).summary["merger_harm"]
    assert harm == pytest.approx(found.payment.merged - found.payment.before)


def test_a_search_for_a_cap_that_is_cut_short_rules_none_out():
    found = cpmarket.remedy(**WEEK, by="cap", time_limit=1e-9)
    assert (found.enough, found.optimal, found.notes) == (False, False, [])
    assert "so one may exist" in str(found)


def test_a_time_limit_before_the_merger_is_priced_claims_nothing(cli, monkeypatch):
    monkeypatch.setattr(remedy, "LEAST_SECONDS", 0)
    found = cpmarket.remedy(**WEEK, time_limit=1e-9).to_dict()
    assert [found[key] for key in ("needed", "enough", "merger_harm")] == [None, False, None]
    for case in ("week", "week-as-run"):
        done = cli(
            "remedy", case, "--merge", "Southpower,Eastwatt", "--time-limit", 1e-9, "-o", "a.html"
        )
        assert (done.exit_code, "its harm is not known" in done.stdout) == (3, True)


def test_at_the_time_limit_no_unit_can_be_spared_and_the_bound_holds():
    found, least = cpmarket.remedy(**WEEK, time_limit=1e-9), cpmarket.remedy(**WEEK)
    assert (found.optimal, found.stopped) == (False, "time-limit")
    assert found.lower_bound <= least.capacity <= found.capacity
    for unit in found.units:
        fewer = [each for each in found.units if each != unit]
        assert cpmarket.study(**WEEK, divest=fewer).summary["merger_harm"] > 0


@pytest.mark.parametrize("by", ["divest", "contract"])
def test_ctrl_c_gives_a_remedy_that_is_enough(by, monkeypatch):
    def should_stop(run):
        if run.stage.startswith(("Searching", "Halving")):
            run.stop("interrupt")
        return run.stopped is not None

    monkeypatch.setattr(Run, "should_stop", should_stop)
    found = cpmarket.remedy(**WEEK, by=by)
    assert (found.complete, found.optimal) == (False, False)
    assert found.payment.remedied <= found.payment.before
