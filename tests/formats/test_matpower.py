import pytest

import cpmarket
from cpmarket import CaseError
from tests.formats.cases import bids, blocks, changed, demands, lines, minimums, prices


def source(*gens, load=60, shunt=0, code=""):
    """One bus. A generator is its Pmin, its Pmax and its row of gencost."""
    limits = "".join(f"1 0 0 0 0 1 100 1 {pmax} {pmin};\n" for pmin, pmax, _ in gens)
    costs = "".join(f"{row};\n" for *_, row in gens)
    return {
        "one.m": f"function mpc = one\nmpc.bus = [1 3 {load} 0 {shunt}];\n"
        f"mpc.gen = [{limits}];\nmpc.gencost = [{costs}];\n{code}"
    }


CHEAP, DEAR = (0, 80, "2 0 0 2 12 0"), (0, 80, "2 0 0 2 45 0")

GRID = {
    "grid.m": """function mpc = grid
mpc.baseMVA = 200;
mpc.bus = [1 3 0 0 0 0 1; 2 1 30 0 2 0 1; 3 1 60 0 0 0 2; 4 4 9 0 0 0 2];
mpc.gen = [1 0 0 0 0 1 100 1 200 0; 3 0 0 0 0 1 100 1 200 0];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 40 0];
mpc.genfuel = {'coal'; 'ng % it''s gas'};
mpc.branch = [
    1 2 0 0.2 0 0  0 0 0   0 1 -360 360;
    1 3 0 0.2 0 25 0 0 1.5 2 1 -360 360;
    3 2 0 0.2 0 35 0 0 0   0 1 -1 1;
    1 3 0 0.2 0 99 0 0 0   0 0 -360 360;
    3 4 0 0.2 0 99 0 0 0   0 1 -360 360;
];
mpc.dcline = [1 3 1 0 0 0 0 1 1 -4 7 0 0 0 0 0 0.01];
"""
}


@pytest.mark.parametrize(
    ("buyer", "expected", "demand", "price"),
    [
        ((-50, 0, "1 0 0 3 -50 -1700 -10 -500 0 0"), [(10, 50), (40, 30)], 110, 30),
        ((-50, 0, "2 0 0 3 0.5 80 0"), [(25, 67.5), (25, 42.5)], 110, 45),
        ((-50, -30, "2 0 0 2 20 0"), [(20, 20)], 110, 45),
        ((-30, 5, "2 0 0 2 25 0"), [(30, 25)], 90, 25),
    ],
    ids=["piecewise", "quadratic", "with a part that must be served", "that can also sell"],
)
def test_a_dispatchable_load_bids(convert, buyer, expected, demand, price):
    case = convert(source(CHEAP, DEAR, buyer), blocks=2)
    assert (bids(case), case.demand, prices(case)) == (expected, demand, [price])


def test_bids_fit_in_demand_whatever_the_rest_of_it_is(convert):
    buyers = [(-mw, 0, "2 0 0 2 30 0") for mw in (0.1, 0.7)]  # as floats they add up to less
    assert float(convert(source(CHEAP, *buyers, load=0)).demand) == pytest.approx(0.8)
    case = convert(source(CHEAP, (-20, 0, "2 0 0 2 30 0"), load=-5))
    assert (case.demand, case.imports) == (20, 5)


def test_pmin_must_run(convert):
    files = source(CHEAP, (50, 80, "1 0 0 3 0 0 40 1600 80 4000"))
    assert minimums(convert(files)) == {"G2#1": (40, 0), "G2#2": (10, 0)}
    assert minimums(convert(files, drop="min-output")) == {}
    assert "Left out with --drop min-output" in convert.notes
    assert minimums(convert(source((1, *CHEAP[1:])))) == {"G1": (1, 0)}
    with pytest.raises(CaseError, match=r"'G1'.* minimum of 90 MW is above its capacity of 80"):
        convert(source((90, *CHEAP[1:])))


@pytest.mark.parametrize("row", ["2 0 0 2 14 900", "1 0 0 2 30 1320 80 2020"])
def test_a_fixed_cost_is_left_out_however_the_curve_is_written(convert, row):
    assert blocks(convert(source((0, 80, row))))["G1"][1:3] == (80, 14)


@pytest.mark.parametrize("row", [DEAR[2], "1 0 0 2 0 0 10 450"])
def test_an_unlimited_unit_meets_any_demand_and_takes_prices(convert, row):
    case = convert(source(CHEAP, (0, "Inf", row), load=500))
    assert blocks(case)["G2"] == ("G2", 1000, 45, False)


