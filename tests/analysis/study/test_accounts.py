"""Who gains and who loses: the accounts agree with single hours, and with the sum of costs."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cpmarket
from cpmarket.analysis.study.report import charts, gain_tables
from cpmarket.fleet.changes import Scenario
from tests.analysis.study.cases import german_case, with_hours
from tests.models.pool.cases import pool
from tests.models.zones.markets import NO_EQUILIBRIUM, drawn, nem_case
from tests.oracles import accounts as oracle

SIDES = ["at_cost", "strategic"]
CHANGES = ["at_cost_change", "strategic_change"]
LOST_LOAD = 25


def over(data, *demand, **columns):
    """Return a case on one node with an hour for each demand."""
    hours = pd.DataFrame({"period": range(1, len(demand) + 1), "demand": demand, **columns})
    return {key: value for key, value in data.items() if key != "demand"} | {"hours": hours}


def column(result, name):
    """Return a column of the accounts, by kind and by name."""
    rows = result.accounts.to_dict("records")
    return {(r["kind"], r["zone" if r["kind"] == "zone" else "party"]): r[name] for r in rows}


def of(result, party, *columns):
    table = result.accounts
    return table[(table.party == party) & (table.kind != "zone")][list(columns)].iloc[0].tolist()


def said(study):
    return " ".join(str(study).split())


def seeded(seed):
    """Draw four steps of unequal length with contracts, bids, imports, stores and zones."""
    draw, case = random.Random(seed), drawn(seed, (2, 3), (4, 8), 9, contracts=seed % 3 > 0)
    zones = [zone["name"] for zone in case.pop("zones")]
    hours = {"period": [1, 2, 3, 4], "duration": [1, 2, 0.5, 1]}
    for zone in zones:
        hours[zone] = [draw.randint(2, 7) for _ in range(3)] + [draw.choice([-1, 3, 4])]
        hours[f"imports {zone}"] = [draw.choice([0, 0, 1, -1, 5]) for _ in range(4)]
    for genco in case["gencos"]:
        for number, block in enumerate(genco["blocks"]):
            block["unit"] = f"{genco['name']}.{number}"
    case["demand_bids"] = [
        {"zone": zone, "price": draw.randint(1, 10), "share": draw.randint(1, 2) / 4}
        for zone in zones
        if draw.random() < 0.5
    ]
    case["lines"] = case["lines"] or [{"from": zones[0], "to": zones[1], "capacity": 1}]
    case |= {"hours": pd.DataFrame(hours), "lost_load": LOST_LOAD}
    if seed % 3 == 1:
        case["contract_price"] = 4
    if seed % 4 < 3:
        store = {"genco": case["gencos"][0]["name"], "unit": "Store", "zone": draw.choice(zones)}
        store |= {"power": 2, "energy": 3, "efficiency": draw.choice([1, 0.8])}
        case["storage"] = pd.DataFrame([store | {"inflow": draw.choice([0, 0, 0.5])}])
    return case


@pytest.mark.parametrize("one_node", [True, False])
@pytest.mark.parametrize("seed", range(24))
def test_the_accounts_are_those_of_single_hours_and_the_total_is_the_sum_of_costs(seed, one_node):
    case = seeded(seed)
    study, loaded = cpmarket.study(case, one_node=one_node), cpmarket.load(case, one_node=one_node)
    expected, totals, energy = [Counter(), Counter()], [0, 0], [Counter(), Counter()]
    for hour, length in enumerate(case["hours"].duration, 1):
        result = cpmarket.solve(loaded, hour=hour, engine="scan")
        least = oracle.total_at_cost(result.case, LOST_LOAD)
        for side, records in enumerate([[result.competitive], oracle.dearest(result)]):
            for record in records:
                weight = length / len(records)
                money = oracle.of_record(result, record, LOST_LOAD, case.get("contract_price"))
                expected[side].update({party: weight * m for party, m in money.items()})
                energy[side].update({name: weight * mw for name, mw in record.dispatch.items()})
                totals[side] += weight * (least - getattr(record, "welfare_loss", 0))
                totals[side] += weight * oracle.saved_on_bids(result, record, LOST_LOAD)
    for side, name in enumerate(SIDES):
        found = column(study, name)
        if not expected[side]:
            assert np.isnan(list(found.values())).all()
            continue
        for party, money in expected[side].items():
            if party != ("zone", ""):
                assert found[party] == pytest.approx(money, abs=1e-6), (name, party)
        summed = sum(money for (kind, _), money in found.items() if kind not in ("zone", "total"))
        assert found["total", "total"] == pytest.approx(summed, abs=1e-6)
        if not np.isnan(totals[side]):
            assert found["total", "total"] == pytest.approx(totals[side], abs=1e-6)
        by_genco = study.plants.groupby("genco")[f"energy_{name}"].sum().to_dict()
        assert by_genco == pytest.approx(dict(energy[side]), abs=1e-6)


@pytest.mark.parametrize("one_node", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_rows_changes_nothing(seed, one_node):
    case = seeded(seed)
    turned = case | {key: case[key][::-1] for key in ("lines", "demand_bids")}
    turned["gencos"] = [genco | {"blocks": genco["blocks"][::-1]} for genco in case["gencos"][::-1]]
    turned["hours"] = case["hours"].iloc[:, ::-1]
    one, other = (cpmarket.study(each, one_node=one_node, cap=8) for each in (case, turned))
    assert one.accounts.to_csv() == other.accounts.to_csv()
    assert one.plants.to_csv() == other.plants.to_csv()


def paper():
    gencos = [
        {"name": g.name, "blocks": [{"capacity": b.capacity, "cost": b.cost} for b in g.blocks]}
        for g in cpmarket.load("paper").gencos
    ]
    return {"price_cap": 12, "gencos": gencos}


def test_the_papers_market():
    table = cpmarket.study(over(paper(), 145)).accounts
    assert table.party.tolist() == ["consumers", "G1", "G2", "G3", "lines", "imports", "total"]
    assert table.at_cost.tolist() == [-435, 80, 50, 0, 0, 0, -305]
    assert table.strategic.tolist() == [-870, 240, 100, 180, 0, 0, -350]
    assert table[CHANGES].isna().all(axis=None)


def test_equilibria_that_tie_count_as_their_mean():
    """Either Genco sets the cap with 20 MW while the other runs 100, so each runs 60 on average."""
    study = cpmarket.study(over(pool(1, cap=50, total="100@10", B="100@10"), 120))
    assert column(study, "strategic")["genco", "total"] == 60 * 40
    assert column(study, "strategic")["total", "total"] == -1200
    assert study.plants.energy_strategic.tolist() == [60, 60]
    assert "The Genco total" in study._repr_html_()


def test_equilibria_at_different_prices_tie_where_consumers_buy_nothing():
    """In the first two hours all that is bought is exported, so every equilibrium ties."""
    case = over(paper(), 0, 0, 145, imports=[-145, -100, 0])
    study, profits = cpmarket.study(case), Counter()
    for hour in (1, 2, 3):
        tied = oracle.dearest(cpmarket.solve(case, hour=hour))
        for record in tied:
            profits.update({name: profit / len(tied) for name, profit in record.profit.items()})
    assert len({record.price for record in cpmarket.solve(case, hour=1).equilibria}) > 1
    assert {name: of(study, name, "strategic")[0] for name in profits} == pytest.approx(profits)


def test_imports_are_paid_only_for_what_is_taken():
    """Of 30 MW of imports, demand takes 10 at the floor of -5."""
    study = cpmarket.study(over(pool(1, A="5@1"), 10, imports=[30]) | {"price_floor": -5})
    assert study.accounts.at_cost.tolist() == [50, 0, 0, -50, 0]


def test_a_lower_cap_pays_for_the_load_that_it_sheds():
    """A cap of 5 keeps B out, so 10 MW that cost 8 go unserved, and are worth the old cap."""
    case = over(pool(1, cap=100, takers="A B", A="30@1", B="30@8"), 40)
    assert of(cpmarket.study(case, cap=5), "total", *CHANGES) == [-920, -920]
    assert of(cpmarket.study(case | {"lost_load": 20}, cap=5), "total", *CHANGES) == [-120, -120]
    swept = cpmarket.study(case, sweep="cap=5,50", lost_load=1000)
    assert of(swept.scenarios["cap=5"], "total", "at_cost_change") == [-9920]
    for words in ("tries cap at 5 and 50", "50 for welfare (0)", "value it at 1,000 a MWh"):
        assert words in said(swept)


def test_a_store_earns_its_sales_less_its_purchases():
    """It buys 10 MWh at 1 and sells 8 at 8, which saves as much fuel."""
    case = over(pool(1, takers="Alpha B", Alpha="30@1", B="30@8"), 10, 50)
    add = "genco=al,power=10,energy=20,efficiency=0.8"
    study = cpmarket.study(case, add=add, annual_cost=8760 * 30)
    store = study.plants.set_index("unit").loc["new store"]
    assert (store.genco, store.margin_at_cost) == ("Alpha", 54)
    assert of(study, "Alpha", "at_cost_change") == of(study, "total", "at_cost_change") == [54]
    assert study.summary["accounts"]["at_cost_change"] == {
        "hours": 2,
        "welfare": 54,
        "transfer": 0,
        "share_of_annual_cost": 60,
    }
    assert "is 60 for 2 hours. After it, at cost, welfare falls by 6 and Alpha loses 6" in said(
        study
    )
    assert "2 hours stand for a year" in said(study)


def test_a_closure_of_plant_that_never_ran_says_so(tmp_path):
    """A meets the demand of 20 alone, and B's first block holds its price at 2. The rest idles."""
    case = with_hours(tmp_path, pool(1, takers="B", A="30@1", B="30@2 10@9"), [20, 20])
    case["gencos"][1]["blocks"][0]["unit"], case["gencos"][1]["blocks"][1]["unit"] = "B#1", "B#2"
    never = "In the unchanged market, B#2 never runs at cost or with market power, so closing it"
    for changes in ({"retire": "B#2"}, {"sweep": {"retire": ["A1", "B#2"]}}):
        assert never in said(cpmarket.study(case, **changes))
    assert "can limit" not in said(cpmarket.study(case, retire="B#2"))
    assert "idle plant can limit" in said(cpmarket.study(case, retire="B#1"))
    for changes in ({"retire": "A1"}, {"retire": ["A1", "B#2"]}, {"retire": "B", "cap": 20}):
        assert "never run" not in said(cpmarket.study(case, **changes))


