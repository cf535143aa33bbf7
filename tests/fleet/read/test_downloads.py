"""Hourly series in the layouts that operators publish. The figures are made up."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from cpmarket import CaseError


def table(header, times, tail=""):
    return header + "\n" + "".join(f"{time},{n}\n" for n, time in enumerate(times, 1)) + tail


def clocks(case):
    return " ".join(label[11:16] for label in case.hours.labels)


def notes(case):
    return "\n".join(case.origin.notes)


def steps(zone, start, count, minutes=60):
    """The starts and ends of steps, as a zone's clocks show them."""
    first = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    edges = [first + timedelta(minutes=minutes * n) for n in range(count + 1)]
    shown = [edge.astimezone(ZoneInfo(zone)) for edge in edges]
    return shown[:-1], shown[1:]


def assert_steps(case, starts, minutes=60):
    assert list(case.hours.labels) == [f"{start:%Y-%m-%dT%H:%M}" for start in starts]
    assert list(case.hours.demand) == list(range(1, len(starts) + 1))
    assert set(case.hours.weights) == {minutes / 60}


NIGHTS = [
    ("America/Chicago", "2022-03-12"),
    ("America/Chicago", "2022-11-05"),
    ("Europe/Madrid", "2024-03-30"),
    ("Europe/Madrid", "2024-10-26"),
    ("Europe/Madrid", "2024-07-13"),
]


