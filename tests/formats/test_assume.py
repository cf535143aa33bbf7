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
        ("market_mechanism: pay_as_bid", "rule 'pay_as_bid'.*drop='pricing'"),
        ("param_dict: {pricing_mechanism: pay_as_bid}", "drop='pricing'"),
        ("maximum_bid_volume: 60", "cuts 'base', 'peak'.*drop='bid-limits'"),
        ("minimum_bid_price: 20", "lifts 'base'.*drop='bid-limits'"),
        ("price_tick: 0.1", "drop='bid-limits'"),
        ("\n    LTM: {product_type: energy}", "'LTM'.*drop='other-markets'"),
    ],
)
def test_rules_of_the_market_that_a_case_lacks_are_refused(convert, line, said):
    with pytest.raises(CaseError, match=said):
        convert(MARKET | {"config.yaml": f"{CONFIG}      {line}\n"})


def test_one_message_names_all_the_tables_that_a_case_cannot_hold(convert):
    files = MARKET | {
        "powerplant_units.csv": "name,max_power,partial_load_eff\nbase,200,True\n",
        "storage_units.csv": (
            "name,max_power_charge,max_power_discharge,capacity,additional_cost_charge\np,5,5,9,1\n"
        ),
        "availability_df.csv": steps("p", 1, 0),
        "industrial_dsm_units.csv": "name\nsteel\n",
        "forecasts_df.csv": steps("price_EOM,fuel_price_coal", "1,2", "1,2"),
    }
    parts = "cost-curves,storage-costs,storage-limits,flexible-demand,forecasts"
    with pytest.raises(CaseError, match=rf"forecasts_df\.csv, 'fuel_price_coal'.*drop='{parts}'"):
        convert(files)
    assert list(stores(convert(files, drop=parts))) == ["p"]


def test_demand_with_no_price_stops_at_3000(convert):
    case = convert(MARKET | {"config.yaml": f"{CONFIG}      maximum_bid_price: 9999\n"}, cap=None)
    assert bids(case) == [(50, 3000), (40, 3000)]


def test_the_dates_cut_the_case_and_the_product_sets_its_step(convert):
    rows = "".join(f"2022-01-01 0{at // 4}:{at % 4 * 15:02},{at + 1}\n" for at in range(12))
    config = CONFIG + "      products: [{duration: 30min}]\n"
    config += "  start_date: 2022-01-01 00:30\n  end_date: 2022-01-01 01:30:00\n"
    files = MARKET | {"config.yaml": config, "demand_df.csv": "datetime,town\n" + rows}
    hours = convert(files).hours
    assert (list(hours.demand), list(hours.weights)) == ([3.5, 5.5, 7.5], [0.5] * 3)
    assert len(convert(files, drop="dates").hours) == 6


def test_a_plant_stops_where_less_than_its_minimum_is_available(convert):
    files = MARKET | {"availability_df.csv": steps("base", 0.4, 0.5)}
    assert list(convert(files).hours.availability["base"]) == [0, 0.5]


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
    case = convert(files, drop="min-output,storage")
    assert (minimums(case), stores(case)) == ({}, {})
    case = convert(files)
    assert minimums(case) == {"base": (0, 30)}
    assert stores(case) == {"pond": ("A", 9, 50, 8, 0.8, 1)}
    with pytest.raises(CaseError, match=r"storage_units\.csv: unit 'pond'.* efficiency"):
        convert(changed(files, "storage_units.csv", "0.8", "80"))


def test_a_store_has_its_inflow_and_its_first_level(convert):
    header = "name,max_power_charge,max_power_discharge,capacity,min_soc,initial_soc,natural_inflow"
    [store] = convert(MARKET | {"storage_units.csv": f"{header}\np,0,9,100,0.1,0.5,2\n"}).storage
    assert (store.energy, store.initial, store.inflow) == (90, 40, 2)


def test_exchanges(convert):
    files = MARKET | {
        "exchange_units.csv": "name,price_import,price_export\nX,0,2999\nY,20,35\n",
        "exchanges_df.csv": steps("X_import,X_export,Y_import,Y_export", "9,2,4,0", "1,5,8,6"),
    }
    assert convert(files, drop=["imports"]).hours.imports is None
    case = convert(files)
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


