"""`study --merge`, `screen` and `remedy` have one measure of harm."""

import random
from fractions import Fraction

import pandas as pd
import pytest

import cpmarket
from tests.analysis.mergers.markets import MERGE, harmful, market, with_storage
from tests.analysis.study.cases import with_hours
from tests.models.pool.cases import pool
from tests.oracles import mergers as oracle

SHARES = [None, Fraction(1, 4), {"A": Fraction(1, 2), "B": Fraction(1, 4)}, {"B": Fraction(3, 4)}]


def harms(data, merge=MERGE, **changes):
    pairs = cpmarket.screen(data, with_=merge[0], **changes).pairs
    return [
        cpmarket.study(data, merge=merge, **changes).summary["merger_harm"],
        next(pair.harm for pair in pairs if pair.gencos == sorted(merge)),
        cpmarket.remedy(data, merge=merge, tolerance=10**6, **changes).merger_harm,
    ]


@pytest.mark.parametrize("seed", range(16))
def test_on_one_node_all_equal_a_brute_force(seed):
    data, share = harmful(seed) if seed < 8 else market(seed), SHARES[seed % 4]
    old, new = (oracle.payment(data, *oracle.ownership(data, m, share)) for m in ((), MERGE))
    assert harms(data, contract_share=share) == [new - old] * 3


@pytest.mark.parametrize("seed", range(8))
def test_with_storage_and_zones_all_agree(seed):
    zones = ("N", "S") if seed < 4 else ()
    data = with_storage(market(seed, zones=zones), *zones[:1])
    first, *others = harms(data, contract_share=SHARES[seed % 4])
    assert others == pytest.approx([first] * 2)


@pytest.mark.parametrize("seed", range(8, 16))
def test_an_hour_of_a_study_costs_consumers_what_solve_says(seed):
    zones = ("N", "S") if seed % 2 else ()
    data = with_storage(market(seed, zones=zones), *zones[:1])
    changes = {"merge": MERGE, "contract_share": SHARES[seed // 2 % 4]}
    in_study = cpmarket.study(data, **changes).market.dearest_loss.sum(1)
    for hour, loss in enumerate(in_study, 1):
        losses = [
            each.consumer_loss for each in cpmarket.solve(data, hour=hour, **changes).equilibria
        ]
        assert loss == pytest.approx(max(losses, default=float("nan")), nan_ok=True)


def test_the_contracts_of_a_party_are_no_remedy():
    """Southpower's and Eastwatt's shares hold on both sides. Only the merged firm's are new."""
    merge, shares = ["Southpower", "Eastwatt"], ["Southpower=0.6", "Eastwatt=0.5"]
    assert harms("week", merge, contract_share=shares) == pytest.approx([505_987.4] * 3)
    study = cpmarket.study("week", merge=merge, contract_share=[*shares, "Southpower+Eastwatt=0.9"])
    assert study.scenarios["without the remedy"].summary["merger_harm"] == 505_987.4
    assert study.summary["merger_harm"] < 0


def test_a_curtailed_bid_is_not_paid_for(tmp_path):
    """The price goes from 10 to 500: 490 on the 20 MW bought, and 30 on the 80 MW bid at 40."""
    data = pool(1, A="200@10") | {"price_cap": 500, "demand_bids": [{"price": 40, "quantity": 80}]}
    study = cpmarket.study(with_hours(tmp_path, data, [100]))
    assert study.summary["extra_cost_max"] == 9_800 + 2_400
    assert "Consumers would lose 12,200" in " ".join(str(study).split())


def test_a_lower_cap_saves_nothing_on_demand_that_goes_unserved(tmp_path):
    """Only 30 of the 50 MW are bought, so a cap that is lower by 4 saves 120."""
    case = with_hours(tmp_path, pool(1, A="30@1") | {"price_cap": 10}, [50])
    assert cpmarket.study(case, cap=6).summary["difference"]["harm"] == -120
    assert "harm" not in cpmarket.study(case, demand_scale=2).summary["difference"]


def test_a_merger_may_end_the_equilibrium_that_two_gencos_hold():
    """Demand ends where a block does. A and B can both offer at 90; one firm would rather not."""
    data = pool(500, A="400@10 400@90", B="100@20 400@90") | {"price_cap": 100}
    (pair,) = cpmarket.screen(data, contract_share=0.75).pairs
    found = cpmarket.remedy(data, merge=MERGE, contract_share=0.75)
    assert pair.harm == found.merger_harm == (20 - 90) * 500


def shuffled(data, seed):
    def mixed(items):
        return random.Random(seed).sample(list(items), len(items))

    gencos = [genco | {"blocks": mixed(genco["blocks"])} for genco in mixed(data["gencos"])]
    lists = {key: mixed(data[key]) for key in ("demand_bids", "lines") if key in data}
    hours = data["hours"][["period", *mixed(data["hours"].columns[1:])]]
    return data | lists | {"gencos": gencos, "hours": hours, "storage": data["storage"][::-1]}


@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_rows_changes_no_output(seed):
    zones = ("N", "S") if seed % 2 else ()
    data = with_storage(market(seed, zones=zones) if zones else harmful(seed), *zones[:1])

    def outputs(case):
        study = cpmarket.study(case, merge=MERGE)
        hours = study.hours.sort_values(["time", *["zone"] * bool(zones)])
        tables = hours, study.gencos.sort_values("genco"), cpmarket.screen(case).to_frame()
        figures = {k: v for k, v in study.summary.items() if k != "shelters"}
        remedy = cpmarket.remedy(case, merge=MERGE).to_dict()
        return [pd.DataFrame.to_csv(each, index=False) for each in tables], figures, remedy

    assert outputs(data) == outputs(shuffled(data, seed))


def test_parties_are_data_and_not_parts_of_a_name(tmp_path):
    data = pool(1, A="30@1", B="30@2", C="30@9")
    for genco, name in zip(data["gencos"], ["Acme, Inc.", "B+B", "B"], strict=True):
        genco["name"] = name
    case = with_hours(tmp_path, data, [25, 40])
    study = cpmarket.study(case, tmp_path / "out", merge="Acme, Inc.,B+B", players="Acme, Inc.,B+B")
    assert study.summary["changes"][0] == "Acme, Inc. and B+B merge"
    assert study.summary["merger_harm"] == harms(case, ["Acme, Inc.", "B+B"])[1] > 0
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "The merger of Acme, Inc. and B+B" in page
    assert "Acme, Inc. + B+B" in page
