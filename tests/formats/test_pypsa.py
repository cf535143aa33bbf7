import csv
import sys

import numpy as np
import pytest

import cpmarket
from cpmarket import CaseError
from tests.formats.cases import bids, blocks, changed, lines, minimums, prices, series, stores

MARKET = {
    "snapshots.csv": ",snapshot\n0,2031-01-01 00:00:00\n1,2031-01-01 01:00:00\n",
    "buses.csv": "name\na\n",
    "generators.csv": "name,bus,p_nom,marginal_cost\nlow,a,70,15\nhigh,a,70,55\n",
    "loads.csv": "name,bus,p_set\ntown,a,40\n",
}


def with_generator(files=MARKET, name="x", **attributes):
    rows = [*csv.DictReader(files["generators.csv"].splitlines())]
    rows.append({"name": name, "bus": "a"} | attributes)
    keys = list(rows[0] | rows[-1])
    text = "".join(",".join(str(row.get(key, "")) for key in keys) + "\n" for row in rows)
    return files | {"generators.csv": ",".join(keys) + "\n" + text}


GRID = MARKET | {
    "buses.csv": (
        "name,v_nom,carrier,country\na,100,AC,N\nb,100,AC,S\nc,50,AC,S\np,200,DC,N\nq,200,DC,S\n"
    ),
    "lines.csv": (
        "name,bus0,bus1,type,x,r,length,num_parallel,s_nom,s_max_pu,active\n"
        "1,a,b,,20,1,,,90,0.7,True\n"
        "2,b,a,Al/St 240/40 4-bundle 380.0,999,,100,2,50,,True\n"
        "3,a,b,mine,,,10,,inf,,True\n"
        "4,p,q,,0,8,,,30,,True\n"
        "5,a,b,,1,,,,500,,False\n"
    ),
    "line_types.csv": "name,x_per_length\nmine,0.5\n",
    "transformers.csv": "name,bus0,bus1,x,s_nom,tap_ratio,phase_shift\n1,b,c,0.1,200,1.25,-3\n",
    "links.csv": "name,bus0,bus1,p_nom,p_min_pu,efficiency\n1,a,p,60,-0.5,1\n2,q,c,20,0,1\n",
}


@pytest.mark.parametrize(
    "buyer",
    [
        {"sign": -1, "marginal_cost": -35},
        {"p_min_pu": -1, "p_max_pu": 0, "marginal_cost": 35},
        {"p_min_pu": -1, "marginal_cost": 35},
    ],
)
def test_a_generator_that_buys_bids(convert, buyer):
    case = convert(with_generator(p_nom=50, **buyer))
    assert (bids(case), list(case.hours.demand), prices(case)) == ([(50, 35)], [90, 90], [35, 35])


def test_a_buyer_s_series_vary_its_bid_and_its_minimum_is_plain_demand(convert):
    files = with_generator(p_nom=100, sign=-1, p_min_pu=0.1)
    files["generators-p_max_pu.csv"] = ",x\n0,0.2\n1,0.5\n"
    files["generators-marginal_cost.csv"] = ",x\n0,-30\n1,-44\n"
    case = convert(files)
    assert (list(case.hours.demand), prices(case)) == ([60, 90], [15, 44])
    assert series(case.hours.availability) == {"x": [0.25, 1]}


def test_a_quadratic_cost_loses_its_dearest_blocks_first(convert):
    files = with_generator(p_nom=40, marginal_cost_quadratic=0.1)
    case = convert(files | {"generators-p_max_pu.csv": ",x\n0,0.25\n1,0.75\n"}, blocks=2)
    assert series(case.hours.availability) == {"x#1": [0.5, 1], "x#2": [0, 0.5]}


