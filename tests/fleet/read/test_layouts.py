"""Series in the layouts that operators publish give what a row for each time gives."""

import subprocess
import sys

import pandas as pd
import pytest

from cpmarket import CaseError

ZONED = {
    "blocks": "genco,unit,zone,capacity,cost\nA,Wind,N,100,0\nB,Gas,S,100,50\n",
    "lines": "from,to,capacity\nN,S,50\n",
}
TWO = "time,demand\n2019-01-24T17:00,10\n2019-01-24T18:00,20\n"
LONG = (
    "time,zone,demand\n2019-01-24T17:00,N,1\n2019-01-24T17:00,S,2\n"
    "2019-01-24T18:00,N,3\n2019-01-24T18:00,S,4\n"
)


def text(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "hours",
    [
        LONG,
        LONG.replace("N,1", "n,1"),
        LONG.replace("zone,demand", "Ort,Load"),
        "Load\nRegion;Date;Hour Ending;Load (GW)\nS;24.01.2019;19;0,004\nS;24.01.2019;18;0,002\n"
        "n;24.01.2019;19;0,003\nn;24.01.2019;18;0,001\nSource: made up\n",
        "Time Stamp,Time Zone,Name,PTID,Load\n01/24/2019 17:00,EST,N,61,1\n"
        "01/24/2019 17:00,EST,S,62,2\n01/24/2019 18:00,EST,N,61,3\n01/24/2019 18:00,EST,S,62,4\n",
        "Consumption in MWh;;;\n;Hours;N;S\n24-01-2019;17\xa0-\xa018;1;2\n24-01-2019;18 - 19;3;4\n",
        pd.DataFrame(
            {
                "time": pd.to_datetime(["2019-01-24 17:00", "2019-01-24 18:00"]).repeat(2),
                "zone": ["N", "S"] * 2,
                "demand": [1.0, 2.0, 3.0, 4.0],
            }
        ),
    ],
)
def test_the_demand_of_zones(study, hours):
    """Each table gives N 1 and 3 MW, and S 2 and 4 MW, in the hours from 17:00 and 18:00."""
    case = study(hours, **ZONED)
    assert case.hours.labels == ("2019-01-24T17:00", "2019-01-24T18:00")
    by_zone = dict(zip(case.network.index, case.hours.zone_demand.T.tolist(), strict=True))
    assert by_zone == {"N": [1, 3], "S": [2, 4]}


def test_a_row_for_each_time_and_unit_or_zone_in_every_table(study):
    def rows(header, *columns):
        lines = [(f"2019-01-24T{17 + n}:00", k, v) for k, *vs in columns for n, v in enumerate(vs)]
        return header + "\n" + text(*lines)

    hours = study(
        rows("time,zone,demand,imports", ("N", "1,5", "3,6"), ("S", "2,7", "4,8")),
        availability=rows("time,unit,available (MW)", ("Wind", 50, 25)),
        costs=rows("time,Generator,cost (ct/kWh)", ("Gas", 4, 5), ("Wind", 0, 1)),
        observed_prices=rows("time,area,price", ("S", 30, 40), ("N", 10, 20)),
        storage="genco,unit,zone,power,energy\nA,Lake,N,5,50\n",
        inflow=rows("time,unit,inflow", ("Lake", 2, 0)),
        **ZONED,
    ).hours
    assert hours.imports.tolist() == [[5, 7], [6, 8]]
    assert hours.observed.tolist() == [[10, 30], [20, 40]]
    assert (list(hours.availability["Wind"]), list(hours.inflow["Lake"])) == ([0.5, 0.25], [2, 0])
    assert (list(hours.costs["Gas"]), list(hours.costs["Wind"])) == ([40, 50], [0, 10])


def test_each_zone_has_its_doubled_hour(study):
    clocks = list(enumerate(["01", "02", "02", "03"], 1))
    rows = [(f"2019-10-27T{clock}:00", zone, n) for zone in "NS" for n, clock in clocks]
    hours = study("time,zone,demand\n" + text(*rows), **ZONED).hours
    assert hours.zone_demand.tolist() == [[1, 1], [2, 2], [3, 3], [4, 4]]


def test_options_apply_before_the_rows_are_turned(study):
    rows = [f"{row},actual" for row in LONG.splitlines()[1:]] + ["2019-01-24T17:00,N,9,forecast"]
    hours = "\n".join(["time,zone,MWe,kind", *rows, "2019-01-24T17:00,W,9,actual"])
    options = {"where": {"kind": "actual"}, "columns": {"demand": "MWe"}, "ignore": "W"}
    assert study(hours, options, **ZONED).hours.zone_demand.tolist() == [[1, 2], [3, 4]]