def test_a_contract_price_moves_money_and_no_equilibrium():
    """A has sold 10 MW at 7 in place of 2, which takes 50 from consumers."""
    case = over(pool(1, contracts={"A": 10}, A="30@1", B="30@2"), 40)
    study = cpmarket.study(case, contract_price=7)
    assert study.accounts.at_cost_change.tolist() == [-50, 50, 0, 0, 0, 0]
    assert study.accounts.strategic_change.tolist() == [-50, 50, 0, 0, 0, 0]
    assert study.hours.equals(study.scenarios["baseline"].hours)
    struck = cpmarket.solve(case | {"contract_price": 7})
    assert struck.equilibria == cpmarket.solve(case).equilibria
    assert "only in a study's accounts" in " ".join(struck.notes)


def test_no_welfare_is_claimed_where_demand_differs():
    study = cpmarket.study(over(pool(1, A="30@1", B="30@2"), 40), demand_scale=0.5)
    assert study.summary["accounts"]["at_cost_change"]["welfare"] is None
    assert "the total rises by 30." in said(study)
    assert "welfare rises" not in said(study)
    assert "transfer" not in said(study)


def test_no_welfare_is_claimed_where_imports_move_between_zones():
    """What either neighbour's 100 MW cost is not known, although their sum stays the same."""
    market = cpmarket.load("mesh-week", end=1, extra_imports={"City": 100})
    market = replace(market, scenarios=(Scenario("pooled", one_node=True),))
    moved = cpmarket.study(market, extra_imports={"City": 100, "Upland": -100})
    assert moved.summary["accounts"]["at_cost_change"]["welfare"] is None
    assert moved.scenarios["pooled"].summary["accounts"]["at_cost_change"]["welfare"] > 0