def test_minimum_output(convert):
    for committable, expected in ((True, (0, 15)), (False, (15, 0))):
        files = with_generator(p_nom=50, p_min_pu=0.3, committable=committable)
        assert minimums(convert(files)) == {"x": expected}
    modular = with_generator(p_nom=50, p_min_pu=0.3, committable=True, p_nom_mod=10)
    assert minimums(convert(modular)) == {"x": (0, 3)}
    files["generators-p_min_pu.csv"] = ",x\n0,0.1\n1,0.4\n"
    case = convert(files)
    assert minimums(case) == {"x#1": (20, 0)}
    assert [blocks(case)[name][1] for name in ("x#1", "x#2")] == [20, 45]
    assert series(case.hours.availability) == {"x#1": [0.25, 1], "x#2": [1, 30 / 45]}


def test_plants_run_from_their_build_year_for_their_lifetime(convert):
    files = with_generator(p_nom=50, marginal_cost=2, build_year=2030, lifetime=10)
    assert prices(convert(files)) == [2, 2]
    years = "".join(f"{at},{year},0\n" for at, year in enumerate((2025, 2030, 2039, 2040)))
    files["snapshots.csv"] = ",period,timestep\n" + years
    assert prices(convert(files)) == [15, 2, 2, 15]


def test_carriers(convert):
    files = with_generator(bus="b", p_nom=500, marginal_cost=3)
    for own, other, price in [("Power", "district heat", 15), ("AC", "Elec", 3), ("z", "z", 3)]:
        files["buses.csv"] = f"name,carrier\na,{own}\nb,{other}\n"
        assert prices(convert(files, drop="network"))[0] == price
    files["buses.csv"] = "name,carrier\na,AC\nb,Netz\n"
    with pytest.raises(CaseError, match=r"'Netz' carry electricity.*carriers='AC,Netz'"):
        convert(files)
    for carriers, price in (("AC", 15), (["AC", "Netz"], 3)):
        assert prices(convert(files, carriers=carriers, drop="network"))[0] == price
    with pytest.raises(CaseError, match=r"carriers: .*did you mean 'Netz'"):
        convert(files, carriers="Nets")


def test_a_set_point_fixes_the_output(convert):
    """Cheap x would set the price, but not at a set point below demand."""
    assert prices(convert(with_generator(p_nom=99, marginal_cost=1, p_set=0))) == [15, 15]
    files = with_generator(p_nom=99, marginal_cost=1) | {"generators-p_set.csv": ",x\n0,10\n1,\n"}
    assert prices(convert(files)) == [15, 1]
    older = {"network.csv": "name,pypsa_version\nn,0.27.1\n"}  # its p_set is 0 by default
    assert prices(convert(with_generator(p_nom=99, marginal_cost=1, p_set=0) | older)) == [1, 1]


def test_a_solved_network_has_its_optimal_sizes(convert):
    files = with_generator(p_nom=5, marginal_cost=1, p_nom_extendable=True, p_nom_opt=60)
    assert blocks(convert(files))["x"][1] == 60
    files = with_generator(p_nom=5, marginal_cost=1, p_nom_extendable=True)
    with pytest.raises(CaseError, match=r"extendable 'x'.*drop='expansion'"):
        convert(files)
    assert blocks(convert(files, drop="expansion"))["x"][1] == 5


def test_investment_periods_weigh_their_snapshots(convert):
    files = MARKET | {
        "snapshots.csv": ",period,timestep,objective\n0,2030,0,2\n1,2040,0,3\n",
        "investment_periods.csv": "period,objective,years\n2030,10,10\n2040,5,10\n",
    }
    assert list(convert(files).hours.weights) == [20, 15]


def test_the_steps_and_their_weights_stay(convert):
    rows = "".join(f"{at},2031-01-01 00:{15 * at:02},{w}\n" for at, w in enumerate((700, 0, 100)))
    files = MARKET | {
        "snapshots.csv": ",snapshot,objective\n" + rows,
        "loads-p_set.csv": ",town\n0,40\n1,50\n2,120\n",
    }
    case = convert(files)
    assert (list(case.hours.weights), prices(case)) == ([700, 100], [15, 55])
    hours = convert(changed(files, "snapshots.csv", ",0\n", ",200\n"), step="1h").hours
    assert (list(hours.weights), list(hours.demand)) == ([1000], [50])


