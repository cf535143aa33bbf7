from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

from cpmarket.core.errors import CaseError
from cpmarket.core.offers import OfferRow
from cpmarket.fleet.plants import Block, Genco
from cpmarket.fleet.read.offer_table import read_offers
from cpmarket.fleet.read.plant_table import read_fleet
from cpmarket.io.reading import Reading

CLEAN = "genco,capacity,cost\nSüd AG,1200.5,12.25\nNord,300,-4\nSüd AG,80,1500\n"
FLEET = [
    Genco("Süd AG", (Block(F("1200.5"), F("12.25")), Block(F(80), F(1500)))),
    Genco("Nord", (Block(F(300), F(-4)),)),
]
HEADER, BODY = CLEAN.split("\n", 1)


@pytest.fixture
def read(tmp_path):
    def reader(content, using=read_fleet, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        reading = Reading(**options)
        reader.notes = reading.notes
        return using(path, reading)

    return reader


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(read, encoding, ending):
    assert read(CLEAN.replace("\n", ending).encode(encoding)) == FLEET
    assert len(read.notes) == (0 if encoding.startswith("utf") else 1)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Ørsted", "Nord"]),
        ("cp1250", ["Elektrownia Bełchatów", "Południe"]),
        ("cp1251", ["Газпром", "Мосэнерго"]),
        ("cp932", ["北海道電力", "みなと発電"]),
        ("gb18030", ["华能集团", "大唐发电"]),
        ("cp949", ["한국전력", "남부발전"]),
    ],
)
def test_a_code_page_is_detected_and_named(read, encoding, names):
    text = HEADER + "".join(f"\n{name},1,1" for name in names)
    assert [genco.name for genco in read(text.encode(encoding))] == names
    assert "--encoding" in read.notes[0]


def test_a_name_far_down_a_file_settles_its_encoding(read):
    text = HEADER + "\nNord,1,1" * 30_000 + "\nSüd,2,2"
    assert read(text.encode())[1].name == "Süd"
    assert read(text.replace("Süd", "Ørsted").encode("cp1252"))[1].name == "Ørsted"


def test_encoding_overrules_the_detection(read):
    assert read(CLEAN.encode("cp850"), encoding="cp850") == FLEET
    assert read(CLEAN.encode("utf-8-sig"), encoding="UTF8") == FLEET
    assert read.notes == []
    with pytest.raises(CaseError, match="is not text in UTF-8"):
        read(CLEAN.encode("cp850"), encoding="utf-8")
    for name in ("klingon", "hex", "", "\0"):
        with pytest.raises(CaseError, match="unknown encoding"):
            read(CLEAN, encoding=name)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        "sep=:\n" + CLEAN.replace(",", ":"),
        CLEAN.replace("\n", ",\n"),
        HEADER + "\n" + BODY.replace("\n", ",\n"),
        CLEAN.replace(",", " , ").replace("Nord", '"Nord"'),
        CLEAN.replace(" ", "\xa0", 1),
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        "Plants; by owner, and cost\n\n,,\n" + CLEAN + ",,\n\n# the end\n",
        "".join(f",{line}\n" for line in CLEAN.splitlines()),
        ',cost,genco,capacity\n"a,\nb",12.25,Süd AG,1200.5\n,-4,Nord,300\n,1500,Süd AG,80\n',
        "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
        CLEAN.replace("Nord,300,-4", '"""Nord"",300,""-4"""'),
        "Owner,Capacity (MW),Marginal cost [EUR/MWh]\n" + BODY,
        "COMPANY,Capacity_MW,variable_cost_eur_per_mwh\n" + BODY,
        "Firm,p_nom,SRMC (€/MWh)\n" + BODY,
        "operator,PMax in MW,MarginalCost\n" + BODY,
        "Company name,capacity,Cost (INR/MWh)\n" + BODY,
        HEADER + "\n,MW,€/MWh\n" + BODY,
        "genco;capacity;cost\nSüd AG;1.200,50;12,25\nNord;300;−4\nSüd AG;80;1.500\n",
        'genco,capacity,cost\nSüd AG,"1,200.50",12.25\nNord,3e2,-4\nSüd AG,+80,"1,500"\n',
        'genco,capacity,cost\nSüd AG,"1 200,5","12,25"\nNord,300,4-\nSüd AG,80,1.500\n',
        "genco;capacity;cost\nSüd AG;1'200.5;$12.25\nNord;３００;($4.00)\nSüd AG;80;$1,500\n",
    ],
)
def test_ordinary_forms_give_the_clean_fleet(read, text):
    assert read(text) == FLEET
    assert read.notes == []


