"""A column that would change the result is read or refused, and any other is named once."""

from datetime import date
from fractions import Fraction as F

import pandas as pd
import pytest

import cpmarket
from cpmarket import CaseError


def plants(header, first, second):
    """Two plants of 100 and 200 MW, with one more column."""
    return f'genco,unit,capacity,cost,"{header}"\nA,a,100,10,"{first}"\nB,b,200,20,"{second}"\n'


@pytest.fixture
def network(tmp_path):
    """The lines between the zones N and S, from the text of their table."""

    def load(lines, zones="name,demand\nN,1\nS,1\n", **options):
        tables = {"lines": lines, "zones": zones, "blocks": "genco,zone,capacity,cost\nA,N,9,1\n"}
        for key, text in tables.items():
            (tmp_path / f"{key}.csv").write_text(text, "utf-8")
        case = {key: tmp_path / f"{key}.csv" for key in tables} | {"price_cap": 9, "markups": [0]}
        return cpmarket.load(case, **options).network.lines

    return load


SPARE = [
    *("comment", "length", "latitude", "longitude", "commissioning year", "year", "id", "state"),
    *("Min up time (h)", "min_down_time", "Ramp rate (MW/min)", "Start cost", "Fixed O&M"),
    *("Capacity factor", "Market share", "Planned Retirement Year", "efficiency", "Voltage (kV)"),
    *(
        "Shutdown cost",
        "Admin area",
        "Country",
        "Postcode",
        "Strata",
        "Contract number",
        "source",
        "Number",
        "Duration (min)",
        "Closed loop",
        "Fuel price",
        "Year Derate Completed",
    ),
]


@pytest.mark.parametrize("header", SPARE)
def test_a_spare_column_is_named_and_changes_nothing(fleet, header):
    case = fleet(plants(header, 12, 7))
    assert [(block.capacity, block.cost) for block in case.blocks] == [(100, 10), (200, 20)]
    assert case.origin.notes == (f"plants.csv: the column {header!r} was not read.",)


def test_one_note_names_all_unread_columns(fleet):
    case = fleet("genco,capacity,cost,comment,town\nA,1,1,retired,Ulm\n")
    assert case.origin.notes == ("plants.csv: the columns 'comment', 'town' were not read.",)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Lowest stable MW (min)", 40, 0),
        ("Potencia mínima", 40, 0),
        ("Must take (MW)", 40, 0),
        ("Status des Blocks", "A", "B"),
        ("Info", "", "Endgültig stillgelegt"),
        ("Retirement Year", "", 2019),
        ("DateOut", 2999, 2012),
        ("Ownership (%)", 50, 100),
        ("Number of units", 3, 1),
        ("Units", 3, 1),
        ("VOM ($/MWh)", 3, 4),
        ("Availability", 0.9, 1),
        ("Contract (MW)", 50, 0),
        ("stratgic", "no", "yes"),
        ("price taker", "no", "yes"),
        ("side", "sell", "buy"),
    ],
)
def test_a_column_that_would_change_the_result_is_refused_until_ignored(
    fleet, header, first, second
):
    with pytest.raises(CaseError, match=r"would change the result; .*column.* ignore=") as refusal:
        fleet(plants(header, first, second))
    assert header in refusal.value.place
    case = fleet(plants(header, first, second), ignore=header)
    assert [block.capacity for block in case.blocks] == [100, 200]
    assert case.origin.notes == ()


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Number of units", 1), ("Ownership", "100%"), ("VOM", 0), ("DateOut", 2999), ("MSL", "")],
)
def test_a_column_whose_values_change_nothing_is_no_reason_to_refuse(fleet, header, cell):
    assert len(fleet(plants(header, cell, cell)).blocks) == 2


def test_a_marginal_cost_includes_its_parts(fleet):
    assert fleet("genco,capacity,marginal cost,VOM\nA,1,30,4\n").blocks[0].cost == 30


