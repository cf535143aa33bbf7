"""Files as they are published must give the right figures, or a refusal that names the cause."""

from fractions import Fraction as F

import pandas as pd
import pytest

import cpmarket
from cpmarket import CaseError

HOURS = "time,demand\n2019-01-24T17:00,10\n2019-01-24T18:00,20\n"
COSTS = "time,Gas\n" + "".join(f"2019-01-24T{hour}:00,{hour}\n" for hour in range(15, 21))
ZONED = "genco,unit,zone,capacity,cost\nA,Wind,N,600,10\nB,Gas,S,500,60\n"


def plants(header, first, second):
    return f"genco,unit,capacity,cost,{header}\nA,a,100,10,{first}\nB,b,200,20,{second}\n"


@pytest.mark.parametrize("year", [2012, 2030, 2099])
@pytest.mark.parametrize("header", ["Retirement year", "Decommissioned", "End year"])
def test_a_date_of_retirement_is_never_judged_by_today(fleet, header, year):
    with pytest.raises(CaseError, match=r"where=.*ignore=|ignore=.*where="):
        fleet(plants(header, year, ""))


def test_a_cross_marks_a_plant_that_is_mothballed(fleet):
    assert [block.unit for block in fleet(plants("Mothballed", "x", "")).blocks] == ["b"]


@pytest.mark.parametrize(
    "column",
    [
        *(("Available", "no", "yes"), ("Include", 0, 1), ("Exclude", "x", "")),
        *(("under_construction", "t", "f"), ("Holding", "10%", "100%")),
        *(("Turndown", 40, 50), ("Turbines", 2, 1)),
    ],
)
def test_a_flag_or_figure_that_would_change_the_fleet_is_refused(fleet, column):
    with pytest.raises(CaseError, match="would change the result"):
        fleet(plants(*column))


@pytest.mark.parametrize(
    "column", [("Share of total (%)", 33, 67), ("Notes on status", "ok", ""), ("Exclude", 0, 0)]
)
def test_a_column_that_only_sounds_like_one_is_passed_over(fleet, column):
    assert len(fleet(plants(*column)).blocks) == 2


def test_lines_with_a_margin_an_open_switch_or_a_spare_date(study):
    def lines(header, first, second):
        text = f"from,to,capacity,{header}\nN,S,70,{first}\nN,S,60,{second}\n"
        return study("time,N,S\n1,1,1\n", blocks=ZONED, lines=text).network.lines

    assert len(lines("Last updated", "2020-01-01", "2021-01-01")) == 2
    for column in (("TRM", 20, 20), ("State", "closed", "open")):
        with pytest.raises(CaseError, match="would change the result"):
            lines(*column)


@pytest.mark.parametrize("header", ["SoC0", "Consumption (MW)", "Afluencia", "Dead storage"])
def test_a_figure_that_would_change_a_store_is_refused(study, header):
    with pytest.raises(CaseError, match="would change the result"):
        study(HOURS, storage=f"genco,unit,power,energy,{header}\nA,Lake,10,10,5\n")


def cost_with_co2(fleet, header, factor, **of_the_fuel):
    fuels = pd.DataFrame({"fuel": ["gas"], "price": [20], **of_the_fuel})
    text = f"genco,capacity,fuel,efficiency,{header}\nA,1,gas,0.5,{factor}\n"
    return fleet(text, fuel_prices=fuels, co2_price=100).blocks[0].cost


def test_a_plant_s_own_emission_factor_comes_before_that_of_its_fuel(fleet):
    """The cost is (20 + 100 × 0.2) / 0.5 = 80, and 0.2 t per MWh of fuel is 0.4 t of output."""
    assert cost_with_co2(fleet, "emission_factor", 0.2) == 80
    assert cost_with_co2(fleet, "emission_factor", 0.2, co2=[0.1]) == 80
    assert cost_with_co2(fleet, "emission_factor", 0, co2=[0.1]) == 40
    assert cost_with_co2(fleet, "emission_factor", "", co2=[0.2]) == 80
    assert cost_with_co2(fleet, "CO2 intensity (kg/MWh_el)", 400) == 80
    assert cost_with_co2(fleet, "Emission factor (t/MWh_th)", 0.4) == F(120)


