"""A converted network has the least cost of its source, and its prices where they are unique."""

import pytest

import cpmarket
from tests.oracles import power_system


def assert_same_clearing(net, source, cost, prices):
    if min(prices.values()) < 0:
        pytest.skip("at a negative price PyPSA lets a store charge and discharge at once")
    case = cpmarket.load(cpmarket.convert(source, source.parent / "case.toml", cap=5000).files[0])
    steps = len(net["weights"])
    hours = net["weights"][0] if steps == 1 else 1  # a single step is cleared as an hour
    assert cpmarket.clear(case, markups=[0]).cost * hours == pytest.approx(cost, rel=1e-6)
    for step in range(0, steps, 1 + steps // 8):
        clearing = cpmarket.clear(case, hour=step + 1 if case.hours else None)
        for bus, price in (clearing.prices if case.network else {"b0": clearing.price}).items():
            if price != pytest.approx(prices[bus, step], abs=1e-3):
                assert not power_system.is_unique(net, bus, step), (bus, step, price)


@pytest.mark.parametrize("seed", range(18))
def test_against_a_linear_programme(tmp_path, seed):
    net = power_system.seeded(seed, steps=1 + seed % 6)
    source = power_system.write(net, tmp_path / "net")
    assert_same_clearing(net, source, *power_system.least_cost(net))


def test_a_water_value_that_all_but_ties_with_the_price_of_its_bus(tmp_path):
    """In one step its rounding leaves the two less than a millionth apart."""
    net = power_system.seeded(264, steps=7)
    source = power_system.write(net, tmp_path / "net")
    assert_same_clearing(net, source, *power_system.least_cost(net))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("seed", "steps"), list(enumerate([2, 3, 5, 8, 12, 24, 24, 48, 168, 168], 100))
)
def test_against_pypsa(tmp_path, seed, steps):
    pypsa = pytest.importorskip("pypsa")
    net = power_system.seeded(seed, steps)
    network = pypsa.Network(power_system.write(net, tmp_path / "drawn"))
    source = tmp_path / ("net.nc" if seed % 2 else "net")
    (network.export_to_netcdf if seed % 2 else network.export_to_csv_folder)(source)
    network.optimize(log_to_console=False, include_objective_constant=False)
    duals = network.buses_t.marginal_price
    prices = {(bus, step): duals[bus].iloc[step] for bus in duals for step in range(steps)}
    assert network.objective == pytest.approx(power_system.least_cost(net)[0], rel=1e-7)
    assert_same_clearing(net, source, network.objective, prices)
