"""Tables whose steps or clocks are not those of the hours."""

from bisect import bisect
from datetime import UTC, datetime, timedelta
from statistics import fmean
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket import CaseError

ZONED = {"blocks": "genco,unit,zone,capacity,cost\nA,Wind,N,600,10\nB,Gas,S,500,60\n"}
BY_ZONE = "time,N,S\n" + "".join(f"2019-01-24T{hour}:00,100,400\n" for hour in (17, 18, 19))
STORE = "genco,unit,power,energy\nA,Lake,50,400\n"


def table(header, *rows, day="2019-01-24T"):
    return header + "\n" + "".join(f"{day}{row}\n" for row in rows)


TWO = table("time,demand", "17:00,10", "18:00,20")
MONTH_END = table("time,demand", "01-31T22:00,1", "01-31T23:00,1", "02-01T00:00,1", day="2023-")


def test_a_series_may_be_longer_than_the_hours(study):
    shares = table("time,Wind", "15:00,-", "16:00,0.1", "17:00,0.2", "18:00,0.3", "19:00,0.4")
    case = study(TWO, availability=shares)
    assert list(case.hours.availability["Wind"]) == [0.2, 0.3]
    assert not case.origin.notes


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("date", "2023-01-31", "2023-02-01"),
        ("Datum", "31.01.2023", "01.02.2023"),
        ("time", "2023-01-01 00:00:00", "2023-02-01 00:00:00"),
        ("date", "44957", "44958"),
        ("month", "2023-01", "2023-02"),
        ("Month", "Jan-23", "Feb-23"),
        ("month", "202301", "202302"),
        ("date", "01/2023", "02/2023"),
        ("year,month", "2023,1", "2023,2"),
    ],
)
def test_a_cost_holds_for_its_day_or_month(study, header, first, second):
    """The first two hours lie in January and on its last day, and the third in February."""
    costs = f"{header},Gas\n{first},61\n{second},74.5\n"
    for hours in (MONTH_END, MONTH_END.replace(":00,", ":00Z,")):
        assert list(study(hours, costs=costs).hours.costs["Gas"]) == [61, 61, 74.5]


def test_months_written_with_dots_have_the_day_first(study):
    costs = "date,Gas\n01.01.2023,1\n01.02.2023,2\n01.03.2023,3\n"
    assert list(study(MONTH_END, costs=costs).hours.costs["Gas"]) == [1, 1, 2]


@pytest.mark.parametrize("row", ["date,Gas\n2019-01-24", "month,Gas\n2019-01", "year,Gas\n2019"])
def test_a_single_day_month_or_year(study, row):
    assert list(study(TWO, costs=f"{row},7\n").hours.costs["Gas"]) == [7, 7]


