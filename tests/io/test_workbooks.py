import zipfile
from datetime import datetime
from fractions import Fraction as F

import openpyxl
import pytest

import cpmarket
from cpmarket.core.errors import CaseError
from cpmarket.fleet.plants import Block, Genco
from cpmarket.fleet.table import read_fleet
from cpmarket.io.reading import Reading

HEADER = ["genco", "unit", "capacity", "cost"]


@pytest.fixture
def book(tmp_path):
    def save(change=lambda workbook: None, **sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(workbook)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_numbers_as_such_are_not_read_by_the_convention_of_numbers_as_text(book):
    path = book(Notes=[["About"]], Plants=[HEADER, [7, "007", 1.125, "1.200,5"]], Empty=[])
    assert read_fleet(path, Reading()) == [Genco("7", (Block(F("1.125"), F("1200.5"), "007"),))]


def test_a_table_away_from_the_corner_with_a_name_merged_down(book):
    rows = [[], [], [None, *HEADER], [None, "A", "a", 1, 2], [None, None, "b", 3, "x"]]
    path = book(lambda workbook: workbook["S"].merge_cells("B4:B5"), S=rows, T=[["Notes"]])
    with pytest.raises(CaseError, match=r"book\.xlsx: sheet 'S', row 5, column 'cost'"):
        read_fleet(path, Reading())
    rows[-1][-1] = 4
    path = book(lambda workbook: workbook["S"].merge_cells("B4:B5"), S=rows)
    assert read_fleet(path, Reading()) == [Genco("A", (Block(1, 2, "a"), Block(3, 4, "b")))]


def test_two_sheets_that_fit_need_a_choice(book):
    path = book(Now=[HEADER, ["A", "a", 1, 2]], Later=[HEADER, ["B", "b", 1, 2]])
    with pytest.raises(CaseError, match=r"'Now', 'Later' could each .* --sheet"):
        read_fleet(path, Reading())
    assert read_fleet(path, Reading(sheet="later"))[0].name == "B"
    with pytest.raises(CaseError, match="no sheet 'Latr'; did you mean 'Later'"):
        read_fleet(path, Reading(sheet="Latr"))


def test_one_workbook_holds_a_whole_study(book):
    times = [datetime(2019, 1, 24, 22, 59, 59, 999000), datetime(2019, 1, 25)]
    path = str(
        book(
            Now=[HEADER, ["A", "a", 1, 2]],
            Later=[HEADER, ["B", "b", 1, 2]],
            Load=[["time", "demand"], *zip(times, [5.5, 6], strict=True)],
            Weather=[["time", "b"], *zip(times, [0.125, 1], strict=True)],
        )
    )
    case = {"price_cap": 9, "blocks": path, "hours": path, "availability": path}
    hours = cpmarket.load(case, sheet="Later").hours
    assert hours.labels == ("2019-01-24T23:00", "2019-01-25T00:00")
    assert (list(hours.demand), list(hours.availability["b"])) == ([5.5, 6], [0.125, 1])


def test_a_sparse_sheet_is_refused(book):
    path = book(lambda workbook: workbook["S"].cell(1048576, 16384, 1), S=[HEADER])
    with pytest.raises(CaseError, match="sheet 'S': needs more than the limit"):
        read_fleet(path, Reading())


@pytest.mark.parametrize("declared", [None, 10])
def test_the_unpacked_size_counts_whatever_the_archive_declares(book, monkeypatch, declared):
    path = book(S=[HEADER, ["A", "a", 1, 2]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 3_000_000)
        if declared:
            archive.getinfo("xl/padding.xml").file_size = declared
    monkeypatch.setattr("cpmarket.io.limits.MAX_BYTES", 2_000_000)
    with pytest.raises(CaseError, match="is larger, unpacked, than the limit of 2 MB"):
        read_fleet(path, Reading())


@pytest.mark.parametrize("content", [b"PK\x03\x04cut short", b"\xd0\xcf\x11\xe0" + bytes(600)])
def test_a_damaged_workbook(tmp_path, content):
    (tmp_path / "book.xlsx").write_bytes(content)
    with pytest.raises(CaseError, match="cannot be read as a workbook"):
        read_fleet(tmp_path / "book.xlsx", Reading())


@pytest.mark.parametrize("sheet", ["costs", "Prices"])
@pytest.mark.parametrize("header", ["Gas", "gas", "Gas (EUR/MWh)", "Gaz"])
def test_availability_is_never_taken_for_costs(book, sheet, header):
    path = book(
        fleet=[HEADER, ["A", "Wind", 100, 0], ["B", "Gas", 100, 50]],
        hours=[["time", "demand"], [1, 120]],
        availability=[["time", "Wind"], [1, 0.5]],
        **{sheet: [["time", header], [1, 90]]},
    )
    case = {"price_cap": 300} | dict.fromkeys(("blocks", "hours", "availability", "costs"), path)
    if sheet == "costs" and header != "Gaz":
        assert cpmarket.clear(case).price == 90
    else:
        with pytest.raises(
            CaseError, match=r"did you mean 'Gas'|name (it|the right sheet) 'costs'"
        ):
            cpmarket.clear(case)


def test_a_row_of_errors_is_not_dropped_in_silence(book):
    reading = Reading()
    read_fleet(book(S=[HEADER, ["A", "a", 1, 2], ["#REF!"] * 4]), reading)
    assert "errors such as #N/A" in reading.notes[0]