def test_an_emission_factor_that_could_be_per_output_is_refused(fleet):
    with pytest.raises(CaseError, match="per MWh of fuel or of output"):
        cost_with_co2(fleet, "emission_factor", 0.4)


def test_plain_times_beside_an_offset_need_their_zone(study):
    """17:00 in UTC is 18:00+01:00, so matching the clocks could be an hour off."""
    costs = COSTS.replace(":00,", ":00+01:00,")
    with pytest.raises(CaseError, match=r"state no zone; .* timezone"):
        study(HOURS, costs=costs)
    assert list(study(HOURS, {"timezone": "UTC"}, costs=costs).hours.costs["Gas"]) == [18, 19]
    in_cet = HOURS.replace("time", "time (CET)")
    assert list(study(in_cet, costs=costs).hours.costs["Gas"]) == [17, 18]


@pytest.mark.parametrize("options", [{}, {"timezone": "America/New_York"}])
def test_columns_that_name_two_zones_are_not_matched_by_the_clock(study, options):
    def in_zone(text, zone):
        return text.replace("time,", "time,timezone,").replace(":00,", f":00,{zone},")

    with pytest.raises(CaseError, match="CST"):
        study(in_zone(HOURS, "CST"), options, costs=in_zone(COSTS, "EST"))


def test_the_cost_of_a_trading_day_holds_over_weekends_and_holidays(study):
    """Easter closed the exchange from Friday 19 to Monday 22 April, and the 26th is a Friday."""
    costs = "date,Gas\n" + "".join(f"2019-04-{day},{day}\n" for day in (17, 18, 23, 24, 25, 26))

    def cost_on(day, costs=costs):
        return study(f"time,demand\n2019-04-{day}T23:00,1\n", costs=costs).hours.costs["Gas"][0]

    assert [cost_on(day) for day in (18, 20, 22, 23, 28)] == [18, 18, 18, 23, 26]
    with pytest.raises(CaseError, match="is missing"):
        cost_on(29)
    with pytest.raises(CaseError, match="is missing"):
        cost_on(20, costs.replace("2019-04-23,23\n", ""))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("start,end,demand", "2024-03-13 {},2024-03-13 {},5"),
        ("time,demand", "13.03.2024 {} - 13.03.2024 {},5"),
        ("time,demand", "13.03.2024 {} - {},5"),
    ],
)
@pytest.mark.parametrize("last", ["24:00", "23:59"])
def test_a_step_lasts_until_the_end_that_it_states(study, header, row, last):
    spans = (("00:00", "08:00"), ("08:00", "20:00"), ("20:00", last))
    hours = "\n".join([header, *(row.format(*span) for span in spans)])
    assert list(study(hours).hours.weights) == [8, 12, 4]


def test_each_zone_s_rows_may_state_their_ends(study):
    rows = [f"2024-03-13 {a}:00,2024-03-13 {b}:00,{z},5" for a, b in ((1, 8), (8, 9)) for z in "NS"]
    hours = "\n".join(["start,end,zone,demand", *rows])
    case = study(hours, blocks=ZONED, lines="from,to,capacity\nN,S,1\n")
    assert list(case.hours.weights) == [7, 1]


@pytest.mark.parametrize("header", ["minutes", "Length (h)", "Stunden", "hours per year", "Durée"])
def test_a_duration_under_another_header_is_refused(study, header):
    with pytest.raises(CaseError, match="the hours for which a step counts"):
        study(f"period,demand,{header}\n1,5,0.5\n2,5,2\n")


def test_an_outage_that_is_withdrawn_or_has_an_amount_under_any_header(study):
    def shares(header, cell):
        outages = f"unit,start,end,{header}\nGas,2019-01-24T17:00,2019-01-24T18:00,{cell}\n"
        return list(study(HOURS, availability=outages).hours.availability.get("Gas", [1, 1]))

    assert shares("Event status", "Dismissed") == [1, 1]
    assert shares("Message ID", 4711) == [0, 1]
    with pytest.raises(CaseError, match="or what it lacks"):
        shares("Ausfall", 10)


def test_a_header_may_end_with_its_bidding_zone(study):
    hours = HOURS.replace("demand", "Actual Total Load [MW] - BZN|DE-LU")
    assert list(study(hours).hours.demand) == [10, 20]


