import numpy as np
import pytest

from cpmarket.core.errors import CaseError
from cpmarket.fleet.hour_names import find_hour
from cpmarket.fleet.plants import Block, Genco
from cpmarket.fleet.read.case_file import MarketKeys
from cpmarket.fleet.read.series import read_hours
from cpmarket.io.reading import Reading

GENCO = Genco("A", (Block(200, 0, "Wind"), Block(300, 50, "Gas 1")))
TWO = "time,demand\n2019-01-24T17:00,10\n2019-01-24T18:00,20\n"


@pytest.fixture
def read(tmp_path):
    def reader(hours, availability=None, costs=None):
        paths = {}
        for name, text in {"hours": hours, "availability": availability, "costs": costs}.items():
            if text:
                paths[name] = tmp_path / f"{name}.csv"
                paths[name].write_text(text, "utf-8")
        reading = Reading()
        reader.notes = reading.notes
        return read_hours(MarketKeys(**paths), [GENCO], (), None, reading)[0]

    return reader


def table(*times):
    return "time;demand\n" + "".join(f"{time};{row}\n" for row, time in enumerate(times, 1))


def on(day, *clocks):
    return [f"{day}T{clock}" for clock in clocks]


@pytest.mark.parametrize(
    "time",
    [
        *("2019-01-24T17:00", "2019-01-24 17:00:00", "2019-01-24T17", "2019-01-24T16:59:59.999"),
        *("24.01.2019 17:00", "24.1.19 17.00", "24/01/2019 17:00", "1/24/2019 5:00 PM"),
        *("2019/01/24 17:00", "20190124T1700", "2019012417", "24-Jan-2019 17:00"),
        *("January 24, 2019 5pm", "43489,70833", "24.01.2019 17:00 - 24.01.2019 18:00"),
    ],
)
def test_forms_of_a_time(read, time):
    assert read(table(time)).labels == ("2019-01-24T17:00",)
    assert find_hour(read(TWO), time) == 0


def test_the_end_of_a_day(read):
    assert read(table("2019-01-24 24:00")).labels == ("2019-01-25T00:00",)


def test_day_and_month_are_told_apart_from_the_whole_column(read):
    assert read(table("01/02/2019", "13/02/2019")).labels[0] == "2019-02-01T00:00"
    assert read(table("01/02/2019", "01/13/2019")).labels[0] == "2019-01-02T00:00"
    assert read(table("01/02/2019 23:00", "02/02/2019 00:00")).labels[0] == "2019-02-01T23:00"
    assert read(table("01/02/2019 23:00", "01/03/2019 00:00")).labels[0] == "2019-01-02T23:00"


@pytest.mark.parametrize(
    ("clocks", "first"), [(("17:00", "18:00"), 17), (("0", "1"), 0), (("23", "24"), 22)]
)
def test_a_date_and_a_time_in_two_columns(read, clocks, first):
    rows = "".join(f"24.01.2019,{clock},5\n" for clock in clocks)
    assert read("Date,Hour,Load\n" + rows).labels[0] == f"2019-01-24T{first:02}:00"


def test_times_are_matched_as_times_in_any_order(read):
    hours = read(
        table("2019-01-24T18:00+01:00", "2019-01-24T17:00+01:00"),
        "Weather\ntime;WIND (%);Gas 1;Remarks\n"
        "2019-01-24 16:00Z;12,5;50%;\n2019-01-24 17:00Z;100;1;ok",
        "time (CET),Gas 1\n24.01.2019 18:00,-3.5\n24.01.2019 17:00,1e2\n",
    )
    assert hours.labels == ("2019-01-24T17:00+01:00", "2019-01-24T18:00+01:00")
    assert hours.times[0] == np.datetime64("2019-01-24T16:00")
    assert list(hours.demand) == [2, 1]
    assert {unit: list(shares) for unit, shares in hours.availability.items()} == {
        "Wind": [0.125, 1],
        "Gas 1": [0.5, 1],
    }
    assert list(hours.costs["Gas 1"]) == [100, -3.5]
    assert find_hour(hours, "2019-01-24T17") == find_hour(hours, "2019-01-24T16:00Z") == 0


def test_the_decimal_mark_comes_from_the_whole_of_a_long_table(read):
    rows = "".join(f"{period},1.200\n" for period in range(1, 20_000))
    assert set(read(f'time,demand\n{rows}20000,"1200,0"\n').demand) == {1200}


def test_demand_in_other_units(read):
    assert read("time,Demand (GW)\n1,43.2667\n").demand[0] == 43266.7
    quarters = table(*on("2019-01-24", "17:00", "17:15")).replace("demand", "Demand [MWh]")
    assert list(read(quarters).demand) == [4, 8]