FUEL = with_generator(bus="g", name="well", p_nom=900, marginal_cost=4) | {
    "buses.csv": "name,carrier\na,AC\ng,gas\nh,heat\n",
    "links.csv": "name,bus0,bus1,p_nom,efficiency,marginal_cost\nturbine,g,a,100,0.5,1\n",
}


def test_a_link_from_a_fuel_is_a_plant(convert):
    """A MWh of gas costs 4 + 1 and gives half a MWh, or a quarter."""
    assert blocks(convert(FUEL))["turbine"] == ("turbine", 50, 10, True)
    assert "link low" in blocks(convert(changed(FUEL, "links.csv", "turbine", "low")))
    hours = convert(FUEL | {"links-efficiency.csv": ",turbine\n0,0.5\n1,0.25\n"}).hours
    assert (series(hours.costs), series(hours.availability)) == (
        {"turbine": [10, 20]},
        {"turbine": [1, 0.5]},
    )
    scarce = changed(FUEL, "generators.csv", "900", "60")
    assert blocks(convert(scarce))["turbine"][1] == 30
    with pytest.raises(CaseError, match=r"Supply is missing.*'turbine', 'twin'"):
        convert(changed(scarce, "links.csv", "0.5,1\n", "0.5,1\ntwin,g,a,9,1,0\n"))


@pytest.mark.parametrize(("name", "unit"), [("low", "link low"), ("well", "well")])
def test_components_with_one_name_keep_their_own_owners(convert, name, unit):
    """PyPSA names each kind apart, so a link may have the name of a plant or of its own fuel."""
    files = FUEL | {
        "generators.csv": "name,bus,p_nom,marginal_cost,owner\nlow,a,70,15,A\nwell,g,900,4,B\n",
        "links.csv": f"name,bus0,bus1,p_nom,efficiency,owner\n{name},g,a,100,0.5,C\n",
        "storage_units.csv": "name,bus,p_nom,owner\ncell,a,5,D\n",
        "stores.csv": "name,bus,e_nom,owner\ncell,a,5,E\n",
    }
    owners = {own: block[0] for own, block in blocks(convert(files)).items()}
    assert owners == {"low": "A", unit: "C", "cell": "D", "cell (2)": "E"}


def test_a_link_with_more_ports_than_are_read_is_refused(convert):
    links = "name,bus0,bus1,bus5,efficiency5,p_nom\nk,g,a,a,0.5,10\n"
    with pytest.raises(CaseError, match="link 'k': has a port 'bus5'"):
        convert(FUEL | {"links.csv": links})


@pytest.mark.parametrize("pump", ["a,h,0,1", "h,a,-1,0"], ids=["forward", "reversed"])
def test_a_heat_pump_is_demand_that_is_missing(convert, pump):
    links = f"name,bus0,bus1,p_min_pu,p_max_pu,p_nom\npump,{pump},9\nboiler,g,h,0,1,9\n"
    with pytest.raises(CaseError, match=r"sectors\) Demand is missing[^']*'pump'\. Change"):
        convert(FUEL | {"links.csv": links})