def test_ignore_also_leaves_out_a_column_that_would_be_read(fleet):
    assert len(fleet(plants("Status", "retired", "planned"), ignore=["status"]).blocks) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ignore": "tonw"}, "no table has the column 'tonw'; did you mean 'town'"),
        ({"columns": {"fuel": "tonw"}}, "no table has the column 'tonw'"),
        ({"columns": {"fule": "town"}}, "unknown column 'fule'; did you mean 'fuel'"),
    ],
)
def test_an_option_that_meets_no_table_is_refused(fleet, options, message):
    with pytest.raises(CaseError, match=message):
        fleet(plants("town", "Ulm", "Aue"), **options)


@pytest.mark.parametrize(
    ("header", "shut", "running"),
    [
        ("status", "retired", "operating"),
        ("status", "shutdown_temporary", "operating"),
        ("Status", "(OS) Out of service and NOT expected to return", "(OP) Operating"),
        ("Status", "RE", "OP"),
        ("Status", "cancelled - inferred 4 y", "operating"),
        ("Status", "pre-construction", "In Operation"),
        ("Status", "DECOMMISSIONED", "COMMISSIONED"),
        ("Unit Status", "Committed", "In Service"),
        ("Kraftwerksstatus", "Endgültig Stillgelegt 2019 (ohne StA)", "In Betrieb"),
        ("status", "mothballed", ""),
        ("in_service", "False", "True"),
        ("Retired", "yes", "no"),
    ],
)
def test_a_shut_plant_is_left_out(fleet, header, shut, running):
    text = plants(header, shut, running).replace("100,10", ",")  # it needs no figures
    assert [block.unit for block in fleet(text).blocks] == ["b"]


@pytest.mark.parametrize("status", ["reserve", "SB", "2", ""])
def test_an_unknown_status_is_refused_until_where_settles_it(fleet, status):
    text = plants("status", status, "operating")
    with pytest.raises(CaseError, match=r"row 2, column 'status': cannot tell .* where="):
        fleet(text)
    assert len(fleet(text, where={"status": [status, "operating"]}).blocks) == 2


def test_a_past_date_under_in_service_is_no_reason_to_refuse(fleet):
    year = date.today().year
    assert len(fleet(plants("In service", year - 1, "01.05.2003")).blocks) == 2
    with pytest.raises(CaseError, match="cannot tell"):
        fleet(plants("In service", year + 1, "01.05.2003"))


def test_a_figure_that_went_wrong_is_no_empty_cell(fleet, network):
    with pytest.raises(CaseError, match="got '#REF!'"):
        fleet(plants("Pmin", "#REF!", 5))
    with pytest.raises(CaseError, match="empty cell for a link, got 'n/a'"):
        network("from,to,capacity,x\nN,S,250,n/a\n")


def test_several_owners_in_one_cell_are_refused(fleet):
    with pytest.raises(CaseError, match="names several owners"):
        fleet("genco,capacity,cost\nAlder [60%]; Birch [40%],400,20\n")


def test_a_second_status_that_disagrees_is_refused(fleet):
    with pytest.raises(CaseError, match="column 'in_service': may hold a second status"):
        fleet("genco,capacity,cost,status,in_service\nA,1,1,existing,0\n")


def test_a_minimum_may_show_the_decimal_mark(fleet):
    (block,) = fleet("genco;capacity;cost;Pmin\nA;3.125;1;1.5\n").blocks
    assert (block.capacity, block.min_output) == (F("3.125"), F("1.5"))


def test_a_list_of_shut_plants_alone_is_refused(fleet):
    with pytest.raises(CaseError, match="no row that counts"):
        fleet(plants("status", "retired", "planned"))


def test_a_shut_plant_may_keep_its_series(study):
    blocks = plants("status", "retired", "operating")
    case = study("time,demand\n1,1\n", blocks=blocks, availability="time,a,b\n1,0.5,0.25\n")
    assert list(case.hours.availability) == ["b"]