@pytest.mark.parametrize(
    ("hours", "costs", "message"),
    [
        (MONTH_END, "date,Gas\n2023-01-30,1\n2023-02-01,1\n", "2023-01-31T22:00 .* is missing"),
        (TWO, table("time,Gas", "17:00,1", "19:00,1"), "2019-01-24T18:00 .* is missing"),
        (TWO, table("time,Gas", "17:00,1", "17:30,1", "18:00,1"), "a part of the step"),
        ("time,demand\n1,1\n2,1\n", "time,Gas\n0,1\n1,1\n2,1\n", "count from 0"),
        (
            TWO.replace("time", "Hour Ending"),
            table("time,Gas", *(f"{hour:02}:00,1" for hour in range(1, 24))),
            "may be too",
        ),
        (
            table("time,demand", "01:00,1", "03:00,1", "04:00,1", day="2019-03-31T"),
            table("time,Gas", *(f"0{hour}:00,1" for hour in range(6)), day="2019-03-31T"),
            "the clocks of hours.csv change",
        ),
        (
            table("time,demand", "01:00,1", "02:00,1", "03:00,1", day="2019-10-27T"),
            table("time,Gas", *(f"0{hour}:00,1" for hour in (1, 2, 2, 3)), day="2019-10-27T"),
            "the clocks of costs.csv change",
        ),
    ],
)
def test_nothing_is_filled_in_or_shifted(study, hours, costs, message):
    with pytest.raises(CaseError, match=message):
        study(hours, costs=costs)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    night=st.sampled_from(["2019-03-31", "2019-10-27", "2019-06-15"]),
    minutes=st.tuples(*[st.sampled_from([15, 30, 60, 1440])] * 2),
    written=st.sampled_from([("local", "local"), ("offset", "utc"), ("local", "offset")]),
    skipped=st.integers(0, 20),
)
def test_each_step_has_the_mean_of_its_minutes(night, minutes, written, skipped):
    """A brute force gives each quarter of an hour its row's figure, and averages those."""
    zone = ZoneInfo("Europe/Berlin")
    midnight = datetime.fromisoformat(night).replace(tzinfo=zone)
    first = (midnight - timedelta(days=3)).astimezone(UTC)
    count = ((midnight + timedelta(days=4)).astimezone(UTC) - first) // timedelta(minutes=15)
    quarters = [(first + timedelta(minutes=15 * n)).astimezone(zone) for n in range(count)]

    def starts(length):
        return [n for n, at in enumerate(quarters) if (at.hour * 60 + at.minute) % length == 0]

    def frame(header, rows, style):
        times = [quarters[n].astimezone(UTC) if style == "utc" else quarters[n] for n in rows]
        texts = [(at.replace(tzinfo=None) if style == "local" else at).isoformat() for at in times]
        return pd.DataFrame({"time": texts, header: [1 + n * n % 17 for n in rows]})

    rows, steps = starts(minutes[1]), starts(minutes[0])
    steps = [n for n in steps if 96 + 4 * skipped <= n < count - 96]
    ends = [*steps[1:], next(n for n in starts(minutes[0]) if n > steps[-1])]
    by_quarter = [1 + rows[bisect(rows, n) - 1] ** 2 % 17 for n in range(count)]
    expected = [fmean(by_quarter[a:b]) for a, b in zip(steps, ends, strict=True)]
    case = {
        "price_cap": 99,
        "blocks": pd.DataFrame({"genco": ["A"], "unit": ["Gas"], "capacity": [9], "cost": [1]}),
        "hours": frame("demand", steps, written[0]),
        "costs": frame("Gas", rows, written[1]),
        "observed_prices": frame("price", rows, written[1]),
    }
    if written == ("local", "offset"):
        case["timezone"] = "Europe/Berlin"
    hours = cpmarket.load(case).hours
    assert list(hours.costs["Gas"]) == pytest.approx(expected)
    assert list(hours.observed[:, 0]) == pytest.approx(expected)


def test_a_price_holds_until_it_changes(study):
    """(54 × 40 + 3 × 640 + 3 × 340) / 60 is 85, and (45 × 50 + 15 × 90) / 60 is 60."""
    rows = "17:00,40", "17:54,640", "17:57,340", "18:00,50", "18:45,90"
    hours = study(TWO, observed_prices=table("time,price", *rows)).hours
    assert list(hours.observed[:, 0]) == [85, 60]
    assert list(study(table("time,demand", *rows)).hours.weights * 60) == [54, 3, 3, 45, 15]


def test_steps_that_are_left_out_are_counted_within_the_period(study):
    hours = table("time,demand", *(f"1{hour}:00,{'-' if hour == 1 else 5}" for hour in range(6)))
    costs = table("time,Gas", *(f"1{hour}:00,{'-' if hour == 4 else 5}" for hour in range(6)))
    assert len(study(hours, costs=costs).hours.left_out) == 2
    assert len(study(hours, {"start": "2019-01-24T12:00"}, costs=costs).hours.left_out) == 1


def test_the_hour_that_the_clocks_skip_is_not_missing(study):
    rows = "00:00,5", "01:00,5", "02:00,", "03:00,5", "04:00,5"
    hours = study(table("time,demand", *rows, day="2019-03-31T")).hours
    assert (len(hours), hours.left_out) == (4, ())


IN_UTC = "15:00,1", "16:00,2", "17:00,3", "18:00,4"