@pytest.mark.parametrize(
    ("table", "column", "value", "part"),
    [
        ("links", "efficiency", 0.9, "losses"),
        ("links", "marginal_cost", 2, "link-costs"),
        ("links", "marginal_cost_quadratic", 2, "link-costs"),
        ("links", "p_set", 2, "forced-flows"),
        ("links", "p_min_pu", 0.1, "forced-flows"),
        ("transformers", "phase_shift", "varying", "phase-shifters"),
        ("generators", "marginal_cost_quadratic", "varying", "cost-curves"),
        ("generators", "stand_by_cost", 5, "stand-by-costs"),
        ("generators", "p_set", "partly set", "set-points"),
        ("storage_units", "marginal_cost", 1, "storage-costs"),
        ("storage_units", "spill_cost", 1, "storage-costs"),
        ("storage_units", "standing_loss", 0.01, "standing-losses"),
        ("storage_units", "state_of_charge_set", "partly set", "storage-limits"),
        ("storage_units", "p_max_pu", "varying", "storage-limits"),
        ("stores", "marginal_cost_storage", 1, "storage-costs"),
        ("stores", "e_min_pu", 0.5, "storage-limits"),
    ],
)
def test_what_no_case_can_hold_is_refused_unless_dropped(convert, table, column, value, part):
    files = MARKET | {
        "buses.csv": "name\na\nb\n",
        "generators.csv": "name,bus,p_nom,committable\nx,a,99,True\n",
        "links.csv": "name,bus0,bus1,p_nom\nx,a,b,9\n",
        "transformers.csv": "name,bus0,bus1,s_nom,x\nx,a,b,9,0.1\n",
        "storage_units.csv": "name,bus,p_nom\nx,a,9\n",
        "stores.csv": "name,bus,e_nom\nx,a,9\n",
    }
    first, second = {"varying": (0.5, 1), "partly set": (1, "")}.get(value, (value, value))
    files[f"{table}-{column}.csv"] = f",x\n0,{first}\n1,{second}\n"
    with pytest.raises(CaseError, match=f"x'.*drop='{part}'$"):
        convert(files, blocks=2)
    convert(files, blocks=2, drop=part)
    assert f"Left out with --drop {part}: " in convert.notes


def test_stores_that_weigh_the_snapshots_otherwise_are_refused(convert):
    files = MARKET | {
        "snapshots.csv": ",snapshot,objective,stores\n0,2031-01-01,5,1\n1,2031-01-02,7,1\n"
    }
    assert list(convert(files).hours.weights) == [5, 7]
    with pytest.raises(CaseError, match="drop='storage-weights'"):
        convert(files | {"storage_units.csv": "name,bus,p_nom\nx,a,9\n"})


def test_a_cyclic_store_carries_energy_over_more_than_a_week(convert):
    """Only the first steps have cheap power to spare, and only the last step needs it."""
    demands = [40] * 9 + [70] * 190 + [71]
    files = MARKET | {
        "snapshots.csv": ",snapshot\n" + "".join(f"{at},{at}\n" for at in range(200)),
        "loads-p_set.csv": ",town\n" + "".join(f"{at},{mw}\n" for at, mw in enumerate(demands)),
        "storage_units.csv": "name,bus,p_nom,cyclic_state_of_charge\nx,a,9,True\n",
    }
    assert cpmarket.clear(convert(files), hour=200).price == 15


def test_a_store_behind_links_keeps_their_limits_on_one_node(convert):
    """Its 5 MW do not cover the 20 that low lacks in the second hour."""
    files = MARKET | {
        "buses.csv": "name\na\ncell\n",
        "loads-p_set.csv": ",town\n0,40\n1,90\n",
        "stores.csv": "name,bus,e_nom\nbattery,cell,100\n",
        "links.csv": "name,bus0,bus1,p_nom,p_min_pu\nboth,cell,a,5,-1\n",
    }
    assert prices(convert(files, drop="network")) == prices(convert(files), "a") == [15, 55]


TRIANGLE = MARKET | {
    "buses.csv": "name,carrier\na,AC\nb,AC\nc,AC\n",
    "generators.csv": "name,bus,p_nom,marginal_cost\nlow,b,70,15\nhigh,a,70,55\n",
    "lines.csv": "name,bus0,bus1,x,r,s_nom\n1,b,a,1,9,10\n2,b,c,1,1,99\n3,c,a,1,1,99\n",
}


@pytest.mark.parametrize(
    ("old", "new", "price"),
    [("AC", "AC", 55), ("AC", "HVDC", 15), ("AC", "electricity", 15), ("c,AC", "c,offshore", 55)],
)
def test_the_first_carrier_of_an_island_chooses_x_or_r(convert, old, new, price):
    """By x, line 1 would take two thirds of the 40 MW, and by r two elevenths, which fit."""
    case = convert(changed(TRIANGLE, "buses.csv", old, new))
    assert (len(case.network.lines), prices(case, "a")) == (3, [price] * 2)