@pytest.mark.parametrize(("zone", "day"), NIGHTS)
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("style", ["start plus a step", "on the clocks"])
def test_ends_of_steps_through_any_night(study, zone, day, minutes, style):
    starts, ends = steps(zone, day, 60 * 60 // minutes, minutes)
    if style == "start plus a step":
        ends = [start.replace(tzinfo=None) + timedelta(minutes=minutes) for start in starts]
    case = study(table("Interval End,Load", (f"{end:%Y-%m-%d %H:%M}" for end in ends)))
    assert_steps(case, starts, minutes)
    assert "ends of their steps" in notes(case)


@pytest.mark.parametrize(("zone", "day"), NIGHTS)
@pytest.mark.parametrize("minutes", [60, 15, 5])
@pytest.mark.parametrize("first", [0, 1])
def test_periods_numbered_through_any_night(study, zone, day, minutes, first):
    starts, _ = steps(zone, day, 60 * 60 // minutes, minutes)
    days = [start.date() for start in starts]
    rows = [f"{day:%d/%m/%Y},{n - days.index(day) + first}" for n, day in enumerate(days)]
    header, *lines = table("Fecha,Periodo,Demand", rows).splitlines()
    for order in (1, -1):
        case = study("\n".join([header, *lines[::order]]), {"columns": {"time": "Periodo"}})
        assert_steps(case, starts, minutes)


@pytest.mark.parametrize(("day", "count"), [("2024-03-31", 46), ("2024-10-27", 50)])
def test_british_settlement_periods_meet_a_table_of_times(study, day, count):
    starts, _ = steps("Europe/London", day, count, 30)
    rows = [f"{starts[0]:%d-%b-%Y},{n + 1}" for n in range(count)]
    costs = table("time,Gas", (start.isoformat() for start in starts))
    hours = table("SETTLEMENT_DATE,SETTLEMENT_PERIOD,Demand", rows)
    assert_steps(study(hours), starts, 30)
    case = study(hours, {"timezone": "Europe/London"}, costs=costs)
    assert list(case.hours.costs["Gas"]) == list(case.hours.demand)


@pytest.mark.parametrize(
    "hours",
    [
        [1, 2, 2, *range(3, 25)],
        [1, 2, 25, *range(3, 25)],
        ["01", "02", "02X", *range(3, 25)],
        [f"HE{n:02}" for n in range(1, 26)],
        [f"{n:02}:00" for n in (1, 2, 2, *range(3, 25))],
    ],
)
def test_ways_to_number_the_doubled_hour(study, hours):
    case = study(table("OperDay,HourEnding,Load", (f"2023-11-05,{hour}" for hour in hours)))
    assert_steps(case, steps("America/Chicago", "2023-11-05", 25)[0])


@pytest.mark.parametrize(
    ("header", "times", "starts"),
    [
        ("Zeit bis", ["24.01.2019 17:15", "24.01.2019 17:30"], "17:00 17:15"),
        ("UTC Time at End of Hour", ["01/24/2019 1:00:00 PM"], "12:00"),
        ("SETTLEMENTDATE", ["2021/10/01 00:05:00", "2021/10/01 00:10:00"], "00:00 00:05"),
        ("period_end", ["2019-01-24T17:00+01:00", "2019-01-24T18:00+01:00"], "16:00 17:00"),
        ("Aika", ["24.1.2019 23:00", "24.1.2019 24:00", "25.1.2019 1:00"], "22:00 23:00 00:00"),
        ("HE", ["2019-01-24 22:00", "2019-01-24 23:00", "2019-01-24 00:00"], "21:00 22:00 23:00"),
        ("Weekend", ["2019-01-24T17:00", "2019-01-24T18:00"], "17:00 18:00"),
        ("Start to end", ["2019-01-24 05:00-06:00", "2019-01-24 06:00-07:00"], "05:00 06:00"),
        ("time", ["2019-01-24 05:00-06:00", "2019-01-24 06:00-06:00"], "05:00 06:00"),
        ("time", ["24.01.2019 17:00 – 18:00", "24.01.2019 18:00 – 19:00"], "17:00 18:00"),
        ("time", ["2023-11-05 01:00 EDT", "2023-11-05 01:00 EST"], "01:00 01:00"),
        ("time", ["24.01.2019 17:00 (CET/CEST)"], "17:00"),
        ("time", ["27.10.2019 2A:00", "27.10.2019 2B:00", "27.10.2019 3:00"], "02:00 02:00 03:00"),
    ],
)
def test_headers_and_cells_that_tell_a_start_from_an_end(study, header, times, starts):
    case = study(table(f"{header},Load", times), {"columns": {"time": header}})
    assert (clocks(case), list(case.hours.demand)) == (starts, [1, 2, 3][: len(times)])


def test_a_doubled_hour_that_fits_only_ends_even_with_the_days_in_reverse(study):
    starts, _ = steps("America/New_York", "2016-11-05", 73)
    ends = [start.replace(tzinfo=None) + timedelta(hours=1) for start in starts]
    header, *lines = table("Datetime,Load", ends).splitlines()
    assert_steps(study("\n".join([header, *lines[49:], *lines[24:49], *lines[:24]])), starts)


def test_a_year_that_doubles_and_skips_the_same_stamp(study):
    starts, _ = steps("America/Chicago", "2017-03-11", 242 * 24)
    ends = [start.replace(tzinfo=None) + timedelta(hours=1) for start in starts]
    ends[25] += timedelta(hours=1)
    assert_steps(study(table("Hour Ending,Load", ends)), starts)


def test_steps_that_get_shorter_keep_their_lengths(study):
    times = ["22:30", "23:00", "23:30", "24:00"], ["00:05", "00:10", "00:15", "00:20"]
    rows = [f"2021/09/30 {t}" for t in times[0]] + [f"2021/10/01 {t}" for t in times[1]]
    case = study(table("SETTLEMENTDATE,TOTALDEMAND", rows))
    assert clocks(case) == "22:00 22:30 23:00 23:30 00:00 00:05 00:10 00:15"
    assert list(case.hours.weights * 60) == [30] * 4 + [5] * 4


def test_the_same_stamps_under_a_plain_header_are_the_same_steps(study):
    times = ["2019-01-24 01:00", "2019-01-24 02:00"]
    case = study(table("Hour Ending,Load", times), costs=table("time,Gas", times))
    assert (clocks(case), list(case.hours.costs["Gas"])) == ("00:00 01:00", [1, 2])


def test_zone_names_say_which_of_two_equal_times_is_first(study):
    times = ["02:00 (CET)", "02:00 (CEST)", "01:00", "03:00"]
    case = study(table("MTU (CET/CEST),Actual Total Load (MW)", (f"26/10/2025 {t}" for t in times)))
    assert list(case.hours.demand) == [3, 2, 1, 4]


def test_an_empty_row_for_the_skipped_hour_is_no_step(study):
    starts, _ = steps("Europe/Berlin", "2023-03-25", 220 * 24)
    lines = table("time,demand", (f"{start:%Y-%m-%d %H:%M}" for start in starts)).splitlines()
    lines.insert(27, "2023-03-26 02:00,")
    assert_steps(study("\n".join(lines)), starts)


def test_a_german_download_of_energy_by_the_quarter_hour(study):
    text = (
        "Datum von;Datum bis;Netzlast [MWh] Originalauflösungen\n"
        "13.01.2024 00:00;13.01.2024 00:15;10.000,25\n13.01.2024 00:15;13.01.2024 00:30;-\n"
        "13.01.2024 00:30;13.01.2024 00:45;9.000,00\n"
    )
    case = study(text, {"columns": {"demand": "Netzlast [MWh] Originalauflösungen"}})
    assert (clocks(case), list(case.hours.demand)) == ("00:00 00:30", [40001, 36000])


@pytest.mark.parametrize("sign", ["", "-", "N/A", "n/e", "NaN", "k.A.", "null", "#N/A", "..", "—"])
def test_a_missing_value_takes_its_step_out_of_every_table(study, sign):
    def rows(*values):
        return "".join(f"2019-01-24T{hour:02}:00,{value}\n" for hour, value in enumerate(values))

    case = study(
        "time,demand\n" + rows(1, sign, 3, 4, 5, sign),
        availability="time,Wind\n" + rows(0.1, 0.2, sign, 0.4, 0.5),
        costs="time,Gas\n" + rows(1, 2, 3, 4, 5, 6),
        observed_prices="time,price\n" + rows(1, 2, 3, sign, 5, 6),
    )
    hours = case.hours
    assert clocks(case) == "00:00 03:00 04:00"
    assert list(hours.demand) == list(hours.costs["Gas"]) == [1, 4, 5]
    assert (list(hours.availability["Wind"]), list(hours.weights)) == ([0.1, 0.4, 0.5], [1] * 3)
    np.testing.assert_array_equal(hours.observed[:, 0], [1, np.nan, 5])
    assert "hours.csv: 2 steps with a missing value in 'demand' are left out" in notes(case)
    assert "availability.csv: 1 step" in notes(case)


@pytest.mark.parametrize(
    "footer",
    [
        'C,"END OF REPORT",5\n',
        "\nQuelle: Netzbetreiber, Stand 2024\n1) vorläufig\n",
        "2019 figures are provisional\n",
        ",,,(c) 2019 OMIE,168 lines\n",
        "*,,,,,,see, the, notes\n",
    ],
)
def test_footers_under_a_series(study, footer):
    rows = ["D,X,Y,2019-01-24 17:00", "D,X,Y,2019-01-24 18:00"]
    case = study(table("I,a,b,time,demand", rows, footer))
    assert clocks(case) == "17:00 18:00"
    assert "passed over as a footer" in notes(case)


def test_where_picks_one_series_of_several(study):
    rows = [f"{region},2019-01-24T{hour}:00" for hour in (17, 18) for region in ("N", "S")]
    text, costs = table("REGION,time,demand", rows), table("Region,time,Gas", rows)
    with pytest.raises(CaseError, match="give where="):
        study(text)
    hours = study(text, {"where": {"region": "s"}}, costs=costs).hours
    assert list(hours.demand) == list(hours.costs["Gas"]) == [2, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("date,hour,load", (f"2023-07-15,{n}" for n in range(1, 26))), "no clocks are known"),
        (table("date,hour,load", (f"2023-07-15,{n}" for n in range(1, 24))), "got 1 to 23"),
        (table("date,period,load", (f"2023-07-15,{n}" for n in range(1, 31))), "got 1 to 30"),
        (table("Date,Settlement Period,load", (f"2023-07-15,{n}" for n in range(1, 25))), "part"),
        (table("date,period,load", ["2023-07-15,1", "2023-07-15,48", "Total,49"]), "'Total"),
        ("time,demand\n1,-\n2,N/A\n", "each value is missing"),
        ("time,demand\n1,0\n2,-4\n", "above 0 in at least one step"),
        ("time,demand\n2019-01-24 17:00 XYZ,1\n", "expected a time"),
        ("time,demand\n2019-01-24T17:00,1\n2019-01-24T1B,\n", "expected a time"),
        ("Load in GW\ntime,demand\n1,1\n", "speaks of GW"),
    ],
)
def test_refusals(study, text, message):
    with pytest.raises(CaseError, match=rf"hours\.csv: .*{message}"):
        study(text)