@pytest.mark.parametrize(
    ("header", "cell", "key", "mw"),
    [
        ("Pmin", 60, "min_output", 60),
        ("Minimum Load (MW)", 60, "min_output", 60),
        ("Min stable level (GW)", 0.06, "min_output", 60),
        ("p_min_pu", 0.6, "min_output", 60),
        ("Min load (%)", 60, "min_output", 60),
        ("must_run", "60%", "must_run", 60),
        ("must_run (MW)", 1, "must_run", 1),
        ("must_run", "no", "must_run", 0),
    ],
)
def test_a_minimum_is_in_mw_or_a_share_of_capacity(fleet, header, cell, key, mw):
    assert [getattr(block, key) for block in fleet(plants(header, cell, "")).blocks] == [mw, 0]


@pytest.mark.parametrize(("header", "cell"), [("must_run", "yes"), ("must_run", 1), ("Pmin", 0.4)])
def test_a_minimum_that_may_not_be_mw_is_refused(fleet, header, cell):
    with pytest.raises(CaseError, match=f"ignore='{header}'"):
        fleet(plants(header, cell, 0))


JOINT = "Owner,Plant,capacity,Pmin,cost,Percent Owned\nA,Bend,400,100,20,{}\nB,Bend,{},100,20,{}\n"


@pytest.mark.parametrize("shares", [(0.75, 0.25), (75, 25), ("75%", "25%")])
def test_joint_owners_each_have_their_share(fleet, shares):
    blocks = fleet(JOINT.format(shares[0], 400, shares[1])).blocks
    assert [(block.capacity, block.min_output) for block in blocks] == [(300, 75), (100, 25)]


def test_a_capacity_that_may_be_the_owner_s_part_already_is_refused(fleet):
    text = JOINT.format(0.8, 100, 0.2)
    with pytest.raises(CaseError, match="do not add up to a whole plant"):
        fleet(text)
    assert fleet(text, ignore="Percent Owned").blocks[0].capacity == 400
    assert fleet(text, columns={"share": "Percent Owned"}).blocks[0].capacity == 320


def test_a_count_multiplies_a_row(fleet):
    case = fleet(plants("Units", 3, ""), columns={"count": "Units"})
    assert [block.capacity for block in case.blocks] == [300, 200]
    with pytest.raises(CaseError, match="whole number of units"):
        fleet(plants("count", 2.5, 1))


def test_a_list_for_several_years_is_refused(fleet):
    text = plants("year", 2030, 2030) + "A,a,150,10,2040\nB,b,200,25,2040\n"
    with pytest.raises(CaseError, match="column 'year': lists the same plants"):
        fleet(text)
    assert [block.capacity for block in fleet(text, where={"year": 2040}).blocks] == [150, 200]


def gas(**columns):
    return pd.DataFrame({"fuel": ["gas"], "price": [18], **{k: [v] for k, v in columns.items()}})


@pytest.mark.parametrize(
    ("headers", "cells", "fuels", "cost"),
    [
        ("Heat rate (GJ/MWh)", "7.2", gas(), 36),  # 2 MWh of heat
        ("Heat rate (kJ/kWh)", "7200", gas(), 36),
        (
            "Heat rate (Btu/kWh)",
            "9000",
            pd.DataFrame({"fuel": ["gas"], "Price ($/MMBtu)": [3]}),
            27,
        ),
        ("town", "Ulm", gas(efficiency=0.5), 36),
        ("efficiency", "", gas(efficiency=0.5, vom=1), 37),
        ("efficiency", "0.6", gas(efficiency=0.5), 30),
        ("efficiency,Variable O&M ($/MWh)", "0.6,4", gas(vom=1), 34),
    ],
)
def test_a_cost_is_fuel_over_efficiency_plus_vom(fleet, headers, cells, fuels, cost):
    case = fleet(f"genco,capacity,fuel,{headers}\nA,1,gas,{cells}\n", fuel_prices=fuels)
    assert case.blocks[0].cost == cost


