import re
import zipfile
from datetime import datetime
from fractions import Fraction as F

import openpyxl
import pytest

import cpmarket
from cpmarket.core.errors import CaseError
from cpmarket.fleet.plants import Block, Genco
from cpmarket.fleet.read.plant_table import read_fleet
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
    with pytest.raises(CaseError, match=r"'Now', 'Later' could each .* sheet="):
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
    path = book(S=[HEADER, ["A", "a", 1, 2], ["#REF!"] * 4])
    with pytest.raises(CaseError, match=r"row 3, .* got '#REF!'"):
        read_fleet(path, Reading())


def test_a_sheet_with_each_row_in_one_cell(book):
    path = book(S=[["genco;capacity;cost"], ['"A; B";1,5;2']])
    assert read_fleet(path, Reading()) == [Genco("A; B", (Block(F("1.5"), F(2)),))]


def formatted(**formats):
    def change(workbook):
        for cell, code in formats.items():
            workbook["S"][cell].number_format = code

    return change


@pytest.mark.parametrize("header", ["a", "a (%)"])
def test_a_cell_in_per_cent_is_divided_once(book, header):
    plain = 30 if "%" in header else 0.3
    rows = [[None, "time", header], *([None, n, v] for n, v in enumerate([0.6, 1, plain], 1))]
    path = book(
        formatted(C2="0%", C3="0.0\\ %", C4='0"%"'),
        S=rows,
        fleet=[HEADER, ["A", "a", 1, 2]],
        hours=[["time", "demand"], [1, 1], [2, 1], [3, 1]],
    )
    case = {"price_cap": 9} | dict.fromkeys(("blocks", "hours", "availability"), path)
    assert list(cpmarket.load(case).hours.availability["a"]) == [0.6, 1, 0.3]


def saved_as(path, *values, calculated=False):
    """Gives the formulas these values, as a spreadsheet or a library would."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for value in values:
        sheet = parts["xl/worksheets/sheet1.xml"]
        parts["xl/worksheets/sheet1.xml"] = re.sub(
            "<v ?/>|<v></v>", f"<v>{value}</v>", sheet, count=1
        )
    if calculated:
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace('fullCalcOnLoad="1"', "")
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize(
    ("formula", "values", "calculated", "cost"),
    [
        ("=C2*3", [], False, None),
        ("=C2*3", [0], False, None),
        ("=$C$2*3", [0], True, None),
        ("=SUM(C2:C2)", [0], False, None),
        ("=C2*3", [15], False, 15),
        ("=C2-5", [0], False, 0),
        ("=MIN(C2,0)", [0], True, 0),
    ],
)
def test_a_formula_counts_only_if_it_was_calculated(book, formula, values, calculated, cost):
    path = saved_as(book(S=[HEADER, ["A", "a", 5, formula]]), *values, calculated=calculated)
    if cost is None:
        with pytest.raises(CaseError, match=f"row 2, column 'cost': .*{re.escape(formula)}"):
            read_fleet(path, Reading())
    else:
        assert read_fleet(path, Reading())[0].blocks[0].cost == cost


def test_uncalculated_formulas_matter_only_where_they_are_read(book):
    assert read_fleet(book(S=[[*HEADER, "x"], ["A", "a", 1, 2, "=C2"]]), Reading())
    with pytest.raises(CaseError, match=r"row 3, .* never calculated"):
        read_fleet(book(S=[HEADER, ["A", "a", 1, 2], ["=A2", "=B2", "=C2", "=D2"]]), Reading())


def test_a_merged_cost_counts_in_each_row_but_a_capacity_is_refused(book):
    rows = [HEADER, ["A", "a", 1, 2.5], ["A", "b", 3, 4]]
    path = book(lambda workbook: workbook["S"].merge_cells("D2:D3"), S=rows)
    assert [block.cost for block in read_fleet(path, Reading())[0].blocks] == [2.5, 2.5]
    path = book(lambda workbook: workbook["S"].merge_cells("C2:C3"), S=rows)
    with pytest.raises(CaseError, match=r"row 2, column 'capacity': .* merged over rows 2 to 3"):
        read_fleet(path, Reading())


def test_a_header_merged_over_the_row_of_units(book):
    rows = [HEADER, [None, None, "GW", "€/MWh"], ["A", "a", 1, 2]]
    path = book(lambda workbook: workbook["S"].merge_cells("A1:A2"), S=rows)
    assert read_fleet(path, Reading())[0].blocks[0].capacity == 1000


def ods(path, *rows):
    """Each cell is text, a number, None under a merge, or (a value, attributes)."""

    def cell(value):
        value, extra = value if isinstance(value, tuple) else (value, "")
        if value is None:
            return "<table:covered-table-cell/>"
        kind = "string" if isinstance(value, str) else "percentage" if extra == "%" else "float"
        own = f'office:value-type="{kind}" ' + f'office:value="{value}" ' * (kind != "string")
        return (
            f"<table:table-cell {own}{extra.strip('%')}><text:p>{value}</text:p></table:table-cell>"
        )

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def test_open_document_sheets_have_the_same_rules(tmp_path):
    path, down = tmp_path / "book.ods", 'table:number-rows-spanned="2"'
    ods(path, HEADER, [("A", down), "a", 1, (2, down)], [None, "b", 3, None])
    assert read_fleet(path, Reading()) == [Genco("A", (Block(1, 2, "a"), Block(3, 2, "b")))]
    with pytest.raises(CaseError, match="merged over rows 2 to 3"):
        read_fleet(ods(path, HEADER, ["A", "a", (1, down), 2], ["A", "b", None, 2]), Reading())
    with pytest.raises(CaseError, match="'=C2/4' was never calculated"):
        read_fleet(ods(path, HEADER, ["A", "a", 1, (0, 'table:formula="of:=[.C2]/4"')]), Reading())
    ods(path, ["genco", "capacity", "fuel", "Efficiency (%)"], ["A", 1, "gas", (0.5, "%")])
    (tmp_path / "fuels.csv").write_text("fuel,price\ngas,30\n")
    assert read_fleet(path, Reading(fuel_prices=tmp_path / "fuels.csv"))[0].blocks[0].cost == 60
