"""Cover is a contract for a share of a Genco's competitive output."""

import random
from copy import deepcopy
from fractions import Fraction
from itertools import combinations
from math import floor

import pandas as pd
import pytest

import cpmarket
from cpmarket import CaseError
from cpmarket.api.loading import load_market
from tests.analysis.mergers.markets import MERGE, market, with_storage
from tests.oracles import zone_markets, zones

COVERS = ["0.5", "1", {"A": "0.75", "B": "0.25"}, ["0.3", "A+B=0.8"]]


def contracts(case, **changes):
    return {genco.name: genco.contract for genco in load_market(case, **changes)[0].gencos}


def outcomes(result):
    return [record.to_dict() for record in result.equilibria]


def test_the_paper_with_a_cover_of_40_per_cent(tmp_path):
    """The Gencos produce 40, 50 and 55 MW at the competitive price."""
    result = cpmarket.solve("paper", cover=0.4)
    assert [genco.contract for genco in result.case.gencos] == [16, 20, 22]
    (found,) = result.equilibria
    assert (found.price, found.setters, found.profit) == (
        5,
        ["G1"],
        {"G1": 108, "G2": 110, "G3": 76},
    )
    cpmarket.save(result, tmp_path / "result.json")
    assert cpmarket.verify("paper", tmp_path / "result.json").ok
    assert not cpmarket.verify("paper", tmp_path / "result.json", cover=0.1).ok


def competitive_output(data):
    """Yield each block's MW. Minimum output changes nothing while all offer at cost."""
    plain = deepcopy(data)
    for block in (block for genco in plain["gencos"] for block in genco["blocks"]):
        block.pop("min_output", None)
    brute = zones.Market(plain)
    for plant in brute.plants:
        price = brute.competitive[plant.zone]
        runs = brute._marginal_share[plant.zone] if plant.cost == price else plant.cost < price
        yield plant.firm * brute.firm_share[plant.zone] + plant.flexible * runs


def in_mw(data, share):
    """State each strategic Genco's cover in MW, from the brute force's competitive dispatch."""
    gencos, made = [], iter(competitive_output(data))
    for genco in data["gencos"]:
        by_zone = dict.fromkeys((block["zone"] for block in genco["blocks"]), 0)
        for block in genco["blocks"]:
            by_zone[block["zone"]] += next(made)
        # Where a block has a minimum output, the case's precision is a kilowatt.
        per_mw = 1000 if any("min_output" in b for g in data["gencos"] for b in g["blocks"]) else 1
        sold = {z: Fraction(floor(mw * share * per_mw), per_mw) for z, mw in by_zone.items()}
        gencos.append(genco | {"contract": sold} if genco.get("strategic", True) else genco)
    return data | {"gencos": gencos}


def as_a_study(data):
    demand = {zone["name"]: [zone["demand"]] for zone in data["zones"]}
    named = [{k: v for k, v in zone.items() if k != "demand"} for zone in data["zones"]]
    return data | {"zones": named, "hours": pd.DataFrame({"period": [1], **demand})}


@pytest.mark.parametrize("seed", range(40))
def test_cover_equals_the_same_contracts_in_mw(seed):
    draw, one_node = random.Random(seed), seed % 2 == 0
    data = zone_markets.market(draw, zones=1 if one_node else 4, gencos=4, blocks=3)
    share = Fraction(draw.choice([3, 5, 7, 10]), 10)
    stated = in_mw(data, share)
    assert contracts(data, cover=share, one_node=one_node) == contracts(stated)
    solved = cpmarket.solve(data, cover=share, one_node=one_node)
    assert outcomes(solved) == outcomes(cpmarket.solve(stated, one_node=one_node))
    if seed < 12:
        covered = cpmarket.study(as_a_study(data), cover=share, one_node=one_node)
        assert covered.hours.equals(cpmarket.study(as_a_study(stated), one_node=one_node).hours)


def seeded(seed):
    names = ("N", "S") if seed % 3 == 0 else ()
    data = market(seed, zones=names)
    return (with_storage(data, *names[:1]) if seed % 2 else data), COVERS[seed % 4]


@pytest.mark.parametrize("seed", range(8))
def test_study_screen_and_remedy_agree_on_a_mergers_harm(seed):
    data, cover = seeded(seed)
    study = cpmarket.study(data, merge=MERGE, cover=cover)
    assert "without the remedy" not in study.scenarios
    remedy = cpmarket.remedy(data, merge=MERGE, cover=cover, tolerance=10**6)
    of_parties = ["0.3", "A=0.8", "B=0.8"] if isinstance(cover, list) else cover
    pairs = cpmarket.screen(data, with_="A", cover=of_parties).pairs
    screened = next(pair.harm for pair in pairs if pair.gencos == MERGE)
    assert [screened, remedy.merger_harm] == pytest.approx([study.summary["merger_harm"]] * 2)