def test_spare_figures_are_named_and_durations_kept(study):
    hours = "period,zone,demand,duration\n1,N,1,30\n1,S,2,30\n1,Total,3,30\n"
    case = study(hours, availability="period,Wind,length\n1,0.5,12\n", **ZONED)
    assert (case.hours.zone_demand.tolist(), list(case.hours.weights)) == ([[1, 2]], [30])
    assert case.origin.notes == (
        "hours.csv: the rows of 'Total' were not read.",
        "availability.csv: the column 'length' was not read.",
    )


def test_a_zone_that_lacks_a_row_has_a_missing_value(study):
    hours = study(LONG.replace("2019-01-24T17:00,S,2\n", ""), **ZONED).hours
    assert (hours.zone_demand.tolist(), hours.left_out) == ([[3, 4]], (0,))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"hours": LONG.replace("S,4", "S,high")}, "row 5, column 'demand': .* got 'high'"),
        ({"hours": LONG + "2019-01-24T18:00,S,5\n"}, "row 6, .* repeats the time of row 4"),
        ({"hours": LONG + "2019-01-24T18:00,W,7\n"}, "'W': names no zone"),
        ({"hours": ",stamp,N,S\n0,2019-01-24 17:15,1,2\n"}, "'stamp': may hold the times"),
        ({"hours": "2019-01-24T17:00,1,2\n"}, "row 1: has no header"),
        ({"hours": "time,zone,load\n1,N,1\n2,N,1\n3,N,1\n1,S,1\n"}, "for the zone 'S'"),
        ({"costs": "month,Gas\n1,5\n2,6\n"}, "or a month like 2019-01"),
        ({"hours": "Load in GWh\ntime,N,S\n1,1,2\n"}, "speaks of GWh"),
        ({"costs": "time,unit,cost\n1,Gas,1\n2,Gas,1\n1,Wind,1\n"}, "row 3.* the unit 'Wind'"),
        ({"costs": "time,unit,figure\n1,Gas,1\n"}, "the column 'cost' is missing"),
        ({"availability": "time,unit,value\n1,Gas,1\n1,Wind,2\n"}, "row 3, column 'value'"),
    ],
)
def test_a_refusal_names_the_place_in_the_file(study, tables, message):
    with pytest.raises(CaseError, match=message):
        study(**{"hours": LONG, **ZONED, **tables})


@pytest.mark.parametrize(
    "headers",
    [
        [f"Values_Hour{n:02}" for n in range(1, 25)],
        [f"H{n}" for n in range(24)],
        [f"HE{n}" for n in range(1, 25)],
        list(range(1, 25)),
        [f"{n:02}:00" for n in range(24)],
        [f"{n % 24:02}:00" for n in range(1, 25)],
        [f"{n:02} - {(n + 1) % 24:02}" for n in range(24)],
        [f"{n // 2:02}:{n % 2 * 30:02}" for n in range(48)],
        [f"H{n // 4 + 1}Q{n % 4 + 1}" for n in range(96)],
    ],
)
def test_a_column_for_each_step_of_a_day(study, headers):
    """The figures count up through two days, so any step out of its place would show."""
    count = len(headers)
    days = [(f"2024-03-{13 + d}", *range(d * count + 1, (d + 1) * count + 1), 9) for d in (0, 1)]
    table = "A title\n" + text(("Dia", *headers, "Total"), *days) + "Source: made up\n"
    hours = study(table, observed_prices=table).hours
    assert list(hours.demand) == list(hours.observed[:, 0]) == list(range(1, 2 * count + 1))
    assert (hours.labels[0], set(hours.weights)) == ("2024-03-13T00:00", {24 / count})