@pytest.mark.parametrize("one_node", [True, False])
@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8])
def test_a_merged_firm_stands_against_its_parties_and_harm_is_reconciled(seed, one_node):
    case = seeded(seed)
    first, second = (genco["name"] for genco in case["gencos"][:2])
    study = cpmarket.study(case, merge=[first, second], one_node=one_node)
    before, firm = study.scenarios["baseline"], f"{first}+{second}"
    apart = of(before, first, "at_cost")[0] + of(before, second, "at_cost")[0]
    assert of(study, firm, "at_cost", "at_cost_change") == pytest.approx([apart, 0])
    change = study.account_changes["baseline"].strategic
    in_equilibria = study.summary["merger_harm_parts"]["harm_in_equilibria"]
    assert -change.of("consumers") == pytest.approx(in_equilibria - change.from_contracts)
    assert "is before contracts and covers every hour" in said(study)


def test_parties_are_compared_together_with_their_merged_firm():
    case = over(pool(1, takers="C", A="30@1", B="30@1", C="5@2"), 20)
    study = cpmarket.study(case, merge="A,B", compare_with="scenario").scenarios["baseline"]
    changes = column(study, "strategic_change")
    assert changes["parties", "A and B"] == -135  # Merged, they sold 15 MW at the cap.
    assert np.isnan(changes["genco", "A"])
    assert study.accounts[study.accounts.kind != "total"].strategic_change.sum() == 5