def test_a_bus_where_links_only_meet_is_of_the_market(convert):
    files = changed(TRIANGLE, "buses.csv", "c,AC", "c,hub") | {"lines.csv": None}
    files["links.csv"] = "name,bus0,bus1,p_nom\n1,b,c,50\n2,c,a,50\n"
    assert prices(convert(files), "a") == [15, 15]


def test_buses_with_no_lines_clear_apart(convert):
    assert prices(convert(TRIANGLE | {"lines.csv": None}), "a") == [55, 55]


def test_limits_by_the_hour(convert):
    files = TRIANGLE | {"lines.csv": "name,bus0,bus1,s_nom\n1,b,a,50\n"}
    case = convert(files | {"lines-s_max_pu.csv": ",1\n0,1\n1,0\n"})
    assert prices(case, "a") == [15, 55]


def test_a_limit_on_angles_and_a_line_of_no_circuits(convert):
    """Across 1 ohm at 20 kV, a degree drives 400 × π / 180 MW."""
    files = TRIANGLE | {
        "buses.csv": "name,v_nom\na,20\nb,20\n",
        "lines.csv": (
            "name,bus0,bus1,x,s_nom,v_ang_max,type,num_parallel\n1,b,a,1,99,1,,1\n"
            "2,b,a,,0,,NAYY 4x50 SE,0\n"
        ),
    }
    assert lines(convert(files)) == {"1": pytest.approx(("b", "a", 6.981317, 6.981317, 0.25, 0))}


@pytest.mark.parametrize("name", ["time", "Date", "Time (UTC)"])
def test_names_of_the_time_column(convert, name):
    files = with_generator(name=name, p_nom="inf", marginal_cost=1)
    case = convert(files | {"generators-p_max_pu.csv": f",{name}\n0,0\n1,0.001\n"})
    assert prices(case) == [15, 1]
    buses = changed(GRID, "buses.csv", "\nq,", f"\n{name},50,AC,S\nq,")
    assert f"zone {name}" in convert(buses, network="buses").network.index


@pytest.mark.parametrize("name", ["duration", "weight", "export hub", "Inflow"])
def test_a_bus_that_is_named_like_a_figure_of_the_hours(convert, name):
    files = MARKET | {
        "snapshots.csv": ",snapshot,objective\n0,2031-01-01,5\n1,2031-01-02,7\n",
        "buses.csv": f"name\na\n{name}\n",
        "loads.csv": f"name,bus,p_set\ntown,a,40\nmill,{name},3\n",
    }
    hours = convert(files).hours
    assert (list(hours.weights), hours.zone_demand.tolist()) == ([5, 7], [[40, 3]] * 2)


def test_units_whose_names_differ_only_by_case_are_two_gencos(convert):
    case = convert(with_generator(name="LOW", p_nom=5))
    assert [genco.name for genco in case.gencos] == ["low", "high", "LOW (2)"]


def test_storage(convert):
    files = MARKET | {
        "buses.csv": "name,carrier\na,AC\ncell,battery\ntank,H2\n",
        "storage_units.csv": (
            "name,bus,p_nom,p_min_pu,max_hours,efficiency_store,efficiency_dispatch,inflow\n"
            "low,a,10,-0.5,6,0.8,0.9,0\ndam,a,10,0,100,0,1,3\n"
        ),
        "stores.csv": (
            "name,bus,e_nom,e_min_pu,e_initial\nbattery,cell,40,0.25,15\ncavern,tank,900,0,0\n"
        ),
        "links.csv": "name,bus0,bus1,p_nom,efficiency\nout,cell,a,8,0.5\nin,a,cell,6,0.75\n",
    }
    assert stores(convert(files, drop="storage")) == {}
    case = convert(files)
    assert stores(case) == {
        "low (2)": ("low", 10, 60, 5, 0.8, 0.9),
        "dam": ("dam", 10, 1000, 0, 1, 1),
        "battery": ("battery", 4, 30, 6, 0.75, 0.5),
    }
    assert {s.unit: (s.inflow, s.initial) for s in case.storage} == {
        "low (2)": (0, 0),
        "dam": (3, 0),
        "battery": (0, 5),
    }