@pytest.mark.parametrize(("day", "count"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_a_row_for_a_day_on_which_the_clocks_change(study, day, count):
    row = [*range(1, count + 1), *[""] * (25 - count)]
    hours = study(text(("Date", *range(1, 26)), (day, *row))).hours
    assert (list(hours.demand), hours.left_out) == (list(range(1, count + 1)), ())
    assert hours.labels[-1] == f"{day}T23:00"


def test_hours_in_reverse_under_a_row_of_units(study):
    clocks = [f"{hour:02}:00" for hour in range(23, -1, -1)]
    rows = ("date", *clocks), ("", *["GW"] * 24), ("2024-03-13", *range(24, 0, -1))
    hours = study(text(*rows)).hours
    assert (hours.labels[0], hours.demand[0], hours.demand[-1]) == ("2024-03-13T00:00", 1000, 24000)


def test_a_row_for_each_day_and_zone(study):
    rows = [("2024-03-13", zone, *[n] * 23, 10 * n) for n, zone in enumerate("NS", 1)]
    hours = study(text(("date", "zone", *(f"h{n}" for n in range(1, 25))), *rows), **ZONED).hours
    assert hours.zone_demand.tolist() == [[1, 2]] * 23 + [[10, 20]]


def test_a_column_for_each_day_or_time(study):
    by_day = text(("hour", "2019-01-24", "2019-01-25"), *((n, n, n + 24) for n in range(1, 25)))
    assert list(study(by_day).hours.demand) == list(range(1, 49))
    by_time = "unit,2019-01-24T17:00,2019-01-24T18:00\nWind,0.5,0.25\n"
    assert list(study(TWO, availability=by_time).hours.availability["Wind"]) == [0.5, 0.25]


def test_the_quarter_of_a_year_is_no_part_of_an_hour(study):
    rows = [(f"2024-0{3 * q}-13", hour, q, 5) for q in (1, 2) for hour in range(24)]
    assert study("date,hour,quarter,demand\n" + text(*rows)).hours.labels[24] == "2024-06-13T00:00"


def test_units_that_are_named_like_times_stay_units(study):
    names = [*map(str, range(1, 25)), "Day", "Quarter"]
    blocks = "genco,unit,capacity,cost\n" + text(*(("A", n, 50, 7 * len(n)) for n in names))
    costs = text(("time", *names), *((f"2019-01-24T{h}:00", *range(26)) for h in (17, 18)))
    costs = study(TWO, blocks=blocks, costs=costs).hours.costs
    assert [series[0] for series in costs.values()] == list(range(26))


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("Delivery Date,Delivery Hour,Delivery Interval", "08/22/2023,{hour},{quarter}"),
        ("date,Hour Ending,interval", "2023-08-22,{hour}:00,{quarter}"),
        ("date,hour,interval", "2023-08-22,{hour},{period}"),
        ("date,hour,minute", "2023-08-22,{hour_from_0},{minute}"),
        ("date,period", "22/08/2023,H{hour}Q{quarter}"),
        ("Year,Month,Day,Period", "2023,8,22,{period}"),
    ],
)
def test_quarter_hours_named_in_parts(study, header, time):
    """The 71st quarter of a day starts at 17:30."""
    rows = [
        time.format(
            hour=n // 4 + 1, hour_from_0=n // 4, quarter=n % 4 + 1, minute=n % 4 * 15, period=n + 1
        )
        for n in range(96)
    ]
    hours = study(f"{header},demand\n" + text(*zip(rows, range(1, 97), strict=True))).hours
    assert (hours.labels[70], list(hours.demand)) == ("2023-08-22T17:30", list(range(1, 97)))


@pytest.mark.parametrize("order", [[1, 2, 2], [1, 2, 25], [1, 2, 3]])
def test_intervals_on_a_day_of_25_hours(study, order):
    day = [*order, *(range(4, 26) if order[-1] == 3 else range(3, 25))]
    rows = [("2023-11-05", hour, quarter) for hour in day for quarter in (1, 2, 3, 4)]
    table = "date,hour,interval,demand\n" + text(*((*row, n) for n, row in enumerate(rows, 1)))
    hours = study(table).hours
    assert (list(hours.demand), set(hours.weights)) == (list(range(1, 101)), {0.25})


@pytest.mark.parametrize("mark", ["T", ","])
def test_a_series_without_a_header_keeps_its_first_row(study, mark):
    table = TWO.removeprefix("time,demand\n").replace("T", mark)
    hours = study(table, observed_prices=table).hours
    assert list(hours.demand) == list(hours.observed[:, 0]) == [10, 20]


def test_a_series_without_a_header_may_have_decimal_commas(study):
    assert list(study("24.01.2019 17:00;1,5\n24.01.2019 18:00;2,5\n").hours.demand) == [1.5, 2.5]


def test_a_clean_table_is_read_without_pandas(tmp_path):
    for name, table in {"hours": "time,N,S\n2019-01-24T17:00,1,2\n", **ZONED}.items():
        (tmp_path / f"{name}.csv").write_text(table)
    case = {"price_cap": 9} | {key: f"{key}.csv" for key in ("hours", *ZONED)}
    code = f"import sys, cpmarket; cpmarket.load({case}); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 0


def test_one_header_may_be_chosen_for_two_columns(study):
    options = {"columns": {"demand": "X", "imports": "X"}}
    hours = study("time,X\n1,50\n2,60\n", options).hours
    assert hours.imports.tolist() == hours.zone_demand.tolist() == [[50], [60]]
