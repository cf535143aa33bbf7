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
    "links.csv": "name,bus0,bus1,p_nom,p_min_pu,efficiency\n1,a,p,60,-0.5,0.9\n2,q,c,20,0,1\n",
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
        assert minimums(convert(files, keep="min-output")) == {"x": expected}
    files["generators-p_min_pu.csv"] = ",x\n0,0.1\n1,0.4\n"
    case = convert(files, keep="min-output")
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
        assert prices(convert(files))[0] == price
    files["buses.csv"] = "name,carrier\na,AC\nb,Netz\n"
    with pytest.raises(CaseError, match=r"'Netz' carry electricity.*carriers='AC,Netz'"):
        convert(files)
    assert [prices(convert(files, carriers=c))[0] for c in ("AC", ["AC", "Netz"])] == [15, 3]
    with pytest.raises(CaseError, match=r"carriers: .*did you mean 'Netz'"):
        convert(files, carriers="Nets")


def test_links_to_other_carriers_are_named(convert):
    links = "name,bus0,bus1\nturbine,g,a\npump,a,h\nboiler,g,h\n"
    convert(MARKET | {"buses.csv": "name,carrier\na,AC\ng,gas\nh,heat\n", "links.csv": links})
    said = [note for note in convert.notes.splitlines() if "is missing" in note]
    assert [(n.split()[0], n.split()[-1]) for n in said] == [
        ("Supply", "'turbine'."),
        ("Demand", "'pump'."),
    ]


@pytest.mark.parametrize("name", ["time", "Date", "Time (UTC)"])
def test_names_of_the_time_column(convert, name):
    files = with_generator(name=name, p_nom="inf", marginal_cost=1)
    case = convert(files | {"generators-p_max_pu.csv": f",{name}\n0,0\n1,0.001\n"})
    assert prices(case) == [15, 1]
    buses = changed(GRID, "buses.csv", "\nq,", f"\n{name},50,AC,S\nq,")
    assert f"zone {name}" in convert(buses, network="buses").network.index


def test_storage(convert):
    files = MARKET | {
        "buses.csv": "name,carrier\na,AC\ncell,battery\ntank,H2\n",
        "storage_units.csv": (
            "name,bus,p_nom,p_min_pu,max_hours,efficiency_store,efficiency_dispatch\n"
            "low,a,10,-0.5,6,0.8,0.9\ndam,a,10,0,100,0,1\n"
        ),
        "stores.csv": "name,bus,e_nom,e_min_pu\nbattery,cell,40,0.25\ncavern,tank,900,0\n",
        "links.csv": "name,bus0,bus1,p_nom,efficiency\nout,cell,a,8,0.5\nin,a,cell,6,0.75\n",
    }
    assert stores(convert(files)) == {}
    assert "--keep storage" in convert.notes
    assert stores(convert(files, keep="storage")) == {
        "low (2)": ("low", 10, 60, 5, 0.8, 0.9),
        "battery": ("battery", 4, 30, 6, 0.75, 0.5),
    }
    assert "in all steps: 'dam', 'cavern'" in convert.notes
    assert "is missing" not in convert.notes


def test_buses(convert):
    """Ohms × 100 / kV², and for a transformer x × tap × 100 / its rating."""
    case = convert(GRID | {"lines-s_max_pu.csv": ",4\n0,0.5\n1,1\n"}, network="buses")
    assert lines(case) == {
        "1": ("a", "b", 63, 63, 0.2, 0),
        "2": ("b", "a", 50, 50, pytest.approx(0.123), 0),
        "3": ("a", "b", None, None, 0.05, 0),
        "4": ("p", "q", 22.5, 22.5, 0.02, 0),
        "transformer 1": ("b", "c", 200, 200, 0.0625, -3),
        "link 1": ("a", "p", 60, 30, None, 0),
        "link 2": ("q", "c", 20, 0, None, 0),
    }
    assert case.hours.zone_demand.tolist() == [[40, 0, 0, 0, 0]] * 2
    assert "mean of their s_max_pu: '4'" in convert.notes
    assert "further outputs of these links: '1'" in convert.notes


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


def netcdf(path, files, **arrays):
    """The folder's network, laid out as PyPSA does in netCDF."""
    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "w") as file:
        file["snapshots"], file["snapshots_snapshot"] = [0, 1], [60, 120]
        file["snapshots_snapshot"].attrs["units"] = "minutes since 2030-12-31 23:00:00"
        for name, text in files.items():
            header, *rows = csv.reader(text.splitlines())
            for key, cells in zip(header, zip(*rows, strict=True), strict=True):
                flags = {"True": "1", "False": "0", "": "nan"}
                words = key in ("name", "type", "carrier", "country") or key.startswith("bus")
                if name != "snapshots.csv":
                    values = list(cells) if words else [float(flags.get(c, c)) for c in cells]
                    file[f"{name[:-4]}_{'i' if key == 'name' else key}"] = values
        for key, values in arrays.items():
            file[key] = values
    return path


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
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(CaseError, match="pip install h5py"):
        cpmarket.convert(path, tmp_path / "a.toml", cap=9)


def test_scigrid_clears_as_in_pypsa(data, tmp_path):
    pytest.importorskip("h5py")
    path = data / "formats" / "pypsa-netcdf" / "scigrid-de.nc"
    case = cpmarket.convert(path, tmp_path / "case.toml", cap=3000, network="buses").files[0]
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