def test_buses(convert):
    """Ohms × 100 / kV², and for a transformer x × tap × 100 / its rating."""
    case = convert(GRID)
    assert lines(case) == {
        "1": ("a", "b", 63, 63, 0.2, 0),
        "2": ("b", "a", 50, 50, pytest.approx(0.123), 0),
        "3": ("a", "b", None, None, 0.05, 0),
        "4": ("p", "q", 30, 30, 0.02, 0),
        "transformer 1": ("b", "c", 200, 200, 0.0625, -3),
        "link 1": ("a", "p", 60, 30, None, 0),
        "link 2": ("q", "c", 20, 0, None, 0),
    }
    assert case.hours.zone_demand.tolist() == [[40, 0, 0, 0, 0]] * 2


def test_a_standard_transformer(convert):
    """It has 12% of short-circuit voltage, 0.26% of it real, and 1.5% for each tap."""
    table = "name,bus0,bus1,type,tap_position,num_parallel\n1,b,c,100 MVA 220/110 kV,2,2\n"
    line = lines(convert(GRID | {"transformers.csv": table}, network="buses"))["transformer 1"]
    assert line[2:5] == pytest.approx((100, 100, 0.1199718 / 2 * 1.03))


def test_zones(convert):
    files = changed(GRID, "lines.csv", "inf", "7")
    assert lines(convert(files, network="zones")) == {"N-S": ("N", "S", 150, 150, None, 0)}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (changed(GRID, "lines.csv", "mine", "mien"), "'3': unknown type 'mien'; did you mean"),
        (changed(GRID, "lines.csv", ",20,1", ",0,1"), "'1'.* reactance of 0"),
        (changed(GRID, "loads.csv", "town,a", "town,z"), "unknown bus 'z'"),
        (GRID | {"scenarios.csv": "scenario,weight\ndry,1\n"}, "stochastic"),
        (with_generator(p_nom="inf", sign=-1), "'x'.* finite p_nom"),
        (with_generator(p_nom="inf", marginal_cost_quadratic=1), "'x'.* no limit"),
    ],
)
def test_refusals(convert, files, message):
    with pytest.raises(CaseError, match=message):
        convert(files, network="buses", blocks=2)


def netcdf(path, files, encoding=None, **arrays):
    """The folder's network, laid out as PyPSA does in netCDF."""
    xarray = pytest.importorskip("xarray")
    times = np.array(["2031-01-01T00", "2031-01-01T01"], "datetime64[ns]")
    given = {"snapshots": [0, 1], "snapshots_snapshot": times}
    for name, text in files.items():
        header, *rows = csv.reader(text.splitlines())
        for key, cells in zip(header, zip(*rows, strict=True), strict=True):
            flags = {"True": "1", "False": "0", "": "nan"}
            words = key in ("name", "type", "carrier", "country") or key.startswith("bus")
            if name != "snapshots.csv":
                values = list(cells) if words else [float(flags.get(c, c)) for c in cells]
                given[f"{name[:-4]}_{'i' if key == 'name' else key}"] = values
    variables = {
        key: ([f"axis {axis} of {size}" for axis, size in enumerate(np.shape(values))], values)
        for key, values in (given | arrays).items()
    }
    xarray.Dataset(variables).to_netcdf(path, engine="netcdf4", encoding=encoding)
    return path