@pytest.mark.parametrize("seed", range(8, 14))
def test_an_hour_of_a_study_is_what_solve_gives(seed):
    data, cover = seeded(seed)
    changes = {"merge": MERGE, "divest": "A0", "cover": cover}
    for hour, loss in enumerate(cpmarket.study(data, **changes).market.dearest_loss.sum(1), 1):
        found = cpmarket.solve(data, hour=hour, **changes).equilibria
        losses = [each.consumer_loss for each in found]
        assert loss == pytest.approx(max(losses, default=float("nan")), nan_ok=True)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8])
def test_a_remedy_sells_the_least_that_studies_find_enough(seed):
    data = next(
        each
        for each in (market(100 * seed + n, blocks=2) for n in range(100))
        if cpmarket.remedy(each, merge=MERGE, cover=0.5, tolerance=10**6).merger_harm > 0
    )
    parties = (genco for genco in data["gencos"] if genco["name"] in MERGE)
    mw = {block["unit"]: block["capacity"] for genco in parties for block in genco["blocks"]}
    packages = [units for size in range(1, len(mw) + 1) for units in combinations(mw, size)]
    least = next(
        units
        for units in sorted(packages, key=lambda units: sum(map(mw.get, units)))
        if cpmarket.study(data, merge=MERGE, cover=0.5, divest=units).summary["merger_harm"] <= 0
    )
    assert cpmarket.remedy(data, merge=MERGE, cover=0.5).capacity == sum(map(mw.get, least))


def plants(order=1, **keys):
    """At a demand of 50 all of a1, a2 and b1 runs, and 20 MW of c1."""
    blocks = {"A": [("a1", 7, 1), ("a2", 13, 2)], "B": [("b1", 10, 3)], "C": [("c1", 40, 5)]}
    gencos = [
        {
            "name": name,
            "blocks": [{"unit": u, "capacity": mw, "cost": c} for u, mw, c in own[::order]],
        }
        for name, own in blocks.items()
    ]
    return {"demand": 50, "price_cap": 20, "gencos": gencos[::order], **keys}


@pytest.mark.parametrize("order", [1, -1])
def test_cover_follows_the_plant_of_the_genco_that_it_names(order):
    """A has sold 10 MW. Of those, 3 go with a1, whose 3.5 are rounded down, and 7 with a2."""
    data = plants(order, cover={"A": 0.5, "C": 0.1})
    assert contracts(data) == {"A": 10, "B": 0, "C": 2}
    assert contracts(data, merge="A,B") == {"A+B": 10, "C": 2}
    assert contracts(data, merge="A,B", divest="a2=C") == {"A+B": 3, "C": 9}
    assert contracts(data, divest="b1=A") == {"A": 10, "B": 0, "C": 2}


def test_a_contract_that_names_a_genco_comes_before_one_for_all():
    assert contracts(plants(), cover=0.5, contract_share="C=0.1") == {"A": 10, "B": 5, "C": 4}
    assert contracts(plants(), cover="C=0.5", contract_share=0.1) == {"A": 2, "B": 1, "C": 10}
    assert contracts(plants(cover=0.5), contract_share=0.1) == {"A": 2, "B": 1, "C": 4}
    assert contracts(plants(cover=0.5), players="A") == {"A": 10, "B": 0, "C": 0}
    data = plants(cover=0.5)
    data["gencos"][1]["contract"] = 9
    assert contracts(data) == {"A": 10, "B": 9, "C": 10}
    assert contracts(data, cover=0.2) == {"A": 4, "B": 2, "C": 4}


def test_solve_names_a_genco_that_has_sold_more_than_it_produces():
    """C produces 20 of its 40 MW, and the others all of theirs."""
    assert cpmarket.solve(plants(), contract_share=0.6).to_dict()["notes"][0].endswith("for C.")
    assert not cpmarket.solve(plants(), cover=1).to_dict()["notes"]


def test_cover_follows_a_later_change_of_demand():
    assert contracts(cpmarket.load(plants(), cover=0.5), demand=70)["C"] == 20
    study = plants(demand=None, hours=pd.DataFrame({"period": [1, 2], "demand": [50, 60]}))
    assert contracts(study, cover=0.5, hour=1, demand=70)["C"] == 20


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cover": 1.2}, "cover: expected a share from 0 to 1, got 1.2"),
        ({"cover": "G9=0.5"}, "cover: unknown Genco 'G9'"),
        ({"cover": 0.5, "contract_share": 0.5}, "a contract share is given for all Gencos too"),
        ({"cover": 0.5, "tick": 1}, "cover: applies only to the pool"),
        ({"cover": 0.5, "markups": "0,1"}, "cover: applies only to the pool"),
    ],
)
def test_bad_cover_is_refused(changes, message):
    with pytest.raises(CaseError, match=message):
        cpmarket.solve("paper", **changes)