def test_numbers_that_run_through_the_table_stay_periods(study):
    rows = [f"2023-07-{15 + n // 24},{n + 1}" for n in range(48)]
    assert study(table("Datum,hour,load", rows)).hours.labels[-1] == "48"


@pytest.mark.parametrize(
    "text",
    [
        "date,Time of day,demand\n2019-01-24 17:00,peak,1\n2019-01-24 18:00,off,2\n",
        "date,Hour Ending,demand\n2019-01-24 17:00,18,1\n2019-01-24 18:00,19,2\n",
        "time,Datum,demand,imports\n2019-01-24 17:00,,1,yes\n2019-01-24 18:00,,2,no\n",
        "date,Hour Ending,demand\n43489,18,1\n43489,19,2\n",
    ],
)
def test_columns_beside_the_time(study, text):
    assert study(text).hours.labels == ("2019-01-24T17:00", "2019-01-24T18:00")


def test_net_imports_are_read_and_other_columns_are_named(study):
    case = study("time,demand,price,net_imports,remark\n1,5,30,2,x\n")
    assert case.hours.imports.tolist() == [[2]]
    assert "the columns 'price', 'remark' were not read" in notes(case)


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("Time (converted to UTC)", "05:00"),
        ("Time FIN", "05:00"),
        ("Hora fin", "04:00"),
        ("Valid to (UTC)", "04:00"),
        ("Period Ended", "04:00"),
        ("Sluttid", "04:00"),
    ],
)
def test_words_that_only_look_like_an_end(study, header, first):
    text = table(f"{header},demand", ["2031-05-14 05:00", "2031-05-14 06:00"])
    assert clocks(study(text, {"columns": {"time": header}})).startswith(first)


def test_a_total_under_numbered_periods_is_the_row_that_is_named(study):
    with pytest.raises(CaseError, match=r"row 4, .* got 'Totale'"):
        study(table("time,demand", [1, 2, "Totale"]))


def test_an_accent_is_the_same_in_either_encoding(study):
    case = study(
        "time,demand\n1,5\n2,6\n",
        blocks="genco,unit,capacity,cost\nSüd,Mühle,100,3\n",
        storage="genco,unit,power,energy\nSu\u0308d,Pump,5,10\n",
        availability="time,Mu\u0308hle\n1,0.5\n2,1\n",
    )
    assert [genco.name for genco in case.gencos] == ["Süd"]
    assert list(case.hours.availability) == ["Mühle"]