@pytest.mark.parametrize(
    ("header", "columns", "block"),
    [
        ("genco,Capacity (GW),cost", {}, (1500, 2)),
        ("genco,capacity_kw,cost", {}, (F("0.0015"), 2)),
        ("genco,capacity,cost\n-,GW,", {}, (1500, 2)),
        ("genco,capacity,Cost (ct/kWh)", {}, (F("1.5"), 20)),
        ("genco,capacity,Cost [$/kWh]", {}, (F("1.5"), 2000)),
        ("genco,Leistung in GW (netto),cost", {"capacity": "leistung in gw (netto)"}, (1500, 2)),
        ("genco,capacity（ｋＷ）,cost", {}, (F("0.0015"), 2)),
        ("genco,Capacity (1000 kW),Cost（円／ｋＷｈ）", {}, (F("1.5"), 2000)),
        ("genco,装机容量万千瓦,cost", {"capacity": "装机容量万千瓦"}, (15, 2)),
        ("genco,出力(万kW),cost", {"capacity": "出力(万kW)"}, (15, 2)),
        ("genco,出力ｋＷ,cost", {"capacity": "出力ｋＷ"}, (F("0.0015"), 2)),
        ("genco,capacity,Kosten ct/kWh", {"cost": "Kosten ct/kWh"}, (F("1.5"), 20)),
    ],
)
def test_units_are_converted_with_a_note(read, header, columns, block):
    assert read(f"{header}\nA,1.5,2\n", columns=columns)[0].blocks == (Block(*block),)
    assert "converted" in read.notes[0]


@pytest.mark.parametrize(
    ("row", "decimal", "capacity"),
    [
        ("A;1.200;5", None, 1200),
        ("A;1,200;5", None, F("1.2")),
        ("A,1.200,5", None, F("1.2")),
        ('A,"1,200",5', None, 1200),
        ("A\t1.200\t5\t0,45", None, 1200),
        ("A;1.200;5", ".", F("1.2")),
        ('A,"1,200",5', ",", F("1.2")),
    ],
)
def test_a_doubtful_number_has_a_note_unless_decimal_is_given(read, row, decimal, capacity):
    header = row[1].join(["genco", "capacity", "cost", *["efficiency"] * (row[1] == "\t")])
    assert read(f"{header}\n{row}\n", decimal=decimal)[0].blocks[0].capacity == capacity
    assert sum("--decimal" in note for note in read.notes) == (0 if decimal else 1)


@pytest.mark.parametrize("rows", ["A\t1.200\t5", "A|1,200|5", "A;2500;45.125"])
def test_a_number_in_doubt_is_refused_where_the_separator_does_not_settle_it(read, rows):
    text = HEADER.replace(",", rows[1]) + "\n" + rows
    with pytest.raises(CaseError, match=r"could be .* decimal="):
        read(text)
    assert read(text, decimal=".")


def test_names_are_text(read):
    names = ["NA", "007", "1e3", "[bold]", "#1", "TotalEnergies", "'t Hooft", "=1+1"]
    gencos = read(HEADER + "\n" + "".join(f"{name},1,1\n" for name in names) + "'@x,1,1\n")
    assert [genco.name for genco in gencos] == [*names, "@x"]


