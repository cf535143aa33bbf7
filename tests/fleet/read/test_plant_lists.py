"""Fleets in the layouts in which they are published. The figures are made up."""

import random
from fractions import Fraction as F

import pandas as pd
import pytest

import cpmarket
from cpmarket import CaseError

ROWS = "Ash,a,420,7\nAsh,b,310,55\nElm,c,560,31\nOak,d,275,64\n"
NAMED = "genco,unit,capacity,cost\n" + ROWS
PLAIN = "genco,capacity,cost\nAsh,420,7\nAsh,310,55\nElm,560,31\nOak,275,64\n"


def notes(case):
    return "\n".join(case.origin.notes)


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (NAMED + "Yhteensä,,1565,39.25", 6),
        (NAMED + "合计,,1565,0", 6),
        (NAMED + "Razem,,1565,99", 6),
        (NAMED + "Итого,все,1565,157", 6),
        (NAMED + "Totaal,,1565,", 6),
        (PLAIN + "Toplam,1565,35.1", 6),  # weighted by capacity, and rounded
        (PLAIN + "Media,391.25,39.25", 6),
        (NAMED + "Moyenne,,391,39", 6),
        (NAMED + "Max,,560,64\nSumma,,1565,157", 7),
        ("genco,unit,capacity,cost\nA,a,50,9\nA,b,50,9\nA,c,50,9\nUkupno,,150,9", 5),
        ("genco,capacity,cost\nA,400,8\nA,300,52\nA Σ,700,30\nB,500,34\nB,350,60\nB Σ,850,47", 4),
        (NAMED.replace("\n", "\nPaís,,1565,39.25\n", 1), 2),
        (NAMED.replace("Elm", "Ash yht.,,730,31\nElm"), 4),
        (NAMED.replace("Elm", "Ash,,730,27.38\nElm"), 4),
    ],
)
def test_a_summary_is_told_by_its_numbers(fleet, text, row):
    with pytest.raises(CaseError, match=rf"row {row}, .* like a summary"):
        fleet(text)


@pytest.mark.parametrize(
    "rows",
    [
        [(100, 10), (200, 20), (300, 30)],
        [(100, 10), (300, 30), (200, 20)],
        [(100, 10), (200, 20), (300, 30), (600, 60)],
        [(100, 10), (100, 20), (100, 30), (300, 20)],
        [(0, 601), (1, 1), (1, 1)],
        [(50, 40)] * 10,
        [(50, 40)] * 10 + [(500, 40)],
        [(420, 7), (310, 55), (560, 31), (275, 64), (1565, 90)],
        [(1565, 0), (420, 7), (310, 55), (560, 31), (275, 64)],
    ],
)
def test_a_coincidence_is_no_summary(fleet, rows):
    text = "".join(f"G{n},u{n},{mw},{cost}\n" for n, (mw, cost) in enumerate(rows))
    assert len(fleet("genco,unit,capacity,cost\n" + text).blocks) == len(rows)


def test_random_fleets_have_no_summary(fleet):
    draw = random.Random(1)
    for _ in range(500):
        size, grain, most = draw.randint(3, 9), draw.choice([1, 50, 0.5]), draw.choice([3, 10, 40])
        owners = sorted(draw.choices("ABCD", k=size))
        rows = [f"{g},{draw.randint(1, most) * grain},{draw.randint(0, most)}" for g in owners]
        assert len(fleet("\n".join(["genco,capacity,cost", *rows])).blocks) == size


def test_real_fleets_have_no_summary(data):
    paths = [*data.glob("fleets/[dfr]*.csv"), *data.glob("fleets/*/units*.csv")]
    assert paths
    for path in paths:
        assert "the capacities" not in notes(cpmarket.load(path, demand=1, cap=9))


@pytest.mark.parametrize(
    ("header", "cost"),
    [
        *((f"Cost ({unit})", 20) for unit in ("c€/kWh", "öre/kWh", "Rp./kWh", "GBp/kWh", "gr/kWh")),
        *((header, 20) for header in ("Kosten in Cent je kWh", "Prix (cts €/kWh)", "US¢ per kW-h")),
        *((f"Cost [{unit}]", 2) for unit in ("mills/kWh", "HUF/MWh", "R$/MWh", "C$/MWh", "zł/MWh")),
        *((h, 2) for h in ("Option C €/MWh", "Cost (real 2019 USD/MWh)", "At 25 EUR/t", "K €/MW")),
        *((h, 2000) for h in ("Kosten je kWh", "Koszt (tys. PLN/MWh)", "Цена, руб./кВт·ч")),
    ],
)
def test_units_of_money(fleet, header, cost):
    case = fleet(f'genco,capacity,"{header}"\nA,1,2\n', columns={"cost": header})
    assert case.blocks[0].cost == cost


