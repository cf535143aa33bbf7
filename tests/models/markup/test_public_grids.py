"""Public grids, converted without their minimum output, stores and planned expansion."""

import pytest

import cpmarket

MATPOWER = ["case5_pjm", "case14_ieee", "case24_ieee_rts", "case30_ieee", "case73_ieee_rts"]
PYPSA = ["pypsa/ac-dc-meshed", "pypsa-netcdf/ac-dc-meshed.nc", "pypsa-netcdf/scigrid-de.nc"]


def pglib(name):
    return f"pglib-opf/pglib_opf_{name}.m"


@pytest.fixture
def converted(data, tmp_path):
    def convert(source, **options):
        path = tmp_path / "case.toml"
        dropped = "min-output,storage,expansion"
        cpmarket.convert(data / "formats" / source, path, cap=1000, drop=dropped, **options)
        return path

    return convert


def span(record):
    return min(record.prices.values()), max(record.prices.values())


def test_the_five_bus_case(converted):
    case, menu = converted(pglib("case5_pjm")), "0,0.1,0.25,0.5,1"
    result = cpmarket.solve(case, markups=menu)
    for at_cost in (cpmarket.clear(case), result.competitive):
        assert at_cost.cost == pytest.approx(17_479.90, abs=0.005)
        prices = [16.9774, 26.3845, 30, 39.9427, 10]
        assert list(at_cost.prices.values()) == pytest.approx(prices, abs=5e-5)
    [record] = result.equilibria
    assert list(record.prices.values()) == pytest.approx([24.535, 30.65, 33, 39.463, 20], abs=5e-4)
    assert list(record.profit.values()) == pytest.approx([421.4, 1621, 970.5, 0, 4665.1], abs=0.05)
    assert len(cpmarket.solve(case, markups=menu, profiles=True).equilibria) == 32


def test_the_118_bus_case(converted):
    case = cpmarket.load(converted(pglib("case118_ieee")), markups="0,0.1,0.25")
    result = cpmarket.solve(case)
    assert result.competitive.cost == pytest.approx(93_132.68, abs=0.005)
    assert span(result.competitive) == pytest.approx((25.758, 28.649), abs=5e-4)
    [record] = result.equilibria
    assert (result.complete, result.stats["profiles"], result.stats["boxes"]) == (True, 3**19, 941)
    assert span(record) == pytest.approx((31.51, 32.67), abs=0.005)
    assert (record.payment, sum(record.profit.values())) == pytest.approx(
        (136_283, 42_029), abs=0.5
    )
    assert cpmarket.verify(case, result).ok


def test_an_hour_of_the_german_grid(converted):
    at_cost = cpmarket.clear(converted(PYPSA[-1]), hour=1)
    assert at_cost.cost == pytest.approx(333_454.37, abs=0.005)
    assert span(at_cost) == pytest.approx((-10.82, 85.45), abs=0.005)


def test_rounding_errors_of_a_long_solve_are_dropped_and_not_refused(converted):
    """In this hour HiGHS calls a solution optimal whose balances are off by 3e-7."""
    case = cpmarket.load(converted(PYPSA[-1]), hour=14, cap=3000, markups=[0])
    at_cost = cpmarket.solve(case).competitive
    assert at_cost.prices == pytest.approx(cpmarket.clear(case).prices, abs=1e-6)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("source", [*map(pglib, [*MATPOWER, "case118_ieee"]), *PYPSA])
def test_costs_and_prices_are_those_of_pypsa(converted, data, source):
    pytest.importorskip("pypsa")
    from tests.oracles import pypsa_opf

    if source in PYPSA:
        case = cpmarket.load(converted(source), hour=1, markups=[0])
        network = pypsa_opf.from_pypsa(data / "formats" / source)
    else:
        case = cpmarket.load(converted(source, blocks=4), markups=[0])
        blocks = [(block.zone, float(block.capacity), float(block.cost)) for block in case.blocks]
        network = pypsa_opf.from_matpower(data / "formats" / source, blocks)
    cost, prices = pypsa_opf.cleared(network)
    for at_cost in (cpmarket.clear(case), cpmarket.solve(case).competitive):
        assert at_cost.cost == pytest.approx(cost, rel=1e-6)  # long costs are rounded, with a note
        assert at_cost.prices == pytest.approx(prices, abs=1e-5)
