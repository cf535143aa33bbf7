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
    case = convert(SYSTEM)
    assert (list(case.hours.demand), prices(case)) == ([51, 101], [0, 27])
    assert series(case.hours.availability) == {"steam": [1, 0.75], "roof": [1, 0.25]}
    assert [block.fuel for block in case.blocks] == ["Coal", "Solar"]


def test_what_a_pointer_does_not_find(convert):
    convert(SYSTEM | {"series/sun.csv": None})
    assert "their files are missing" in convert.notes
    with pytest.raises(CaseError, match=r"row 8, .*'absent\.csv' is missing"):
        convert(SYSTEM, step="15min")
    with pytest.raises(CaseError, match=r"sun\.csv: has no column 'roof'"):
        convert(changed(SYSTEM, "series/sun.csv", "roof", "root"))


def test_minimum_output_and_storage(convert):
    case = convert(SYSTEM, keep="min-output,storage")
    assert minimums(case) == {"steam": (0, 60), "roof": (80, 0)}
    assert stores(case) == {"cell": ("cell", 10, 30, 8, 0.9, 1)}


def test_a_store_s_owner_may_take_prices(convert, tmp_path):
    (tmp_path / "owners.csv").write_text("unit,genco,strategic\ncell,City,no\n")
    case = convert(SYSTEM, keep="storage", owners=tmp_path / "owners.csv")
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
    case = cpmarket.load(cpmarket.convert(source, tmp_path / "c.toml", cap=999, step="1d").files[0])
    assert len(case.hours.availability) == 20 + 25 + 31 + 4


def test_a_saved_conversion_opens_and_can_be_replaced(convert, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "saved" / "1" / "converted", tmp_path / "out")
    saved = cpmarket.load(tmp_path / "out" / "case.toml")
    today = convert(SYSTEM, keep="min-output,storage", network="zones")
    assert (saved.gencos, saved.storage, saved.network) == (
        today.gencos,
        today.storage,
        today.network,
    )