@pytest.mark.parametrize(
    "other", ["süd ag", "Süd  AG", "SüdAG", "Su\u0308d AG", "Süd AG.", "Süd AG\0", '"Süd, AG"']
)
def test_spellings_of_a_name_are_one_genco(read, other):
    gencos = read(f"{HEADER}\n{other},1,1\n{BODY}")
    assert [(genco.name, len(genco.blocks)) for genco in gencos] == [("Süd AG", 3), ("Nord", 1)]


@pytest.mark.parametrize("rows", ["RWE,1,1\nRwe,2,2", "Rwe,2,2\nRWE,1,1"])
def test_the_order_of_rows_does_not_choose_the_spelling(read, rows):
    assert [genco.name for genco in read(f"{HEADER}\n{rows}")] == ["RWE"]


def test_booleans(read):
    cells = ["TRUE", "Yes", "1", "false", "NO", "0"]
    rows = "".join(f"G{number},1,1,{cell}\n" for number, cell in enumerate(cells))
    gencos = read(f"{HEADER},Strategic?\n{rows}G5,1,1,\n")
    assert [genco.strategic for genco in gencos] == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        ("genco,capacity\nA,1", "row 1: the column 'cost' is missing .* columns=.'cost': 'NAME"),
        ("genco,Capacity (MWh),cost\nA,1,1", "'capacity' is missing"),
        ("genco,capacity,Cost (EUR/kW)\nA,1,1", "'cost' is missing"),
        (HEADER + "\n,MWh,\nA,1,1", "row 2, column 'capacity': 'MWh' is not a unit"),
        (HEADER + ",cost\nA,1,1,1", "'cost' is there twice"),
        ("owner,operator,capacity,cost\nA,B,1,1", "both 'owner' and 'operator'.*columns={'genco'"),
        (CLEAN + "A,,1", "row 5, column 'capacity': expected a number, got an empty cell"),
        (CLEAN + "\nA,1,n/a", "row 6, column 'cost': expected a number, got 'n/a'"),
        (CLEAN + "A,inf,1", "finite number, got 'inf'"),
        (CLEAN + "A,1e999,1", "ordinary size"),
        (CLEAN + "A,1_000,1", "got '1_000'"),
        (CLEAN + "A,50%,1", "got '50%'"),
        (CLEAN + "A,-5,1", "row 5, column 'capacity': expected a capacity of 0 or more, got '-5'"),
        (CLEAN + ",5,1", "row 5, column 'genco': expected a name"),
        (CLEAN + 'A,"5,5",1', "decimal point, like '1200.5' in this table, got '5,5'"),
        (CLEAN + "A,1,€5\nB,1,$5", "row 6, column 'cost': expected an amount in €"),
        (CLEAN + "TOTAL:,1580.5,", "row 5, column 'genco': 'TOTAL:' looks like a sum"),
        (CLEAN + "Nord Total,300,-4", "'Nord Total' looks like a sum"),
        ("genco,unit,capacity,cost\nA,a,1,1\nA,Subtotal,1,1", "'Subtotal' looks like a sum"),
        (CLEAN + "A,100,12,5", "row 5: has more cells than the header"),
        (HEADER + ",\nA,100,12,5", "row 2: has more cells than the header"),
        (HEADER + ",note\nB,1,1,\nA,100,12,5,", "row 3: has more cells than the header"),
        (HEADER + ',note\nA,1,1,"old\nB,2,2,new\n', "row 2: a quote .* is not closed"),
        (HEADER + ',note\nA,1,1,"old\nB,2,2,new"\nC,3,3,', "row 2: a quote .* is not closed"),
        (HEADER + ",strategic\nA,1,1,maybe", "expected true or false.* got 'maybe'"),
        (HEADER + ",strategic\nA,1,1,yes\nA,1,1,no", "row 3.*'A' is a price taker here.* row 2"),
        (HEADER + ",strategic\nA,1,1,yes\nB,1,1,", "true or false for 'B', got an empty cell"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not text"),
    ],
)
def test_refusals_name_the_file_the_place_and_the_value(read, text, message):
    with pytest.raises(CaseError, match=rf"table\.csv: .*{message}"):
        read(text)