@pytest.mark.parametrize(
    "encoding",
    [{"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1}, {"compression": "zstd"}],
    ids=["packed", "zstd"],
)
def test_netcdf_that_is_packed_or_compressed(tmp_path, encoding):
    loads = {"loads_t_p_set_i": ["town"], "loads_t_p_set": [[100.1], [20.2]]}
    path = netcdf(tmp_path / "a.nc", MARKET, {"loads_t_p_set": encoding}, **loads)
    case = cpmarket.load(cpmarket.convert(path, tmp_path / "a.toml", cap=99).files[0])
    assert list(case.hours.demand) == [100.1, 20.2]


def test_netcdf_gives_the_case_that_the_folder_gives(convert, tmp_path):
    shares = {"generators_t_p_max_pu_i": ["low"], "generators_t_p_max_pu": [[0.25], [1]]}
    path = netcdf(tmp_path / "grid.nc", GRID, **shares)
    done = cpmarket.convert(path, tmp_path / "nc" / "case.toml", cap=900, network="buses")
    convert(GRID | {"generators-p_max_pu.csv": ",low\n0,0.25\n1,1\n"}, network="buses")
    assert len(done.files) == 5
    for table in done.files[1:]:
        assert table.read_text() == (tmp_path / "out" / table.name).read_text()


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"generators_sign": [1.0]}, r"generators_sign: has the shape \(1,\)"),
        ({"generators_sign": ["a", "b"]}, "generators_sign: expected numbers"),
        ({"loads_t_p_set": [[1], [2]]}, "'loads_t_p_set_i' is missing"),
        ({"loads_t_p_set": [[1], [np.nan]], "loads_t_p_set_i": ["town"]}, "'town', snapshot 2"),
        ({"scenario": ["dry"]}, "stochastic"),
    ],
)
def test_a_faulty_netcdf_file(tmp_path, arrays, message):
    with pytest.raises(CaseError, match=rf"a\.nc: .*{message}"):
        cpmarket.convert(netcdf(tmp_path / "a.nc", MARKET, **arrays), tmp_path / "a.toml", cap=9)


def test_netcdf_that_is_cut_short_or_has_no_reader(tmp_path, monkeypatch):
    path = netcdf(tmp_path / "a.nc", MARKET)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(CaseError, match="cannot be read as netCDF"):
        cpmarket.convert(path, tmp_path / "a.toml", cap=9)
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(CaseError, match="pip install xarray netCDF4"):
        cpmarket.convert(path, tmp_path / "a.toml", cap=9)


def test_scigrid_clears_as_in_pypsa(data, tmp_path):
    pytest.importorskip("xarray")
    path = data / "formats" / "pypsa-netcdf" / "scigrid-de.nc"
    case = cpmarket.convert(path, tmp_path / "case.toml", cap=3000, drop="storage").files[0]
    cleared = cpmarket.clear(case, hour=1)
    found = cleared.cost, min(cleared.prices.values()), max(cleared.prices.values())
    assert found == pytest.approx((333_454.37, -10.82, 85.45), abs=0.01)


@pytest.mark.parametrize("name", ["Total", "sum", "low Total", "Total (MW)"])
def test_a_plant_named_like_a_total_stays_a_plant(convert, tmp_path, name):
    files = with_generator(name=name, p_nom=25, marginal_cost=5)
    assert [block.unit for block in convert(files).blocks] == ["low", "high", f"{name} unit"]
    assert f"not as totals, and renamed: '{name} unit'" in convert.notes
    (tmp_path / "owners.csv").write_text("unit,genco\nlow,Total\n")
    assert convert(files, owners=tmp_path / "owners.csv").gencos[0].name == "Total Genco"


@pytest.mark.parametrize("title", ["My buses,", "sep=,", "Place,Kind"])
def test_a_title_is_not_taken_for_the_header(convert, title):
    with pytest.raises(CaseError, match=r"buses.csv: row 2: expected the header in the first row"):
        convert(MARKET | {"buses.csv": f"{title}\nname,carrier\na,AC\nh,heat\n"})


def test_one_message_asks_for_blocks_and_for_what_to_drop(convert):
    files = with_generator(p_nom=10, marginal_cost_quadratic=1, maintainable=True)
    with pytest.raises(CaseError, match=r"'x': has a quadratic cost.*Besides.*maintenance"):
        convert(files)


def test_a_note_names_the_limits_over_many_hours_that_the_network_has(convert):
    convert(MARKET)
    assert "Left out, as limits" not in convert.notes
    convert(with_generator(p_nom=10, e_sum_max=5) | {"global_constraints.csv": "name\nco2\n"})
    assert "limits on energy or emissions over many hours: 'co2', 'x'." in convert.notes
