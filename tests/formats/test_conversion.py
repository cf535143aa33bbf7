import csv
import json

import pytest

import cpmarket
from cpmarket import CaseError
from tests.formats import sources
from tests.formats.cases import blocks, changed, minimums, series
from tests.formats.sources import ASSUME, MATPOWER, PGLIB_UC, PYPSA, RTS_GMLC


def test_matpower(convert):
    """G3 costs p²/2 + 20p. G4's last segment goes on to 30 MW, and its 5 at no output is fixed."""
    case = convert(MATPOWER, blocks=2)
    assert (case.demand, case.hours) == (75.5, None)
    assert blocks(case) == {
        "G1": ("G1", 40, 14.125, True),
        "G3#1": ("G3", 10, 25, True),
        "G3#2": ("G3", 10, 35, True),
        "G4#1": ("G4", 10, 10, True),
        "G4#2": ("G4", 20, 40, True),
    }
    for remark in ("not in service: 'G2', 'G6'", "kept as bids: 'G5'"):
        assert remark in convert.notes


def test_matpower_loads_in_kilowatts(convert):
    code = "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;\nmpc.gen(:, QMAX) = 0;\n"
    assert float(convert({"grid.m": MATPOWER["grid.m"] + code}, blocks=1).demand) == 5.0705


def test_pglib_uc(convert, tmp_path):
    """Coal's first point lies above the line from the origin to its second."""
    case = convert(PGLIB_UC)
    assert blocks(case) == {
        "=coal#1": ("=coal", 20, 20, True),
        "=coal#2": ("=coal", 10, 30, True),
        "gas": ("gas", 10, 50, True),
        "oil": ("oil", 8, 0.0375, True),
        "-wind": ("-wind", 8, 0, False),
    }
    assert series(case.hours.availability) == {"-wind": [1, 0.25]}
    assert [cpmarket.clear(case, hour=hour).price for hour in (1, 2)] == [20, 50]
    for table in (tmp_path / "out").glob("*.csv"):
        cells = [cell for row in csv.reader(table.read_text().splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "-"))]


def test_rts_gmlc(convert):
    case = convert(RTS_GMLC, drop="missing-series")
    assert blocks(case) == {
        "steam#1": ("steam", 50, 21, True),
        "steam#2": ("steam", 50, 25, True),
        "wind": ("wind", 40, 0, False),
    }
    assert case.hours.labels == ("2020-03-01T23:00", "2020-03-02T00:00")
    assert list(case.hours.demand) == [70, 75]
    assert "no series of their output, 'river'" in convert.notes


def test_rts_gmlc_in_real_time(convert):
    rows = "".join(f"2020,3,1,{period},{period}\n" for period in range(1, 7))
    name = "RTS_Data/timeseries_data_files/Load/REAL_TIME_regional_Load.csv"
    files = RTS_GMLC | {name: "Year,Month,Day,Period,1\n" + rows}
    hours = convert(files, step="15min", drop="missing-series").hours
    assert hours.labels == ("2020-03-01T00:00", "2020-03-01T00:15")
    assert list(hours.demand) == pytest.approx([2, 5])


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {
            "snapshots.csv": "name,weightings\n2030-05-01 00:00:00,3\n2030-05-01 03:00:00,3\n",
            "loads-p_set.csv": "name,town\n2030-05-01 03:00:00,45\n2030-05-01 00:00:00,65\n",
        },
    ],
    ids=["rows by position", "rows by time"],
)
def test_pypsa(convert, changes):
    case = convert(PYPSA | changes)
    assert blocks(case) == {
        "sun": ("sun", 40, 0, True),
        "coal": ("coal", 50, 30.125, True),
        "gas": ("gas", 60, 60, True),
    }
    assert (list(case.hours.demand), list(case.hours.weights)) == ([70, 50], [3, 3])
    assert series(case.hours.availability) == {"sun": [0.25, 1]}
    assert series(case.hours.costs) == {"gas": [50, 70]}
    assert "the buses of: 'gas'" in convert.notes