@pytest.mark.parametrize("header", ["HourUTC", "utc_timestamp", "Time (GMT)"])
@pytest.mark.parametrize("named", [False, True])
def test_a_header_that_names_utc(study, header, named):
    """17:00+01:00 is 16:00 in UTC."""
    options = {"columns": {"time": header}} if named else {}
    hours = TWO.replace(":00,", ":00+01:00,")
    case = study(hours, options, observed_prices=table(f"{header},price", *IN_UTC))
    assert list(case.hours.observed[:, 0]) == [2, 3]


@pytest.mark.parametrize("key", ["costs", "observed_prices"])
@pytest.mark.parametrize("stated", ["in the header", "in each time"])
def test_utc_beside_times_without_a_zone_needs_the_zone(study, key, stated):
    series = table("time,Gas" if key == "costs" else "time,price", *IN_UTC)
    in_header = stated == "in the header"
    series = series.replace("time", "time (UTC)") if in_header else series.replace(":00,", ":00Z,")
    with pytest.raises(CaseError, match=r"state no zone; .* timezone"):
        study(TWO, **{key: series})
    for zone, expected in {"europe/berlin": [2, 3], "UTC": [3, 4], "+02:00": [1, 2]}.items():
        hours = study(TWO, {"timezone": zone}, **{key: series}).hours
        assert list(hours.costs["Gas"] if key == "costs" else hours.observed[:, 0]) == expected


@pytest.mark.parametrize(
    "headers", ["HourUTC,HourDK", "datetime_beginning_utc,datetime_beginning_ept"]
)
def test_a_local_column_beside_utc_is_taken(study, headers):
    rows = [f"{15 + n}:00,2019-01-24T{16 + n}:00,{n + 1}" for n in range(4)]
    for hours in (TWO, table("time,demand", "16:00Z,1", "17:00Z,1")):
        case = study(hours, observed_prices=table(f"{headers},price", *rows))
        assert list(case.hours.observed[:, 0]) == [2, 3]


@pytest.mark.parametrize(
    "costs",
    [
        "All times are in UTC\n" + table("time,Gas", *IN_UTC),
        table("time,Gas,timezone", *(f"{row},UTC" for row in IN_UTC)),
        table("Time (UTC-1),Gas", "15:00,2", "16:00,3", "17:00,4"),
    ],
)
def test_other_ways_to_state_the_zone(study, costs):
    assert list(study(TWO, {"timezone": "CET"}, costs=costs).hours.costs["Gas"]) == [2, 3]


def test_a_local_time_beside_one_of_no_stated_zone_is_in_doubt(study):
    costs = table(
        "time,local_time,Gas", *(f"{n}:00,2019-01-24T{n + 1}:00,1" for n in range(15, 20))
    )
    with pytest.raises(CaseError, match="'local_time': may hold the times"):
        study(TWO, costs=costs)


def test_hours_under_a_header_of_utc_are_named_with_their_offset(study):
    case = study(TWO.replace("time", "HourUTC"))
    assert cpmarket.load(case, hour="2019-01-24T18:00+01:00").hour == "2019-01-24T17:00+00:00"


def test_a_timezone_gives_the_doubled_hour_its_offsets(study):
    hours = table("time,demand", "01:00,1", "02:00,2", "02:00,3", "03:00,4", day="2019-10-27T")
    labels = study(hours, {"timezone": "Europe/Paris"}).hours.labels
    assert labels[1:3] == ("2019-10-27T02:00+02:00", "2019-10-27T02:00+01:00")


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        ("Europe/Berlim", "got 'Europe/Berlim'; did you mean 'Europe/Berlin'"),
        ("../x", "expected a zone like"),
        ("Europe/Berlin", "row 3.* do not show 2019-03-31T02:00"),
    ],
)
def test_a_timezone_that_does_not_fit(study, zone, message):
    hours = table("time,demand", "01:00,1", "02:00,2", "03:00,3", day="2019-03-31T")
    with pytest.raises(CaseError, match=message):
        study(hours, {"timezone": zone})


