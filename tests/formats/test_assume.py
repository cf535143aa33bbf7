import pandas as pd
import pytest

import cpmarket
from cpmarket import CaseError
from tests.formats.cases import bids, blocks, changed, lines, minimums, prices, stores

CONFIG = "base:\n  markets_config:\n    EOM:\n      product_type: energy\n"


def steps(header, first, second):
    return f"datetime,{header}\n2022-01-01 00:00,{first}\n2022-01-01 01:00,{second}\n"


MARKET = {
    "config.yaml": CONFIG,
    "powerplant_units.csv": (
        "name,fuel_type,max_power,min_power,additional_cost,node,unit_operator\n"
        "base,coal,70,30,15,n1,A\npeak,gas,70,0,55,s,B\n"
    ),
    "demand_units.csv": "name,node,price\ntown,s,3000\nmill,n2,\n",
    "demand_df.csv": steps("town,mill", "40,10", "50,40"),
}


def test_the_defaults_of_a_market(convert):
    case = convert(MARKET, cap=None)
    assert (case.price_cap, bids(case), prices(case)) == (3000, [], [15, 55])
    assert [block.fuel for block in case.blocks] == ["coal", "gas"]
    with pytest.raises(CaseError, match="has no price cap"):
        convert(MARKET | {"config.yaml": CONFIG + "      maximum_bid_price: null\n"}, cap=None)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("market_mechanism: pay_as_bid", "clears by 'pay_as_bid'"),
        ("param_dict: {pricing_mechanism: pay_as_bid}", "clears by 'pay_as_bid'"),
        ("maximum_bid_volume: 60", "not applied to: 'base', 'peak'."),
        ("maximum_bid_price: 9999", "where ASSUME stops at 3000: 'mill'."),
    ],
)
def test_rules_of_the_market_that_the_case_lacks_are_named(convert, line, said):
    convert(MARKET | {"config.yaml": f"{CONFIG}      {line}\n"})
    assert said in convert.notes


def test_older_names_of_the_running_cost(convert):
    plants = "name,max_power,fixed_cost,variable_cost\na,99,4,2.5\n"
    assert blocks(convert(MARKET | {"powerplant_units.csv": plants}))["a"][2] == 6.5


def test_demand_with_a_price_bids(convert):
    case = convert(changed(MARKET, "demand_units.csv", "n2,", "n2,42"))
    assert (bids(case), list(case.hours.demand), prices(case)) == ([(40, 42)], [50, 90], [15, 42])


@pytest.mark.parametrize(
    ("model", "expected"), [("linear", [(10, 100), (10, 50)]), ("isoelastic", [(2, 100), (18, 1)])]
)
def test_elastic_demand(convert, model, expected):
    units = "name,max_power,price,elasticity_model,elasticity,num_bids\ntown,,,,,\n"
    case = convert(MARKET | {"demand_units.csv": f"{units}flex,20,100,{model},-0.5,2\n"})
    assert (bids(case), list(case.hours.demand)) == (expected, [60, 70])


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("capacity,min_soc,max_soc", "100,0.25,0.75"),
        ("min_soc,max_soc", "5,55"),
        ("max_volume", 50),
    ],
)
def test_minimum_output_and_storage(convert, columns, cells):
    header = "name,max_power_charge,max_power_discharge,efficiency_charge,unit_operator"
    files = MARKET | {"storage_units.csv": f"{header},{columns}\npond,-8,9,0.8,A,{cells}\n"}
    case = convert(files)
    assert (minimums(case), stores(case)) == ({}, {})
    assert "--keep min-output,storage" in convert.notes
    case = convert(files, keep="min-output,storage")
    assert minimums(case) == {"base": (0, 30)}
    assert stores(case) == {"pond": ("A", 9, 50, 8, 0.8, 1)}
    with pytest.raises(CaseError, match=r"storage_units\.csv: unit 'pond'.* efficiency"):
        convert(changed(files, "storage_units.csv", "0.8", "80"), keep="storage")


def test_exchanges(convert):
    files = MARKET | {
        "exchange_units.csv": "name,price_import,price_export\nX,0,2999\nY,20,35\n",
        "exchanges_df.csv": steps("X_import,X_export,Y_import,Y_export", "9,2,4,0", "1,5,8,6"),
    }
    assert convert(files).hours.imports is None
    assert "--keep min-output,imports" in convert.notes
    case = convert(files, keep=["imports"])
    assert case.hours.imports.tolist() == [[7], [-4]]
    assert (blocks(case)["Y_import"][1:], bids(case)) == ((8, 20, False), [(6, 35)])


def test_zones_and_buses(convert):
    files = MARKET | {
        "config.yaml": CONFIG + "      param_dict: {network_path: net, zones_identifier: part}\n",
        "net/buses.csv": "name,v_nom,part\nn1,100,north\nn2,100,north\ns,100,south\n",
        "net/lines.csv": (
            "line,bus0,bus1,s_nom,s_max_pu,x\na,n1,s,20,0.5,10\nb,s,n2,15,,10\nc,n1,n2,5,,10\n"
        ),
    }
    case = convert(files, network="zones")
    assert lines(case) == {"north-south": ("north", "south", 25, 25, None, 0)}
    assert case.hours.zone_demand.tolist() == [[10, 40], [40, 50]]
    assert lines(convert(files, network="buses"))["a"] == ("n1", "s", 10, 10, 0.1, 0)
    with pytest.raises(CaseError, match="has no network"):
        convert(MARKET, network="zones")


def test_observed_prices_are_checked_and_copied(convert, tmp_path):
    path = tmp_path / "paid.csv"
    path.write_text(steps("price", 17, 61))
    assert convert(MARKET, observed_prices=path).hours.observed.tolist() == [[17], [61]]
    path.write_text(steps("price", 17, 61).replace("2022", "2023"))
    with pytest.raises(CaseError, match=r"paid\.csv: .*none of the times"):
        convert(MARKET, observed_prices=path)


def test_the_case_keeps_the_notes(convert):
    case = convert(MARKET | {"config.yaml": CONFIG + "      price_unit: CHF/MWh\n"})
    assert "\n".join(case.origin.own_notes) == convert.notes
    assert (case.origin.title, case.origin.currency) == ("source (ASSUME)", "CHF")


def test_converting_again_takes_away_only_its_own_tables(convert, tmp_path):
    paid, out = tmp_path / "paid.csv", tmp_path / "out"
    paid.write_text(steps("price", 17, 61))
    convert(MARKET, observed_prices=paid)
    (out / "storage.csv").write_text("mine")
    with (out / "case.toml").open("a") as case:
        case.write('storage = "storage.csv"\n')
    convert(MARKET)
    assert {file.stem for file in out.iterdir()} == {"case", "units", "hours", "storage"}


def test_the_german_fleet_keeps_its_minimums_and_stores(data, tmp_path):
    source = data / "formats" / "assume-de-2019"
    done = cpmarket.convert(source, tmp_path / "case.toml", keep="min-output,storage", step="1d")
    for name, keys in (("units-min-output", ["min_output"]), ("storage", ["power", "energy"])):
        ours = pd.read_csv(done.files[0].with_name(f"{name.split('-')[0]}.csv"))
        theirs = pd.read_csv(data / "fleets" / "de-2019-year" / f"{name}.csv")
        assert ours[keys].to_numpy() == pytest.approx(theirs[keys].to_numpy(), abs=0.051)