def test_pypsa_with_one_snapshot_a_quadratic_cost_and_kilowatts(convert):
    generators = (
        "name,p_nom,marginal_cost,marginal_cost_quadratic,sign\na,10,1,2,1\nb,2e3,0.5,0,1e-3"
    )
    files = {"generators.csv": generators, "loads.csv": "name,p_set\ntown,7"}
    case = convert(files | {"snapshots.csv": ",snapshot\n0,now"}, blocks=2)
    assert (case.demand, case.hours) == (7, None)
    assert [block[1:3] for block in blocks(case).values()] == [(5, 11), (5, 31), (2, 500)]


def test_assume(convert):
    """Gas costs (10 + 5 × 0.2) / 0.5 + 1.5, and then the same with a mean fuel price of 25."""
    case = convert(ASSUME, cap=None)
    assert case.price_cap == 500
    assert blocks(case) == {
        "Wind": ("renewables_operator", 20, 0, False),
        "Gas": ("Süd AG", 100, 38.5, True),
    }
    assert case.hours.labels == ("2021-02-03T00:00", "2021-02-03T01:00")
    assert list(case.hours.demand) == [15, 60]
    assert series(case.hours.availability) == {"Wind": [1, 0.25]}
    assert series(case.hours.costs) == {"Gas": [23.5, 53.5]}
    assert "do not bid in 'spot': 'Standby'" in convert.notes


@pytest.mark.parametrize("first_cell", ["price", "2021-02-03"])
def test_assume_with_one_row_of_prices_and_no_availability(convert, first_cell):
    prices = f"fuel,natural gas\n{first_cell},10\n"
    case = convert(ASSUME | {"fuel_prices_df.csv": prices, "availability_df.csv": None})
    assert blocks(case)["Gas"][2] == 21.5
    assert (case.hours.costs, case.hours.availability) == ({}, {})


def test_steps(convert):
    assert list(convert(ASSUME, step="30min").hours.demand) == [10, 20, 50, 70]
    daily = "datetime,natural gas\n2021-02-02,1\n2021-02-03,10\n2021-02-04,3\n"
    assert blocks(convert(ASSUME | {"fuel_prices_df.csv": daily}))["Gas"][2] == 21.5
    whole = convert(ASSUME, step="2h")
    assert (whole.demand, blocks(whole)["Wind"][1]) == (37.5, 12.5)


def test_a_step_that_a_series_lacks_is_refused_and_one_with_no_demand_stays(convert):
    short = "datetime,Wind\n2021-02-03 00:30,1\n2021-02-03 01:00,1\n2021-02-03 01:30,1\n"
    files = changed(ASSUME, "demand_df.csv", "-70", "0") | {"availability_df.csv": short}
    with pytest.raises(CaseError, match=r"availability_df\.csv lacks, '2021-02-03T00:00'"):
        convert(files, step="30min")
    assert list(convert(files, step="30min", drop="steps").hours.demand) == [20, 50, 0]


def test_owners(convert, tmp_path):
    owners = tmp_path / "owners.csv"
    owners.write_text("Anlage;Owner\n=coal;Big\n-wind;Big\ndark;Big\ngas;Small\n")
    case = convert(PGLIB_UC, owners=owners, columns={"unit": "Anlage"})
    assert [(g.name, len(g.blocks), g.strategic) for g in case.gencos] == [
        ("Big", 3, True),
        ("Small", 1, True),
        ("oil", 1, True),
    ]
    owners.write_text("unit,genco,strategic\ngas,Fringe,no\n")
    assert blocks(convert(PGLIB_UC, owners=owners))["gas"] == ("Fringe", 10, 50, False)
    for rows, message in [("gass,A", "did you mean 'gas'"), ("gas,A\ngas,B", "in row 2 too")]:
        owners.write_text("unit,genco\n" + rows)
        with pytest.raises(CaseError, match=rf"owners\.csv: row .*{message}"):
            convert(PGLIB_UC, owners=owners)


def test_only_a_format_s_own_file_stands_for_its_folder(tmp_path):
    source = sources.write(tmp_path / "net", PYPSA | {"config.yaml": "a: 1", "fleet.csv": "genco"})
    for named in (source, source / "generators.csv"):
        assert "(PyPSA)" in cpmarket.convert(named, tmp_path / "case.toml", cap=99).summary
    with pytest.raises(CaseError, match="no known format"):
        cpmarket.convert(source / "fleet.csv", tmp_path / "case.toml", cap=99)


