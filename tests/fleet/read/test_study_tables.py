"""Imports, zones, lines, storage and observed prices."""

from fractions import Fraction as F

import numpy as np
import pytest

from cpmarket import CaseError

ZONED = {
    "blocks": "genco,unit,zone,capacity,cost\nA,a,North,100,0\nB,b,South,100,50\n",
    "lines": "from;to;Capacity (GW);reverse_capacity\nNorth;South;0,5;\nNorth;South;inf;0\n",
}
HOURS = "time,SOUTH,North (GW),imports North\n1,10,0.02,-5\n2,30,0.04,5\n"
TWO = "time,demand\n2019-01-24T17:00,10\n2019-01-24T18:00,20\n"
STORE = "genco,unit,power,Energy (GWh),charge_efficiency\n"


def test_zones_have_their_demand_imports_and_prices(study):
    case = study(HOURS, observed_prices="time,North (ct/kWh)\n2,4\n", **ZONED)
    assert [zone.name for zone in case.network.zones] == ["South", "North"]
    assert case.hours.zone_demand.tolist() == [[10, 20], [30, 40]]
    assert case.hours.imports.tolist() == [[0, -5], [0, 5]]
    np.testing.assert_array_equal(case.hours.observed, [[np.nan, np.nan], [np.nan, 40]])
    limits = [(line.capacity, line.reverse_capacity) for line in case.network.lines]
    assert limits == [(500, 500), (None, 0)]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"hours": "time,North\n1,1\n"}, "no column with the demand of the zone 'South'"),
        ({"hours": "time,North,Suth\n1,1,1\n"}, "zone 'South'; did you mean 'Suth'"),
        ({"hours": "time,North,South,West\n1,1,1,\n2,1,1,1\n"}, "'West': names no zone"),
        ({"hours": "time,North,South,imports West\n1,1,1,1\n"}, "'imports West': names no zone"),
        ({"observed_prices": "time,Nort\n1,1\n"}, "no zone of the case .* 'North'"),
        ({"lines": "from,to,capacity\nNorth,South,-1\n"}, "row 2, .* 0 or more"),
        ({"zones": "name,demand\nNorth,1\nSouth,2\nTotal,3\n"}, "'Total' looks like a sum"),
        ({"lines": "from,to,capacity\nNorth,North,1\n"}, "to itself"),
    ],
)
def test_bad_zones(study, tables, message):
    with pytest.raises(CaseError, match=message):
        study(**{"hours": HOURS, **ZONED, **tables})


def test_a_column_of_imports_that_is_named_must_be_there(study):
    text = "time,demand,net\n1,10,-3\n"
    assert study(text, imports="net").hours.imports.tolist() == [[-3]]
    with pytest.raises(CaseError, match=r"no table has the column 'nett'; did you mean 'net'"):
        study(text, imports="nett")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("T18:00,4 T19:00,9", [np.nan, 4]),
        ("T17:00,1 T17:30,2 T18:00,5 T18:30,-", [1.5, 5]),
        ("T14:00,1 T16:00,2 T18:00,3", [2, 3]),
    ],
)
def test_observed_prices_may_have_other_steps(study, rows, expected):
    text = "time,price\n" + "".join(f"2019-01-24{row}\n" for row in rows.split())
    np.testing.assert_array_equal(study(TWO, observed_prices=text).hours.observed[:, 0], expected)


def test_each_showing_of_a_doubled_hour_has_its_own_price(study):
    def rows(*hours):
        return "".join(f"2019-10-27T0{hour}:00,{n}\n" for n, hour in enumerate(hours, 1))

    case = study("time,demand\n" + rows(2, 2, 3), observed_prices="time,price\n" + rows(1, 2, 2, 3))
    assert case.hours.observed[:, 0].tolist() == [2, 3, 4]


def test_observed_prices_in_utc(study):
    prices = "Time (UTC),price\n2019-01-24T16:00,1\n2019-01-24T17:00,2\n"
    case = study(TWO.replace(":00,", ":00+01:00,"), observed_prices=prices)
    assert case.hours.observed[:, 0].tolist() == [1, 2]
    with pytest.raises(CaseError, match=r"in UTC, but those of hours\.csv in CET"):
        study(TWO.replace("time", "time (CET)"), observed_prices=prices)


def test_storage(study):
    case = study(TWO, storage=STORE + "A,Lake,50,0.4,90%\n")
    (store,) = case.storage
    assert (store.energy, store.charge_power, store.charge_efficiency) == (400, 50, F("0.9"))
    assert (store.discharge_efficiency, case.gencos[0].blocks[-1].capacity) == (1, 50)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,Lake,50,1,90", "efficiency above 0 and up to 1, got 90"),
        ("A,Lake,-1,1,1", "'power': expected a number of 0 or more, got -1"),
        ("A,Lake,50,1,1\nTotal,all,50,1,1", "looks like a sum"),
    ],
)
def test_bad_storage(study, row, message):
    with pytest.raises(CaseError, match=rf"storage\.csv: .*{message}"):
        study(TWO, storage=f"{STORE}{row}\n")