@pytest.mark.parametrize(
    ("headers", "cells", "fuels", "message"),
    [
        ("Heat rate", "7200", gas(), "in the unit that its header names"),
        ("Heat rate (Btu/kWh)", "7.2", gas(), "in the unit that its header names"),
        ("Efficiency (%)", "0.5", gas(), "above 1%"),
        ("Design efficiency", "0.6", gas(efficiency=0.5), "may hold an efficiency"),
        ("efficiency,variable opex", "0.5,3", gas(), "besides that of the fuel"),
        ("efficiency", "0.5", gas(unit="EUR/GJ"), "the unit of the price"),
    ],
)
def test_a_cost_in_doubt_is_refused(fleet, headers, cells, fuels, message):
    with pytest.raises(CaseError, match=message):
        fleet(f"genco,capacity,fuel,{headers}\nA,1,gas,{cells}\n", fuel_prices=fuels)


def test_the_usual_headers_of_lines(network):
    text = "From Bus,To Bus,X (p.u.),Rating (MVA),capacity_back,length,r\nN,S,0.1,100,40,12,0.01\n"
    (line,) = network(text)
    assert (line.reactance, line.capacity, line.reverse_capacity) == (F("0.1"), 100, 40)


@pytest.mark.parametrize("key", ["capacity", "limit"])
def test_column_applies_to_the_tables_that_have_the_header(network, key):
    columns = {"from": "von", "to": "nach", key: "Grenze (GW)", "zone": "Land"}
    (line,) = network("von,nach,Grenze (GW)\nN,S,2\n", "Land,demand\nN,1\nS,1\n", columns=columns)
    assert (line.start, line.end, line.capacity) == ("N", "S", 2000)


@pytest.mark.parametrize("statuses", [(1, 0), ("in service", "out of service"), ("on", "planned")])
def test_a_line_out_of_service_is_left_out(network, statuses):
    lines = network("from,to,capacity,status\nN,S,250,{}\nS,N,70,{}\n".format(*statuses))
    assert [line.capacity for line in lines] == [250]


def test_a_closed_line_may_be_shut_or_switched_on(network):
    with pytest.raises(CaseError, match="a row with 'closed' counts"):
        network("from,to,capacity,status\nN,S,250,closed\n")


@pytest.mark.parametrize(
    "header",
    ["X (ohm)", "susceptance", "NTC B->A", "import limit", "circuits", "losses", "s_max_pu"],
)
def test_a_column_that_would_change_a_line_is_refused(network, header):
    with pytest.raises(CaseError, match="would change the result"):
        network(f"from,to,capacity,{header}\nN,S,250,2\n")


def test_exports_of_a_zone_are_refused(network):
    with pytest.raises(CaseError, match="may hold exports"):
        network("from,to,capacity\nN,S,250\n", "name,demand,exports\nN,1,5\nS,1,0\n")
    zones = "name,demand,imports,exports,net_imports\nN,9,7,5,2\nS,1,0,0,0\n"
    with pytest.raises(CaseError, match="both 'imports' and 'net_imports'"):
        network("from,to,capacity\nN,S,250\n", zones)


@pytest.mark.parametrize("names", [("", ""), ("N-S", "S-N"), ("NTC N to S", "NTC S to N")])
def test_a_row_for_each_direction_is_refused(network, names):
    with pytest.raises(CaseError, match=r"row 3: .* row 2 the other way; .* reverse_capacity"):
        network("from,to,ntc,name\nN,S,250,{}\nS,N,200,{}\n".format(*names))


@pytest.mark.parametrize(
    ("header", "cells"), [("name", ("East", "West")), ("x", (1, 1)), ("reverse_capacity", (0, 0))]
)
def test_lines_of_their_own_stay_parallel(network, header, cells):
    assert len(network("from,to,ntc,{}\nN,S,250,{}\nS,N,200,{}\n".format(header, *cells))) == 2