def test_two_cases_share_a_folder(convert, tmp_path):
    first = convert(MATPOWER, "a.toml", blocks=1)
    convert(PGLIB_UC, "b.json")
    assert cpmarket.load(tmp_path / "out" / "a.toml") == first


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"notes.txt": "hello"}, {}, "no known format"),
        ({f"net/{name}": text for name, text in PYPSA.items()}, {}, "name one in it.*net"),
        (PGLIB_UC, {"cap": None}, "day.json: has no price cap; .*cap=3000"),
        (PGLIB_UC, {"name": "case.csv"}, "ends in .toml or .json"),
        (PGLIB_UC, {"step": "2h"}, "periods with no times"),
        (PGLIB_UC, {"drop": "storag"}, "drop.*did you mean .storage"),
        (PYPSA, {"drop": "network", "network": "zones"}, "cannot go with drop='network'"),
        (PGLIB_UC, {"network": "bus"}, "network.*did you mean .buses"),
        (PYPSA, {"where": {"status": "on"}}, "status"),
        (PYPSA | {"generators.csv": "p_nom,name\n90,a\n"}, {}, "names in the first column"),
        (
            ASSUME | {"availability_df.csv": "Wind,datetime\n1,2021-02-03\n"},
            {},
            "times in the first",
        ),
        (PGLIB_UC, {"carriers": "AC"}, "carriers: is for PyPSA"),
        (MATPOWER, {"blocks": 1, "observed_prices": "a.csv"}, "more than one time step"),
        (changed(PGLIB_UC, "day.json", "[8, 2]", "[8]"), {}, "'-wind'.* each of 2 periods, got 1"),
        (changed(PGLIB_UC, "day.json", "0.3", '"x"'), {}, "'oil'.* expected a number, got 'x'"),
        (changed(PGLIB_UC, "day.json", '"mw": 8', '"mw": 1e-399'), {}, "'oil'.* ordinary size"),
        (MATPOWER, {}, "generator 3: has a quadratic cost.*blocks=10"),
        (MATPOWER, {"blocks": 0}, "blocks: expected a whole number"),
        (MATPOWER, {"blocks": 10**9}, "limit of 200,000 blocks"),
        (changed(MATPOWER, "grid.m", "gencost", "other"), {}, "the case has no costs"),
        (changed(MATPOWER, "grid.m", "1 3 50 0", "1 3 50 - 1 0"), {}, "bus, row 2: expected 6"),
        ({"a.m": MATPOWER["grid.m"] + "mpc.gen(1, PMAX) = 5;"}, {}, "changes its data by code"),
        ({"a.m": MATPOWER["grid.m"] + "mpc.gen = mpc.gen(1, :);"}, {}, "line 28: changes its data"),
        (ASSUME, {"step": "15min"}, "a multiple of the source's step, 30 min"),
        (ASSUME, {"step": "7h"}, "divides a day"),
        (ASSUME | {"config.yaml": "a: [b"}, {}, r"config\.yaml: while parsing"),
        (
            changed(ASSUME, "config.yaml", "first:", "first:\n  fuel_prices_df: a.csv"),
            {},
            r"a\.csv: cannot be read",
        ),
        (ASSUME | {"demand_df.csv": None}, {}, r"demand_df\.csv: cannot be read"),
        (
            changed(ASSUME, "powerplant_units.csv", "0.5,1.5", "0,1.5"),
            {},
            "'Gas': expected an efficiency",
        ),
        (changed(PYPSA, "generators.csv", "old", "gas"), {}, "'gas' is used in row 4 too"),
        (changed(PYPSA, "loads-p_set.csv", "1,45\n", ""), {}, "each of the 2 snapshots"),
        (changed(PYPSA, "generators-p_max_pu.csv", "0.25", "9e29"), {}, "'sun'.* ordinary size"),
        (PYPSA | {"generators-marginal_cost-pw.csv": ""}, {}, "piecewise.*drop='cost-curves'"),
    ],
)
def test_refusals_write_nothing(convert, tmp_path, files, options, message):
    with pytest.raises(CaseError, match=message):
        convert(files, **options)
    assert not (tmp_path / "out").exists()


