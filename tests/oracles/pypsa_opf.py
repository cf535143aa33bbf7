"""The DC optimal power flow of a MATPOWER or PyPSA case, as PyPSA reads and solves it."""

import re

import numpy as np
import pypsa


def from_matpower(path, blocks):
    """`blocks` are (bus, MW, cost), since a quadratic cost has to be cut before an LP takes it."""
    text = re.sub("%.*", "", path.read_text())

    def matrix(name):
        rows = re.search(rf"mpc\.{name} = \[(.*?)\]", text, re.DOTALL)[1].split(";")
        return np.array([row.split() for row in rows if row.strip()], float)

    generators = np.pad(matrix("gen"), ((0, 0), (0, 11)))
    case = {"version": "2", "baseMVA": 100.0, "gen": generators}
    network = pypsa.Network()
    network.import_from_pypower_ppc(case | {"bus": matrix("bus"), "branch": matrix("branch")})
    network.remove("Generator", network.generators.index)
    buses, sizes, costs = map(list, zip(*blocks, strict=True))
    names = [f"block {number}" for number in range(len(blocks))]
    network.add("Generator", names, bus=buses, p_nom=sizes, marginal_cost=costs)
    return network


def from_pypsa(path):
    """Its first hour as a market: no storage, no investment and no limits on emissions."""
    network = pypsa.Network(path)
    network.set_snapshots(network.snapshots[:1])
    network.remove("StorageUnit", network.storage_units.index)
    network.remove("GlobalConstraint", network.global_constraints.index)
    network.generators["p_nom_extendable"] = network.links["p_nom_extendable"] = False
    network.lines["s_nom_extendable"] = False
    return network


def cleared(network):
    """The least cost, and the price at each bus."""
    network.optimize(log_to_console=False, include_objective_constant=False)
    return network.objective, network.buses_t.marginal_price.iloc[0].to_dict()
