"""`load` and `convert` take a `pypsa.Network`. Without PyPSA, a stand-in gives the same arrays."""

from types import SimpleNamespace

import pandas as pd
import pytest

import cpmarket

TIMES = pd.date_range("2025-01-01", periods=2, freq="h")
PLANTS = {"p_nom": [50.0, 30.0, 40.0], "marginal_cost": [10.1, 20, 40], "owner": ["X", "X", ""]}
DEMAND = [40.0, 70.0]


def real():
    network = pytest.importorskip("pypsa").Network(name="toy")
    network.set_snapshots(TIMES)
    network.add("Bus", "bus")
    network.add("Generator", ["a", "b", "c"], bus="bus", **PLANTS)
    network.add("Load", "town", bus="bus", p_set=DEMAND)
    return network


def stand_in():
    arrays = pytest.importorskip("xarray").Dataset(
        {
            "snapshots_snapshot": ("snapshots", TIMES),
            "generators_bus": ("generators_i", ["bus"] * 3),
            **{f"generators_{key}": ("generators_i", values) for key, values in PLANTS.items()},
            "loads_bus": ("loads_i", ["bus"]),
            "loads_t_p_set": (("snapshots", "loads_t_p_set_i"), [[mw] for mw in DEMAND]),
        },
        {"snapshots": [0, 1], "buses_i": ["bus"], "generators_i": ["a", "b", "c"]}
        | {"loads_i": ["town"], "loads_t_p_set_i": ["town"]},
    )
    return SimpleNamespace(name="toy", export_to_netcdf=lambda: arrays)


@pytest.fixture(params=[real, stand_in])
def network(request):
    return request.param()


def test_a_network_is_a_case_with_the_owners_that_it_names(network, tmp_path):
    """At 70 MW, c's 40 MW fall short, so X sells 30 MW at the cap: 2,697 against 1,895 at 40."""
    assert [genco.name for genco in cpmarket.load(network, cap=100).gencos] == ["X", "c"]
    hours = cpmarket.study(network, tmp_path / "study", cap=100).hours
    assert hours["competitive_price"].tolist() == [10.1, 20]
    assert hours["max_price"].tolist() == [40, 100]


def test_a_network_needs_a_cap(network):
    with pytest.raises(cpmarket.CaseError, match=r"pypsa\.Network: price_cap: missing.* cap=3000"):
        cpmarket.load(network)


def test_convert_takes_a_network_and_a_dataframe_of_owners(network, tmp_path):
    owners = pd.DataFrame({"unit": ["b", "c"], "genco": ["Y", "Y"]})
    done = cpmarket.convert(network, tmp_path / "case.toml", cap=100, owners=owners)
    gencos = cpmarket.load(done.files[0]).gencos
    assert {genco.name: len(genco.blocks) for genco in gencos} == {"X": 1, "Y": 2}