@pytest.mark.parametrize(
    ("code", "demand"),
    [
        ("", 67),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) * 2;", 127),
        ("f = 0.5; mpc.bus(:, PD) = mpc.bus(:, PD) .* f;", 37),
        ("if x, mpc.gen(:, [QMAX QMIN]) = 0; end\nmpc.bus(:, PD) = mpc.bus(:, PD) * 2;\nend", 127),
        ("mpc.note = 'x; mpc = 1 % [';\nmpc.branch(:, RATE_A) = 0; % mpc = other(mpc);", 67),
    ],
)
def test_scaled_loads_and_a_shunt(convert, code, demand):
    assert convert(source(CHEAP, DEAR, shunt=7, code=code), drop="network").demand == demand


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(1.2, mpc);",
        "[mpc.bus, mpc.gen] = scale_load(2, mpc.bus, mpc.gen);",
        "if winter, mpc.bus(:, PD) = mpc.bus(:, PD) * 3; end",
        "if winter mpc.bus(at(1), PD) = 3; end",
        "for k = 1:2, mpc.bus(:, PD) = mpc.bus(:, PD) * 3; end",
        "return, mpc.bus(:, PD) = mpc.bus(:, PD) * 3;",
        "f = 1; if x, f = 2; end, mpc.bus(:, PD) = mpc.bus(:, PD) * f;",
        "mpc.bus(mpc.bus(:, 1) == 1, PD) = 0;",
        "mpc.bus(1, [PD, QD]) = 0;",
        "mpc.gen(:, [QMAX PMAX]) = 0;",
        "mpc.gen(2, :) = [];",
        "mpc.('bus')(1, 3) = 0;",
        "raise_the_loads;",
        "eval('mpc.bus(1, 3) = 9');",
    ],
)
def test_code_that_may_change_the_market_is_refused(convert, code):
    with pytest.raises(CaseError, match=r"one\.m: line 7: changes its data by code, in .*savecase"):
        convert(source(CHEAP, code=code))


def test_buses(convert):
    case = convert(GRID, drop="losses")
    assert demands(case) == {"1": 0, "2": 32, "3": 60}
    assert [(block.zone, block.fuel[:4]) for block in case.blocks] == [("1", "coal"), ("3", "ng %")]
    assert lines(case) == {
        "L1": ("1", "2", None, None, 0.1, 0),
        "L2": ("1", "3", 25, 25, 0.15, 2),
        "L3": pytest.approx(("3", "2", 17.453293, 17.453293, 0.1, 0)),
        "DC1": ("1", "3", 7, 4, None, 0),
    }
    for remark in ("not in service: 'L4', 'L5'", "--drop losses: the losses of the DC lines 'DC1'"):
        assert remark in convert.notes


@pytest.mark.parametrize(
    ("row", "limits"),
    [
        ("0.2 0 500 0 0 0 0 1 -3 6", (104.719755, 52.359878)),
        ("0.2 0 500 0 0 0 0 1 0 6", (104.719755, 0)),
        ("0.2 0 500 0 0 0 0 1 0 0", (500, 500)),
        ("0.2 0 500 0 0 0 3 1 -360 6", (52.359878, 500)),
        ("-0.2 0 60 0 0 0 0 1 -3 6", (52.359878, 60)),
    ],
)
def test_limits_on_angles_are_limits_on_flows(convert, row, limits):
    """On 0.1 per unit a degree drives 17.45 MW. Only two zeros are no limit."""
    files = changed(GRID, "grid.m", "0.2 0 35 0 0 0   0 1 -1 1", row)
    assert lines(convert(files, drop="losses"))["L3"][2:4] == pytest.approx(limits)


def test_one_message_names_all_that_a_case_cannot_hold(convert):
    more = "mpc.dclinecost = [2 0 0 2 3 0];\nmpc.if.map = [1 2];\nmpc.N = [1];\nmpc.dcline"
    files = changed(changed(GRID, "grid.m", "mpc.dcline", more), "grid.m", "-4 7", "4 7")
    parts = "losses,link-costs,forced-flows,cost-curves,constraints"
    with pytest.raises(CaseError, match=f"drop='{parts}'"):
        convert(files)
    assert lines(convert(files, drop=parts))["DC1"][2:4] == (7, 0)
    assert convert(files, drop="network,cost-curves").network is None


def test_zones(convert):
    case = convert(changed(GRID, "grid.m", "-1 1;", "0 0;"), network="zones", drop="losses")
    assert demands(case) == {"area 1": 32, "area 2": 60}
    assert lines(case) == {"area 1-area 2": ("area 1", "area 2", 67, 64, None, 0)}
    assert "overstate" in convert.notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 2 0 0.2", "1 2 0 0", "'L1'.* reactance of 0"),
        ("1 2 0 0.2", "1 8 0 0.2", "'L1': unknown bus '8'"),
        ("0 25 0", "0 -25 0", "row 2: expected a limit of 0 or more"),
        ("; 3 0 0 0 0 1", "; 9 0 0 0 0 1", "'G2': unknown bus '9'"),
        ("mpc.dcline", "mpc.branch(1, RATE_A) = 5;\nmpc.dcline", "by code.*drop='network'"),
    ],
)
def test_a_fault_of_the_grid_matters_only_with_it(convert, old, new, message):
    files = changed(GRID, "grid.m", old, new)
    assert convert(files, drop="network").demand == 92
    with pytest.raises(CaseError, match=message):
        convert(files, drop="losses")


def test_nodal_prices_of_the_five_bus_case(data, tmp_path):
    path = data / "formats" / "pglib-opf" / "pglib_opf_case5_pjm.m"
    case = cpmarket.convert(path, tmp_path / "case.toml", cap=1000, network="buses").files[0]
    expected = [16.9774, 26.3845, 30, 39.9427, 10]
    assert list(cpmarket.clear(case).prices.values()) == pytest.approx(expected, abs=1e-4)