@pytest.mark.parametrize(
    ("hours", "weights"),
    [
        ("period,demand,duration\n1,4,8000\n2,9,760\n", [8000, 760]),
        ("time,demand,weight\n2019-07-01T12:00,4,760\n2019-01-24T17:00,9,8000\n", [8000, 760]),
        (table("time,demand,Duration (min)", "17:00,4,15", "17:15,9,45"), [0.25, 0.75]),
        ("month,demand\n2019-01,4\n2019-02,9\n", [744, 672]),
    ],
)
def test_steps_with_their_own_duration(study, hours, weights):
    assert list(study(hours).hours.weights) == weights


def test_a_sample_takes_the_figure_of_its_hour_and_a_long_step_the_mean(study):
    costs = table("time,Gas", *(f"{hour}:00,{hour}" for hour in range(10, 20)))
    samples = table("time,demand,duration", "10:00,1,365", "14:00,1,365")
    joined = table("time,demand,duration", "10:00,1,4", "14:00,1,2")
    assert list(study(samples, costs=costs).hours.costs["Gas"]) == [10, 14]
    assert list(study(joined, costs=costs).hours.costs["Gas"]) == [11.5, 14.5]


@pytest.mark.parametrize(
    ("hours", "message"),
    [
        ("period,demand,duration\n1,4,0\n", "row 2, .* above 0"),
        ("period,demand,hours per year (weight)\n1,4,9\n", "the hours for which a step counts"),
        (table("time,demand,duration", "17:00,4,15", "17:15,9,15"), "minutes or hours"),
        (table("time,Load (MWh),weight", "17:00,4,365", "18:00,9,365"), "give it in MW"),
        ("time,demand,Imports from France\n1,4,2\n", "net imports"),
        ("time,demand,imports,exports\n1,4,2,1\n", "exports"),
        (
            "time,demand,imports,exports,net_imports\n1,4,2,1,1\n",
            "both 'imports' and 'net_imports'",
        ),
    ],
)
def test_columns_of_hours_that_are_in_doubt(study, hours, message):
    with pytest.raises(CaseError, match=message):
        study(hours)


def test_inflow_by_the_hour_or_as_the_energy_of_a_day(study):
    def inflow(text):
        return list(study(TWO, storage=STORE, inflow=text).hours.inflow["Lake"])

    assert inflow(table("time,Lake", "17:00,3", "18:00,0")) == [3, 0]
    assert inflow("date,Lake (GWh)\n2019-01-24,0.48\n") == [20, 20]
    with pytest.raises(CaseError, match=r"row 3, .* 0 or more"):
        inflow(table("time,Lake", "17:00,3", "18:00,-1"))
    with pytest.raises(CaseError, match="no store of the case"):
        inflow(table("time,Gas", "17:00,3", "18:00,1"))


@pytest.mark.parametrize(
    ("header", "cells", "shares"),
    [
        ("Wind (MW)", ("100", "25"), [1, 0.25]),
        ("Wind [GW]", ("0.1", "0"), [1, 0]),
        ("Wind", ("1.0000000000000002", "-1e-7"), [1, 0]),
    ],
)
def test_availability_in_mw_or_a_rounding_step_outside(study, header, cells, shares):
    series = table(f"time,{header}", f"17:00,{cells[0]}", f"18:00,{cells[1]}")
    assert list(study(TWO, availability=series).hours.availability["Wind"]) == shares


def test_a_third_of_a_plant_is_its_mw_exactly(study):
    """Wind's 100 of 300 MW meet a demand of 100, so Gas does not set the price."""
    case = study(
        "time,demand\n1,100\n2,200\n",
        blocks="genco,unit,capacity,cost\nA,Wind,300,0\nB,Gas,100,50\n",
        availability="time,Wind (MW)\n1,100\n2,200\n",
    )
    assert [cpmarket.clear(case, hour=hour).dispatch["B"] for hour in (1, 2)] == [0, 0]


def outages(header, *rows):
    return f"unit,start,end{header}\n" + "".join(f"{row}\n" for row in rows).replace(
        "@", "2019-01-24 "
    )