@pytest.mark.parametrize(
    "unit",
    ["groats/kWh", "groats/MWh", "c$/kWh", "EUR/kW", "x/kW", "$/MMBtu", "cents", "100 EUR/MWh"],
)
def test_unknown_money_is_never_guessed(fleet, unit):
    with pytest.raises(CaseError, match=r"plants\.csv: row 1: .*'Cost \("):
        fleet(f"genco,capacity,Cost ({unit})\nA,1,2\n", columns={"cost": f"Cost ({unit})"})


@pytest.mark.parametrize(
    "text",
    [
        ",,en GW,[øre/kWh]\ngenco,unit,capacity,cost\nA,a,0.4,5\n",
        ",,Einheit: kW,\n\ngenco,unit,capacity,cost\nA,a,400000,50\n",
        "genco,unit,capacity,cost\n,,in GW,in ct/kWh\nA,a,0.4,5\n",
        "genco,plant,capacity,unit,cost,per\nA,a,0.4,GW,5,p/kWh\n",
        "genco,plant,capacity,unit,cost\nA,a,400,MW,50\n",
        "Plants above 100 kW (80 GW in all)\ngenco,unit,capacity,cost\nA,a,400,50\n",
        "Converted from GW\ngenco,unit,capacity (MW),cost\nA,a,400,50\n",
    ],
)
def test_units_outside_the_header(fleet, text):
    (block,) = fleet(text).blocks
    assert (block.unit, block.capacity, block.cost) == ("a", 400, 50)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("genco,capacity,Einheit,cost\nA,1,MW,2\nB,1,kW,2", r"'MW' \(row 2\), 'kW' \(row 3\)"),
        ("Alle Angaben in GW\n" + PLAIN, "row 1: speaks of GW"),
        (PLAIN + "Note: costs are in ct/kWh", "row 6: speaks of ct/kWh"),
        (PLAIN + "〃,1,1", "ditto mark"),
        (PLAIN + "idem,1,1", "row 6, .* ditto mark"),
        (PLAIN + "″″,365,43", "ditto mark"),
        (PLAIN + "?,365,43", "expected the name of a Genco"),
        (PLAIN + "Median,365,43", "row 6, .* like a summary"),
        (PLAIN + "#Elm,1,1", "row 6, .*'#Elm' looks like a row that is commented out"),
        (PLAIN + "// Elm,1,1", "'// Elm' looks like a row that is commented out"),
        ("no,genco,capacity,cost\n1,A,1,1\n#2,A,1,1", "'#2' looks like a row that is commented"),
        (PLAIN + '"-""-",1,1', "ditto mark"),
        (NAMED + "Fir,e,,", "row 6, column 'capacity'"),
        (NAMED + "\nFir,e,n/a,n/a", "row 7, column 'capacity'"),
        (NAMED + "Source: a list\nFir,e,1,1", "row 6, column 'capacity'"),
    ],
)
def test_refusals(fleet, text, message):
    with pytest.raises(CaseError, match=message):
        fleet(text)


@pytest.mark.parametrize(
    "footer",
    [
        "Lähde: Fingrid,,,",
        "\nNet figures, rounded, as of June, see below, thanks",
        "Source: a list, of plants, 2019",
        "* estimated,not measured\n© 2024\n",
        "NOTE:,Nameplate only",
    ],
)
def test_a_footer_is_passed_over_with_a_note(fleet, footer):
    case = fleet(NAMED + footer)
    assert len(case.blocks) == 4
    assert "passed over as a footer" in notes(case)


def test_a_zone_without_a_network_has_a_note(fleet):
    assert "'zone' has no effect" in notes(fleet("genco,capacity,cost,zone\nA,5,1,N"))


STATUS = (
    "Owner,unit,capacity,cost,Status,Land\n"
    "A,a,1,1,shut,BY\nB,b,2,1,in Betrieb,BY\nC,c,3,1,Reserve,HE\n"
)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({"status": "in betrieb"}, ["B"]),
        ({"Status": ["in Betrieb", "Reserve"]}, ["B", "C"]),
        ({"Status": ["in Betrieb", "Reserve"], "Land": "BY"}, ["B"]),
        ({"genco": "C", "capacity": 3.0, "status": "reserve"}, ["C"]),
    ],
)
def test_where(fleet, where, kept):
    case = fleet(STATUS + "D,d,,,planned,\n", where=where)
    assert [genco.name for genco in case.gencos] == kept
    assert f"kept {len(kept)} of 4 rows" in notes(case)