def test_the_row_of_other_gencos_adds_up_all_of_them():
    """Each Genco but A earns 10. G and H share the last row with Y and Z, who merge elsewhere."""
    gencos = {"A": "100@2"} | dict.fromkeys("BCDEFGHYZ", "10@1")
    case = over(pool(1, takers=" ".join(gencos), **gencos), 95)
    case["scenarios"] = [{"name": "merged", "merge": ["Y", "Z"]}]
    _, rows = gain_tables.accounts(cpmarket.study(case, cap=11, compare_with="merged"))
    assert rows[-2][:2] == ["3 other Gencos", "40"]


def test_hours_without_an_equilibrium_are_left_out_and_counted():
    """The first hour has none. In the second each Genco serves its 5 MW at B's cost of 2."""
    hours = pd.DataFrame({"period": [1, 2], "N": [30, 5], "S": [30, 5]})
    case = {key: value for key, value in NO_EQUILIBRIUM.items() if key != "zones"}
    case |= {"hours": hours, "scenarios": [{"name": "pool", "one_node": True}]}
    study = cpmarket.study(case)
    assert of(study, "consumers", "strategic", "strategic_hours") == [-20, 1]
    as_pool = study.scenarios["pool"]
    assert of(as_pool, "total", "strategic_change", "strategic_change_hours") == [0, 1]
    assert "1 hour with a pure equilibrium on both sides (1 left out)" in said(study)
    assert "Mean price in the 1 hour left out" in study._repr_html_()
    none = cpmarket.study(case, end=1, line="L1=11")
    assert none.accounts[["strategic", "strategic_change"]].isna().all(axis=None)
    assert none.plants.margin_strategic.isna().all()
    assert "no hour has an equilibrium on both sides" in said(none)
    assert "Mean price in the 1 hour left out" in none._repr_html_()


def test_a_sweep_sets_the_annual_cost_against_each_value_and_draws_the_accounts(tmp_path):
    """Each MW at a cost of 1 saves 7 in the one hour, for which the annual cost is 10."""
    case = over(pool(1, takers="A B", A="30@1", B="30@8"), 40)
    sizes = [{"genco": "A", "capacity": mw, "cost": 1} for mw in (1, 2)]
    study = cpmarket.study(case, tmp_path, sweep={"add": sizes}, annual_cost=87_600)
    assert study.name == "baseline"
    [sweep] = study.sweeps
    headers, rows = gain_tables.changes(study, study.swept(sweep), "add")[0]
    assert [row[headers.index(">Owner, net")] for row in rows] == ["-3", "+4"]
    curves = {each["name"]: each["y"] for each in charts.swept_gains(study, sweep, 0).traces}
    assert curves == {"Consumers": [0, 0], "Gencos": [7, 14], "Total: welfare": [7, 14]}


def test_a_bid_above_the_cap_is_lost_at_its_own_price():
    """Under either cap 100 of the 150 MW that bid 70 are served, so only the price moves."""
    case = over(pool(1, cap=100, takers="A", A="100@10"), 150)
    case["demand_bids"] = [{"price": 70, "quantity": 150}]
    study = cpmarket.study(case, cap=60, lost_load=1000)
    assert study.accounts.at_cost_change.tolist() == [1000, -1000, 0, 0, 0]


def test_what_a_store_never_held_is_stated_and_set_against_no_annual_cost():
    """At cost the store rests. A sets the cap in all 3 hours, and it sells its 10 MWh in each."""
    case = over(pool(1, A="100@1"), 50, 50, 50)
    study = cpmarket.study(case, add="genco=N,power=10,energy=10,efficiency=0.8", annual_cost=8760)
    store = study.plants.set_index("unit").loc["new store"]
    assert store.energy_beyond_schedule == store.energy_strategic == 30
    assert f"sells {store.energy_beyond_schedule:g} MWh beyond its schedule" in said(study)
    assert "After it, at cost" in said(study)
    assert "After it, with market power" not in said(study)


def test_rival_builders_each_bear_their_own_annual_cost():
    """A would save 7 for a cost of 1, and B 14 for 3. So A loses 6 if B builds in its place."""
    plans = [
        {
            "name": who,
            "add": [{"genco": who, "capacity": mw, "cost": 1}],
            "annual_cost": 8760 * cost,
        }
        for who, mw, cost in (("A", 1, 1), ("B", 2, 3))
    ]
    case = over(pool(1, takers="A B", A="30@1", B="30@8"), 40) | {"scenarios": plans}
    words = said(cpmarket.study(case, compare_with="A"))
    assert "26,280 here, and 8,760 in the scenario “A”. The difference is 2 for 1 hour" in words
    assert "welfare rises by 5, B gains 11 and A loses 6." in words