@pytest.mark.parametrize(
    ("times", "weights", "note"),
    [
        (on("2019-01-24", "00:00", "00:15", "00:30"), [0.25] * 3, None),
        (on("2019-01-24", "00", "03", "06"), [3] * 3, "the 3 hours until the next"),
        (on("2019-01-24", "00", "01", "05", "06"), [1] * 4, "missing between 2019-01-24T01:00"),
        (on("2019-01-24", "00", "04", "05", "06"), [1] * 4, "missing"),
        (on("2019-01-24", "00", "01", "02", "03", "05", "07"), [1] * 6, "missing"),
        (["2019-01-24T17", "2019-04-22T11", "2019-06-12T12"], [1] * 3, "not evenly spaced"),
        (
            on("2025-10-01", "00", "01", "02", "03", "03:15", "03:30", "03:45", "04"),
            [1] * 3 + [0.25] * 5,
            "from 0.25 to 1 hours",
        ),
        (on("2019-03-31", "00:00+01:00", "01:00+01:00", "03:00+02:00"), [1] * 3, None),
        (on("2019-10-27", "02:00+02:00", "02:00+01:00", "03:00+01:00"), [1] * 3, None),
        (on("2019-03-31", "00", "01", "03", "04"), [1] * 4, "change of the clocks"),
        (on("2019-10-27", "01", "02", "02", "03"), [1] * 4, "change of the clocks"),
        (on("2019-11-03", "00", "01", "01", "02"), [1] * 4, "change of the clocks"),
        (on("2019-10-27", "02:00", "02:30", "02:00", "02:30", "03:00"), [0.5] * 5, "clocks"),
        (
            ["2019-10-26T00:00+02:00", "2019-10-27T00:00+02:00", "2019-10-28T00:00+01:00"],
            [24, 25, 24],
            "24 hours",
        ),
    ],
)
def test_weights_are_the_lengths_of_the_steps(read, times, weights, note):
    for order in (1, -1):
        hours = read(table(*times[::order]))
        assert list(hours.weights) == weights
        assert list(hours.demand) == list(range(1, len(times) + 1))[::order]
        assert [note in remark for remark in read.notes] == ([True] if note else [])


def test_a_local_year_and_its_doubled_hour(read):
    steady = np.arange("2019-01-01T00", "2020-01-01T00", dtype="datetime64[h]")
    summer = (steady >= np.datetime64("2019-03-31T02")) & (steady < np.datetime64("2019-10-27T02"))
    text = table(*(steady + summer.astype("timedelta64[h]")))
    hours = read(text, costs=text.replace("demand", "Wind"))
    assert list(hours.demand) == list(hours.costs["Wind"]) == list(range(1, 8761))
    assert set(hours.weights) == {1}
    with pytest.raises(CaseError, match=r"\(period 7178\) or .* \(period 7179\)"):
        find_hour(hours, "2019-10-27T02")


def test_periods(read):
    hours = read("period,demand\n2,20\n1,10\n", "time,Wind\n1,0.1\n2,0.2\n")
    assert (hours.labels, hours.times, list(hours.demand)) == (("1", "2"), None, [10, 20])
    assert find_hour(hours, 2) == find_hour(read(TWO), "2") == 1
    assert read(",demand\n0,10\n1,20\n", ",Wind\n0,1\n1,0\n").labels == ("1", "2")


@pytest.mark.parametrize("wanted", [0, 3, "-1", "2019-01-24T19", "noon", ""])
def test_an_hour_that_is_not_there(read, wanted):
    for hours in (read(TWO), read(table(1, 2))):
        with pytest.raises(CaseError, match="hour: expected"):
            find_hour(hours, wanted)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO + "24.01.2019 17:00,5", "row 4, column 'time': .* repeats the time of row 2"),
        (table(*on("2019-10-20", "01", "02", "02", "03")), "repeats the time of row 3$"),
        (table(*on("2019-10-27", "02", "03", "02", "01")), "give each time its offset"),
        (table(*on("2019-10-27", "02", "02", "02", "03")), "give each time its offset"),
        (table("01.02.2019 17:00"), "could be on 2019-02-01 or on 2019-01-02"),
        (table("01/01/2019", "01/02/2019"), "row 3.* could be on"),
        (table("13/01/2019", "01/14/2019"), "row 3.* expected the day before the month"),
        (table("2019-02-30T00:00"), "expected a time .* got '2019-02-30T00:00'"),
        (table("43489.71"), "expected a time"),
        (table("2019-01-24T17:00Z", "2019-01-24T18:00"), "only one has an offset"),
        ("date,hour,demand\n2019-01-24,5,1", "from 0 to 23 or from 1 to 24"),
        (TWO + "2019-01-24T19:00,high", "row 4, column 'demand': expected a number, got 'high'"),
        (TWO + "2019-01-24T19:00,1;2", "row 4, column 'demand': expected a number, got '1;2'"),
        (TWO + "Total,30", "row 4, column 'time': .* got 'Total'"),
    ],
)
def test_bad_hours(read, text, message):
    with pytest.raises(CaseError, match=rf"hours\.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,Wind\n2019-01-24T17,1", "the time 2019-01-24T18:00 of hours.csv is missing"),
        ("time,Wind\n2019-01-24T17,1\n2019-01-24T18,1.5", "row 3, column 'Wind': .* got 1.5"),
        ("time,Wnd\n2019-01-24T17,1\n2019-01-24T18,1", "column 'Wnd': .* did you mean 'Wind'"),
        ("time,Wind,wind\n2019-01-24T17,1,1", "'Wind' has two columns"),
        ("time,Wind\n1,1\n2,1", "has numbers of periods, but hours.csv has times"),
        ("Time (UTC),Wind\n2019-01-24T17,1\n2019-01-24T18,1", "in UTC, .* hours.csv in CET"),
    ],
)
def test_bad_availability(read, text, message):
    with pytest.raises(CaseError, match=rf"availability\.csv: .*{message}"):
        read(TWO.replace("time", "time (CET)"), text)