def test_a_where_that_does_nothing_is_refused(fleet):
    with pytest.raises(CaseError, match="no row: 'Status' has 'shut', 'in Betrieb', 'Reserve'"):
        fleet(STATUS, where={"status": "on"})
    with pytest.raises(CaseError, match="no table has the column 'Lnd'; did you mean 'Land'"):
        fleet(STATUS, where={"Lnd": "BY", "status": "shut"})


def test_a_plant_that_where_drops_may_keep_its_series(study):
    shares = "time,a,b\n1,0.5,0.25\n"
    case = study("time,demand\n1,1\n", {"where": {"Owner": "B"}}, STATUS, availability=shares)
    assert list(case.hours.availability) == ["b"]


PLANTS = "owner;capacity;Energy source;Efficiency (%)\nA;1;hard coal;37,5\nB;1;Wind;\n"


def prices(header="price", coal=12, **more):
    return pd.DataFrame({"fuel": ["Hard_Coal", "wind"], header: [coal, 0], **more})


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({"fuel_prices": prices()}, 32),
        ({"fuel_prices": prices("Price (EUR/GJ)", 2.5)}, 24),
        ({"fuel_prices": prices(emission_factor=[0.3, 0]), "co2_price": 80}, 96),
        ({"fuel_prices": prices(**{"CO2 (kg/MWh)": [300, 0]}), "co2_price": 80}, 96),
    ],
)
def test_costs_from_fuel(fleet, options, cost):
    assert [block.cost for block in fleet(PLANTS, **options).blocks] == [cost, 0]


def test_a_stated_cost_stands(fleet):
    text = "owner,capacity,cost,fuel,efficiency\nA,1,,hard coal,0.37\nB,1,5,waste,\n"
    assert [block.cost for block in fleet(text, fuel_prices=prices()).blocks] == [F(1200, 37), 5]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PLANTS, {}, "fuel_prices=FILE"),
        (PLANTS.replace("hard c", "hard k"), {"fuel_prices": prices()}, "did you mean 'Hard_Coal'"),
        (PLANTS.replace(" (%)", ""), {"fuel_prices": prices()}, r"row 2, .* write \(%\)"),
        (PLANTS.replace("37,5", ""), {"fuel_prices": prices()}, "row 2, .* got none"),
        (PLANTS, {"fuel_prices": prices("Price (EUR/t)")}, "'price' is missing"),
        (PLANTS, {"fuel_prices": prices(), "co2_price": 5}, "needs the column 'emission_factor'"),
        (PLANTS, {"fuel_prices": prices(emissions=[340, 0]), "co2_price": 5}, "kg/MWh"),
        (PLAIN, {"co2_price": 5}, "needs fuel_prices="),
    ],
)
def test_bad_fuels(fleet, text, options, message):
    with pytest.raises(CaseError, match=message):
        fleet(text, **options)


def test_a_total_is_rounded_in_the_unit_of_its_column(fleet):
    rows = "Ash,a,.42,7\nAsh,b,.31,55\nElm,c,.56,31\nOak,d,.275,64\nTotale,,1.6,39.3"
    with pytest.raises(CaseError, match=r"row 6, .* like a summary"):
        fleet("genco,unit,capacity (GW),cost\n" + rows)


def test_a_name_that_is_hardly_a_genco_s_gets_a_note(fleet):
    assert "'Max' in row 6 was read as the name of one" in notes(fleet(f"{PLAIN}Max,365,43"))


@pytest.mark.parametrize(
    "title", ["# capacity in GW", "capacity in gw", "Мощность в ГВт", "Figures in GW Source Annex"]
)
def test_a_unit_above_the_table_is_not_lost(fleet, title):
    with pytest.raises(CaseError, match="row 1: speaks of"):
        fleet(f"{title}\n{PLAIN}")


def test_a_title_may_use_a_unit_as_an_adjective(fleet):
    assert fleet("A GW-scale fleet\n" + PLAIN).blocks[0].capacity == 420


def test_the_unit_of_another_column_is_not_the_capacity_s(fleet):
    text = "genco,capacity,cost,Heat output,{}\nAsh,420,7,90,kW\nElm,560,31,75,kW"
    assert fleet(text.format("Heat unit")).blocks[0].capacity == 420
    assert fleet(text.format("Capacity given in")).blocks[0].capacity == F("0.42")
    with pytest.raises(CaseError, match="could give the unit of 'Heat output' or of 'capacity'"):
        fleet(text.format("Measure"))


def test_a_mistyped_plant_after_an_empty_row_is_no_footer(fleet):
    with pytest.raises(CaseError, match=r"row 7, .* got '90 MW'"):
        fleet(PLAIN + "\nYew,90 MW,30 EUR")