def test_an_investment_beside_a_merger_is_set_against_the_unchanged_market():
    case = over(pool(1, takers="A B", A="30@1", B="30@8"), 40)
    add = "genco=A,capacity=1,cost=1,zone=Q"
    study = cpmarket.study(case, merge="A,B", add=add, annual_cost=8760)
    assert "against the unchanged market, is 1 for 1 hour" in said(study)
    assert "welfare rises by 6 and A+B gains 6" in said(study)
    assert "The 'zone' of what is added has no effect" in " ".join(study.notes)


STORE = "genco=Southpower,power=5,energy=9"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lost-load -1", "--lost-load"),
        ("--lost-load nan", "--lost-load"),
        ("--annual-cost much --cap 100", "--annual-cost"),
        ("--annual-cost 5", "is the cost of a change"),
        ("--contract-price inf", "--contract-price"),
        ("--contract-price 40", "no Genco has a contract"),
        ("--sweep lost_load=1,2", "unknown key 'lost_load'"),
        ("--add genco=A,energy=5", "the key 'power' is missing"),
        (f"--add {STORE},efficiency=85", "above 0 and up to 1"),
        (f"--add {STORE},initial=10", "0 to the energy of 9"),
        (f"--add {STORE},cost=3", "unknown key 'cost'"),
        (f"--add {STORE},charge_power=-1", "charge_power"),
        (f"--add {STORE} --add {STORE}", "is there already"),
    ],
)
def test_a_bad_value_gets_one_message(cli, flags, message):
    run = cli("study", "week", "-o", "out", *flags.split())
    assert (run.exit_code, run.stdout, len(run.stderr.splitlines())) == (2, "", 1)
    assert message in run.stderr


def test_a_genco_answers_to_any_unique_start_of_its_name():
    case = pool(10, North="9@1", Northgen="9@2", Southpower="9@3", Southwind="9@4")

    def changed(**changes):
        return "; ".join(cpmarket.load(case, **changes).origin.changes)

    assert changed(merge="North,southp") == "North and Southpower merge"
    assert "of Northgen+Southwind is" in changed(
        merge="Northg,Southw", contracts={"Northg+Southw": 1}
    )
    assert "of Southwind is" in changed(merge="Southw,North", contract_share="Southw=1")
    assert changed(players=["northg"]) == "only Northgen are strategic"
    assert changed(add="genco=Southw,capacity=1,cost=1").startswith("Southwind adds")
    assert changed(add="genco=South,capacity=1,cost=1,strategic=true").startswith("South adds")
    assert cpmarket.explain(case, genco="Southp").gencos[0].genco == "Southpower"
    for changes in ({"merge": "North,South"}, {"add": "genco=South,capacity=1,cost=1"}):
        with pytest.raises(cpmarket.CaseError, match="several Gencos: 'Southpower', 'Southwind'"):
            changed(**changes)


def test_a_case_file_names_an_entrant_in_full():
    entry = {"name": "entry", "add": [{"genco": "North", "capacity": 1, "cost": 1}]}
    study = cpmarket.study(over(pool(1, Northgen="9@2"), 5) | {"scenarios": [entry]})
    assert of(study.scenarios["entry"], "North", "at_cost", "at_cost_change") == [1, 1]


JANUARY = {"start": "2019-01-21", "end": "2019-01-27"}
ENBW = "ENBW ENERGIE BADEN-WURTTEMBERG"


def test_enbw_loses_about_six_million_at_cost_by_closing_philippsburg(data):
    study = cpmarket.study(german_case(data), retire="KKW PHILIPPSBURG 2", **JANUARY)
    assert of(study, ENBW, "at_cost_change") == [pytest.approx(-6.42e6, rel=1e-3)]


def test_a_battery_earns_its_arbitrage(data):
    battery = "genco=EnBW,power=500,energy=1000,efficiency=0.9"
    as_run = german_case(data, "units-min-output", storage="storage")
    plants = cpmarket.study(as_run, add=battery, **JANUARY).plants
    assert plants.set_index("unit").margin_at_cost["new store"] == pytest.approx(21_300, rel=0.01)


def test_a_larger_line_to_tasmania_is_nearly_all_a_transfer(data):
    days = {"start": "2017-06-05", "end": "2017-06-07"}
    study = cpmarket.study(nem_case(data), line="T-V-MNSP1=1200", **days)
    gain, hours = of(study, "consumers", "strategic_change", "strategic_change_hours")
    assert (round(gain / 1e6), hours) == (308, 18)
    assert round(of(study, "total", "strategic_change")[0] / 1e6, 2) == 0.73
