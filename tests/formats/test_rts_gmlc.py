import shutil
from pathlib import Path

import pytest

import cpmarket
from cpmarket import CaseError
from tests.formats.cases import changed, lines, minimums, prices, series, stores


def periods(header, first, second):
    return f"Year,Month,Day,Period,{header}\n2021,6,1,1,{first}\n2021,6,1,2,{second}\n"


SYSTEM = {
    "gen.csv": (
        "GEN UID,Bus ID,Unit Type,Fuel,PMax MW,PMin MW,Fuel Price $/MMBTU,Output_pct_0,HR_avg_0,"
        "Pump Load MW,Storage Roundtrip Efficiency\n"
        "steam,11,STEAM,Coal,200,60,3,1,9000,0,0\n"
        "roof,21,RTPV,Solar,90,0,0,0,0,0,0\n"
        "cell,21,STORAGE,Storage,10,0,0,0,0,8,90\n"
    ),
    "timeseries_pointers.csv": (
        "Simulation,Category,Object,Parameter,Scaling Factor,Data File\n"
        "DAY_AHEAD,Generator,roof,PMax MW,90,SERIES\\sun.csv\n"
        "DAY_AHEAD,Generator,roof,PMin MW,90,series/sun.csv\n"
        "DAY_AHEAD,Generator,steam,PMax MW,200,series/sun.csv\n"
        "DAY_AHEAD,Area,1,MW Load,500,series/areas.csv\n"
        "DAY_AHEAD,Area,2,MW Load,500,series/areas.csv\n"
        "DAY_AHEAD,Reserve,Spin,Requirement,1,absent.csv\n"
        "REAL_TIME,Area,1,MW Load,500,absent.csv\n"
    ),
    "series/sun.csv": periods("roof,steam", "80,200", "20,150"),
    "series/areas.csv": periods("1,2,unused", "40,10,999", "80,20,999"),
    "bus.csv": "Bus ID,MW Load,MW Shunt G,Area\n11,10,0,1\n12,30,0,1\n21,5,1,2\n",
    "branch.csv": (
        "UID,From Bus,To Bus,X,Cont Rating,Tr Ratio\nA,11,12,0.1,70,0\nB,12,21,0.2,30,1.25\n"
    ),
    "dc_branch.csv": "UID,From Bus,To Bus,MW Load\nD,21,11,15\n",
    "storage.csv": "GEN UID,Storage,Max Volume GWh\ncell,head,0.03\ncell,tail,0.5\n",
}


def test_series_are_found_through_their_pointers(convert):
    case = convert(SYSTEM, drop="network,storage")
    assert (list(case.hours.demand), prices(case)) == ([51, 101], [0, 27])
    assert series(case.hours.availability) == {"steam": [1, 0.75], "roof": [1, 0.25]}
    assert [block.fuel for block in case.blocks] == ["Coal", "Solar"]


def test_what_a_pointer_does_not_find(convert):
    with pytest.raises(CaseError, match=r"files are missing.*'roof'.*drop='missing-series'"):
        convert(SYSTEM | {"series/sun.csv": None})
    with pytest.raises(CaseError, match=r"row 8, .*'absent\.csv' is missing"):
        convert(SYSTEM, step="15min")
    with pytest.raises(CaseError, match=r"sun\.csv: has no column 'roof'"):
        convert(changed(SYSTEM, "series/sun.csv", "roof", "root"))


def test_minimum_output_and_storage(convert):
    case = convert(SYSTEM)
    assert minimums(case) == {"steam": (0, 60), "roof": (80, 0)}
    assert stores(case) == {"cell": ("cell", 10, 30, 8, 0.9, 1)}


def test_a_reservoir_has_its_first_level_and_its_inflow(convert):
    pointer = "DAY_AHEAD,Generator,lake,Natural_Inflow,1,series/rain.csv\n"
    files = SYSTEM | {
        "gen.csv": SYSTEM["gen.csv"] + "dam,11,HYDRO,Hydro,40,0,0,0,0,0,0\n",
        "timeseries_pointers.csv": SYSTEM["timeseries_pointers.csv"] + pointer,
        "series/rain.csv": periods("dam", 3, 9),
        "storage.csv": (
            "GEN UID,Storage,Max Volume GWh,Initial Volume GWh\ncell,head,0.03,\ndam,lake,1,0.25\n"
        ),
    }
    case = convert(files)
    assert {store.unit: store.initial for store in case.storage} == {"cell": None, "dam": 250}
    assert series(case.hours.inflow) == {"dam": [3, 9]}


def test_a_store_s_owner_may_take_prices(convert, tmp_path):
    (tmp_path / "owners.csv").write_text("unit,genco,strategic\ncell,City,no\n")
    case = convert(SYSTEM, owners=tmp_path / "owners.csv")
    assert [(genco.name, genco.strategic) for genco in case.gencos][-1] == ("City", False)


def test_buses_and_zones(convert):
    case = convert(SYSTEM, network="buses")
    assert case.hours.zone_demand.tolist() == [[10, 30, 11], [20, 60, 21]]
    assert lines(case) == {
        "A": ("11", "12", 70, 70, 0.1, 0),
        "B": ("12", "21", 30, 30, 0.25, 0),
        "D": ("21", "11", 15, 15, None, 0),
    }
    case = convert(SYSTEM, network="zones")
    assert lines(case) == {"area 1-area 2": ("area 1", "area 2", 45, 45, None, 0)}


def test_the_published_pointers_find_every_renewable(data, tmp_path):
    source = data / "formats" / "rts-gmlc-full"
    options = {"step": "1d", "drop": "missing-series,storage"}
    case = cpmarket.load(cpmarket.convert(source, tmp_path / "c.toml", cap=999, **options).files[0])
    assert len(case.hours.availability) == 20 + 25 + 31 + 4


def test_a_saved_conversion_opens_and_is_replaced_only_by_force(convert, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "saved" / "1" / "converted", tmp_path / "out")
    saved = cpmarket.load(tmp_path / "out" / "case.toml")
    with pytest.raises(CaseError, match=r"case\.toml has no checksum.*force"):
        convert(SYSTEM, network="zones")
    today = convert(SYSTEM, network="zones", force=True)
    assert (saved.gencos, saved.storage, saved.network) == (
        today.gencos,
        today.storage,
        today.network,
    )