@pytest.mark.parametrize(
    ("mechanism", "expected"), [("complex_clearing", [15, 55]), ("nodal_clearing", [55, 55])]
)
def test_the_market_s_rule_says_how_the_lines_are_used(convert, mechanism, expected):
    """Two thirds of a DC flow from n1 to s would take the direct line, which has only 10 MW."""
    files = MARKET | {
        "config.yaml": CONFIG
        + f"      market_mechanism: {mechanism}\n      param_dict: {{network_path: .}}\n",
        "buses.csv": "name\nn1\nn2\ns\n",
        "lines.csv": "name,bus0,bus1,s_nom,x\na,n1,s,10,1\nb,s,n2,99,1\nc,n1,n2,99,1\n",
    }
    assert prices(convert(files), "s") == expected
    assert convert(changed(files, "config.yaml", mechanism, "pay_as_clear")).network is None


def test_a_zonal_market_with_a_limit_for_each_direction(convert):
    rule = "      market_mechanism: complex_clearing\n"
    files = MARKET | {
        "config.yaml": CONFIG + rule + "      param_dict: {network_path: ., zones_identifier: z}\n",
        "buses.csv": "name,z\nn1,N\nn2,N\ns,S\n",
        "lines.csv": "name,bus0,bus1,s_nom,s_nom_reverse\na,s,n1,90,12\n",
    }
    assert lines(convert(files)) == {"S-N": ("S", "N", 90, 12, None, 0)}


def test_observed_prices_are_checked_and_copied(convert, tmp_path):
    path = tmp_path / "paid.csv"
    path.write_text(steps("price", 17, 61))
    assert convert(MARKET, observed_prices=path).hours.observed.tolist() == [[17], [61]]
    path.write_text(steps("price", 17, 61).replace("2022", "2023"))
    with pytest.raises(CaseError, match=r"paid\.csv: .*none of the times"):
        convert(MARKET, observed_prices=path)


def test_the_case_keeps_the_time_zone(convert, tmp_path):
    """Midnight in Berlin is 23:00 in UTC, so the first two of these prices are the market's."""
    path = tmp_path / "paid.csv"
    path.write_text("time,price\n2021-12-31T23:00Z,17\n2022-01-01T00:00Z,61\n2022-01-01T01:00Z,5\n")
    case = convert(MARKET, observed_prices=path, timezone="Europe/Berlin")
    assert case.hours.observed.tolist() == [[17], [61]]
    with pytest.raises(CaseError, match="No/Such"):
        convert(MARKET, timezone="No/Such")
    spring = MARKET["demand_df.csv"].replace("01-01 00", "03-27 02").replace("01-01 01", "03-27 03")
    # The clocks skipped that hour, and the message names the source and no file of our own.
    with pytest.raises(CaseError, match=r"source: its time steps: .*T02:00"):
        convert(MARKET | {"demand_df.csv": spring}, timezone="Europe/Berlin")


def test_the_case_keeps_the_notes(convert):
    case = convert(MARKET | {"config.yaml": CONFIG + "      price_unit: CHF/MWh\n"})
    assert "\n".join(case.origin.own_notes) == convert.notes
    assert (case.origin.title, case.origin.currency) == ("source (ASSUME)", "CHF")


def test_the_german_fleet_keeps_its_minimums_and_stores(data, tmp_path):
    source = data / "formats" / "assume-de-2019"
    done = cpmarket.convert(source, tmp_path / "case.toml", drop="storage-costs", step="1d")
    for name, keys in (("units-min-output", ["min_output"]), ("storage", ["power", "energy"])):
        ours = pd.read_csv(done.files[0].with_name(f"{name.split('-')[0]}.csv"))
        theirs = pd.read_csv(data / "fleets" / "de-2019-year" / f"{name}.csv")
        assert ours[keys].to_numpy() == pytest.approx(theirs[keys].to_numpy(), abs=0.051)