@pytest.mark.parametrize(
    "column", [("B/S", "S", "B"), ("Curve", "Supply", "Demand"), ("Sens", "Vente", "Achat")]
)
def test_bids_to_buy_are_told_under_any_header(fleet, tmp_path, column):
    (tmp_path / "offers.csv").write_text("unit,price,{}\na,15,{}\nb,25,{}\n".format(*column))
    with pytest.raises(CaseError, match="sells or buys"):
        cpmarket.clear(fleet(plants("town", "Ulm", "Aue")), tmp_path / "offers.csv")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("id,from,to,capacity\n1,N,S,70\n2,S,N,60\n", "the two limits of one line"),
        ("from,to,capacity,scenario\nN,S,70,low\nN,S,60,high\n", "lists the same lines"),
        ("from,to,capacity,start,end\nN,S,70,@16:00,@18:00\n", "a row that ends within"),
        ("from,to,capacity,start,end\nN,S,7,@16:00,@17:30\nN,S,6,@18:00,\n", "ends within"),
    ],
)
def test_rows_of_lines_that_do_not_simply_add_up_or_go_on(study, lines, message):
    hours = "time,N,S\n2019-01-24T17:00,1,1\n2019-01-24T18:00,1,1\n"
    with pytest.raises(CaseError, match=message):
        study(hours, blocks=ZONED, lines=lines.replace("@", "2019-01-24T"))


def test_a_line_s_rows_may_end_where_the_next_starts_or_outside_the_hours(study):
    rows = "N,S,9,@10:00,@11:00\nN,S,7,@16:00,@18:00\nN,S,6,@18:00,@19:00\n"
    lines = "from,to,capacity,start,end\n" + rows.replace("@", "2019-01-24T")
    hours = "time,N,S\n2019-01-24T17:00,1,1\n2019-01-24T18:00,1,1\n"
    forward, _ = study(hours, blocks=ZONED, lines=lines).hours.line_limits["N-S"]
    assert list(forward) == [7, 6]


def test_a_status_with_no_header_is_refused(fleet):
    with pytest.raises(CaseError, match="row 2: 'retired' looks like a status"):
        fleet(plants("", "retired", ""))


def test_a_price_of_co2_among_the_fuels_needs_the_option(fleet):
    fuels = pd.DataFrame({"fuel": ["gas", "CO2"], "price": [20, 80], "co2": [0.2, None]})
    text = "genco,capacity,fuel,efficiency\nA,1,gas,0.5\n"
    with pytest.raises(CaseError, match="co2_price=80"):
        fleet(text, fuel_prices=fuels)
    assert fleet(text, fuel_prices=fuels, co2_price=80).blocks[0].cost == 72


def test_dots_and_the_mark_of_a_sole_owner_make_no_second_genco(fleet):
    names = ["Enel S.p.A.", "ENEL SpA", "B [100%]", "B", "G1.1", "G11"]
    rows = (f"{name},{100 + 7**n},{n}" for n, name in enumerate(names))
    assert len(fleet("\n".join(["genco,capacity,cost", *rows])).gencos) == 4


def test_a_unit_that_cannot_be_converted_is_named_as_the_cause(study):
    storage = "genco,unit,power,energy\nA,Lake,10,10\n"
    with pytest.raises(CaseError, match="'m3/s' is not a unit of this table"):
        study(HOURS, storage=storage, inflow=HOURS.replace("demand", "Lake (m3/s)"))


def test_the_timezone_of_a_case_is_that_of_its_offers(study):
    case = study(HOURS, {"timezone": "Europe/Berlin"})
    offers = pd.DataFrame({"time": ["2019-01-24T18:00"], "unit": ["Wind"], "price": [12]})
    assert cpmarket.clear(case, offers, hour=2).price == 12


def test_a_short_row_whose_figures_moved_left_is_refused(fleet):
    """Without its unit's name, B would be a plant called 200, of 20 MW at a cost of 5."""
    first = "genco,unit,capacity,cost,min_output\nA,a,100,10,30\n"
    with pytest.raises(CaseError, match=r"row 3.*a number where a name belongs"):
        fleet(first + "B,200,20,5\n")
    assert [block.capacity for block in fleet(first + "B,b,200,20\n").blocks] == [100, 200]