HOURS = (4, 12, 18)


@pytest.mark.parametrize(
    ("source", "hours", "prices"),
    [
        (
            "assume-de-2019",
            ("2019-01-24T17", "2019-06-12T12", "2019-04-22T11"),
            (65.4992, 36.3988, 0),
        ),
        ("pglib-uc/rts_gmlc/2020-07-06.json", HOURS, (26.7102, 26.7102, 28.5054)),
        ("pglib-uc/ca/2014-09-01_reserves_0.json", HOURS, (0.0397, 0.0480, 0.0560)),
        ("pglib-uc/ferc/2015-07-01_lw.json", HOURS, (23.0084, 28.9008, 34.0681)),
        ("rts-gmlc", [f"2020-07-06T{h - 1:02}" for h in HOURS], (27.2747, 33.7667, 33.7667)),
        ("pypsa/ac-dc-meshed", range(1, 11), [4.0863] * 10),
        ("pglib-opf/pglib_opf_case5_pjm.m", [None], [30]),
        ("pglib-opf/pglib_opf_case14_ieee.m", [None], [7.9210]),
        ("pglib-opf/pglib_opf_case30_ieee.m", [None], [52.1823]),
        ("pglib-opf/pglib_opf_case118_ieee.m", [None], [25.7584]),
    ],
)
def test_public_cases_clear_at_their_reference_prices(data, tmp_path, source, hours, prices):
    drop = "network,min-output,storage,expansion,missing-series"
    cpmarket.convert(data / "formats" / source, tmp_path / "case.toml", cap=3000, drop=drop)
    case = cpmarket.load(tmp_path / "case.toml")
    cleared = [cpmarket.clear(case, hour=hour).price for hour in hours]
    assert cleared == pytest.approx(prices, abs=5.5e-5)  # four decimals, against our five


@pytest.mark.parametrize("buses", [24, 73])
def test_finer_blocks_approach_the_price_of_a_quadratic_cost(data, tmp_path, buses):
    """The units at the margin have 197 MW and 0.00717 p², so a block spans 2.83 / N in cost."""
    source = data / "formats" / "pglib-opf" / f"pglib_opf_case{buses}_ieee_rts.m"
    drop = "network,min-output"
    for count in (10, 100):
        cpmarket.convert(source, tmp_path / "case.toml", cap=3000, blocks=count, drop=drop)
        price = cpmarket.clear(tmp_path / "case.toml").price
        assert price == pytest.approx(49.9937, abs=2.83 / 2 / count)


def test_pglib_uc_s_minimums(convert):
    day = json.loads(PGLIB_UC["day.json"])
    day["thermal_generators"]["=coal"] |= {"power_output_minimum": 10}
    day["thermal_generators"]["oil"] |= {"power_output_minimum": 8, "must_run": 1}
    day["renewable_generators"]["-wind"] |= {"power_output_minimum": [3, 2]}
    case = convert({"day.json": json.dumps(day)}, drop="storage")
    assert minimums(case) == {"=coal#1": (0, 10), "oil": (8, 0), "-wind": (3, 0)}
    assert "--drop storage changes nothing" in convert.notes


def test_pglib_uc_s_unit_that_never_stops_has_its_own_marginal_cost(convert):
    """Past its 10 MW for 300 an hour, coal costs 10, and 30 up to its maximum of 25 MW."""
    day = json.loads(PGLIB_UC["day.json"])
    limits = {"power_output_minimum": 10, "power_output_maximum": 25, "must_run": 1}
    day["thermal_generators"]["=coal"] |= limits
    case = convert({"day.json": json.dumps(day)})
    assert [blocks(case)[f"=coal#{n}"][1:3] for n in (1, 2, 3)] == [(10, 30), (10, 10), (5, 30)]
    assert minimums(case) == {"=coal#1": (10, 0)}


def test_where_filters_the_source(convert):
    assert list(blocks(convert(ASSUME, where={"fuel_type": "natural gas"}))) == ["Gas"]