@pytest.mark.parametrize(
    ("listed", "shares"),
    [
        (outages(",available (MW)", "Gas,@16:00,@18:00,25"), [0.25, 1]),
        (outages(",Installed (MW),Unavailable Capacity", "gas,@18:00,,100,25"), [1, 0.75]),
        (outages(",reason", "Gas,@17:30,@18:15,leak"), [0.5, 0.75]),
        (outages(",availability", "Gas,@10:00,@23:00,0.5", "Gas,@18:00,@19:00,20%"), [0.5, 0.2]),
        (outages(",status", "Gas,@17:00,@18:00,cancelled", "Gas,@18:00,@19:00,Active"), [1, 0]),
        (outages("", "Gas,@17:00,@18:00").replace("unit", "Asset"), [0, 1]),
        (outages("", "Gas,2019-01-20,2019-01-25"), [0, 0]),
    ],
)
def test_a_list_of_outages(study, listed, shares):
    """An outage counts for the part of a step that it covers, and the lower of two holds."""
    assert list(study(TWO, availability=listed).hours.availability["Gas"]) == shares


@pytest.mark.parametrize(
    ("listed", "message"),
    [
        (table("time,Wind (MW)", "17:00,120", "18:00,1"), "0 to the capacity of 100 MW, got 120"),
        (table("time,Wind", "17:00,80", "18:00,1"), r"end the header with \(MW\)"),
        (outages("", "Gsa,@17:00,@18:00"), "row 2, .* did you mean 'Gas'"),
        (outages("", "Gas,@19:00,@18:00"), "before the start"),
        (outages(",Unavailability type,MW", "Gas,@17:00,@18:00,x,30"), "or what it lacks"),
        (outages("", "Gas,2019-01-20,2019-01-24"), "before this day or with it"),
        (outages("", "Gas,@17:00Z,@18:00Z"), "state no zone"),
        (outages(",unavailable (MW)", *["Gas,@17:00,@18:00,30"] * 2), "may add up or not"),
    ],
)
def test_availability_that_is_in_doubt(study, listed, message):
    with pytest.raises(CaseError, match=message):
        study(TWO, availability=listed)


def test_a_row_of_a_line_holds_until_its_next(study):
    """In the last hour N can send 300 MW, so its plant runs at 400 and S has its own price."""
    rows = "19:00,a,N,S,300,inf", "10:00,b,N,S,0,", "09:00,a,N,S,900,", "17:00,a,N,S,200,50"
    lines = table("time,name,from,to,capacity,reverse_capacity", *rows)
    case = study(BY_ZONE, lines=lines, **ZONED)
    forward, back = case.hours.line_limits["a"]
    assert (list(forward), list(back)) == ([200, 200, 300], [50, 50, float("inf")])
    limits = [(line.capacity, line.reverse_capacity) for line in case.network.lines]
    assert limits == [(300, None), (0, 0)]
    assert cpmarket.clear(case, hour=3).dispatch == {"A": 400, "B": 100}


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (table("time,from,to,capacity", "18:00,N,S,1"), "line 'N-S': has no row at or before"),
        (table("time,from,to,capacity", *["17:00,N,S,1"] * 2), "repeats the time"),
        (table("time,name,from,to,capacity", "17:00,a,N,S,1", "18:00,a,N,W,1"), "only its limits"),
        ("date,from,to,capacity\n1975-05-01,N,S,1\n1992-08-15,N,S,1\n", "or a parallel line"),
        (table("when,from,to,capacity", "17:00,N,S,1", "18:00,N,S,2"), "time for which a row"),
    ],
)
def test_lines_with_times_that_are_in_doubt(study, lines, message):
    with pytest.raises(CaseError, match=message):
        study(BY_ZONE, lines=lines, **ZONED)


def test_a_date_beside_the_one_row_of_a_line_is_no_time(study):
    case = study(BY_ZONE, lines="from,to,capacity,date\nN,S,200,May 2031\n", **ZONED)
    assert (case.network.lines[0].capacity, case.hours.line_limits) == (200, {})