def test_column_settles_a_header_and_is_never_ignored(read):
    text = "genco,capacity,cost,Marginal cost\nA,1,900,30\n"
    assert read(text, columns={"cost": "marginal cost"})[0].blocks[0].cost == 30
    with pytest.raises(CaseError, match="did you mean 'Marginal cost'"):
        read(text, columns={"cost": "Marginl cost"})


def test_an_exchange_s_own_file(data):
    columns = {"genco": "Pais", "capacity": "Energía Compra/Venta", "cost": "Precio Compra/Venta"}
    path = data / "formats" / "omie" / "OfferAndDemandCurve_1_20090102.TXT"
    assert read_fleet(path, Reading(columns=columns))[0].blocks[0] == Block(3922, F("18.03"))


def test_a_dataframe():
    frame = pd.DataFrame(
        {
            "Owner": [7, 7],
            "capacity": np.array([0.1, 1.125], np.float32),
            "cost": [Decimal("2.5"), F(1, 3)],
            "unit": ["a", None],
            "strategic": [False, False],
        }
    )
    reading = Reading(decimal=",")
    blocks = (Block(F("0.1"), F("2.5"), "a"), Block(F("1.125"), F(1, 3)))
    assert read_fleet(frame.set_index("Owner"), reading) == [Genco("7", blocks, strategic=False)]
    with pytest.raises(CaseError, match=r"DataFrame: row 2, column 'capacity': .* empty cell"):
        read_fleet(frame.assign(capacity=[1, np.nan]), reading)


def test_offers(read):
    assert read("Owner;Block;Price (€/MWh)\nA;2;5,5\n", read_offers).rows() == [
        OfferRow("row 2", "A", block=2, price=F("5.5"))
    ]
    assert read("genco,bid\n\nA,3\n", read_offers, columns={"genco": "Betreiber"}).rows() == [
        OfferRow("row 3", "A", bid=3)
    ]
    assert read("genco,block,price\n", read_offers).rows() == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("genco,block\nA,1", "'price' is missing"),
        ("genco,block,price\nA,0,5", "row 2, column 'block': .* counted from 1, got '0'"),
        ("genco,bid\nA,1.5", "got '1.5'"),
    ],
)
def test_bad_offers(read, text, message):
    with pytest.raises(CaseError, match=message):
        read(text, read_offers)


@pytest.mark.parametrize(
    "row",
    [
        "Total capacity,,81,1",
        "TOTAL MW,,81,1",
        "Total / average,,81,1",
        "Total*,,81,1",
        "A Ergebnis,,81,1",
        "A,Total,80,1",
        "Total of both,,80,1",
    ],
)
def test_a_sum_by_any_name_is_refused(read, row):
    with pytest.raises(CaseError, match=r"row 4, .*looks like a sum"):
        read(f"genco,fuel,capacity,cost\nA,gas,40,1\nA,oil,40,2\n{row}\n")


def test_a_firm_called_total_is_no_sum(read):
    text = "genco,capacity,cost\nTotal SA,40,1\nTotal SA,40,2\nTotal SA,80,3\nSum Power,7,3\n"
    assert [genco.name for genco in read(text)] == ["Total SA", "Sum Power"]


def test_units_above_the_header_and_in_chosen_columns(read):
    expected = [Genco("A", (Block(F(4000), F(50)),))]
    assert read(",GW,EUR/MWh\ngenco,capacity,cost\nA,4,50\n") == expected
    chosen = {"capacity": "Leistung (W)", "cost": "K (k€/MWh)"}
    assert read("genco,Leistung (W),K (k€/MWh)\nA,4e9,0.05\n", columns=chosen) == expected
