"""This module reads a PyPSA network from a folder of CSV files, from netCDF or from memory."""

from math import inf
from pathlib import Path

from cpmarket.core.errors import CaseError
from cpmarket.formats.imported import Imported, ImportOptions
from cpmarket.formats.pypsa import NETWORK, PypsaNetwork
from cpmarket.formats.pypsa.components import Named
from cpmarket.formats.pypsa.folder import CsvFolder
from cpmarket.formats.pypsa.generators import dispatchable, plants_and_buyers
from cpmarket.formats.pypsa.grid import read_grid
from cpmarket.formats.pypsa.links import plants_and_ties
from cpmarket.formats.pypsa.market import PowerSystem, SavedNetwork
from cpmarket.formats.pypsa.netcdf import NetcdfFile, open_netcdf
from cpmarket.formats.pypsa.storage import read_stores

_PIECEWISE = (
    ("generators", "marginal_cost"),
    ("storage_units", "marginal_cost"),
    ("stores", "marginal_cost"),
    ("links", "marginal_cost"),
    ("links", "efficiency"),
)
_OVER_MANY_HOURS = ("ramps", "up and down times", "start costs", "limits on energy or emissions")


def read(place: Path, options: ImportOptions) -> Imported:
    if place.is_dir():
        return _market(CsvFolder(place, options.reading), options)
    with open_netcdf(place, options.reading) as saved:
        return _market(saved, options)


def read_network(network: PypsaNetwork, options: ImportOptions) -> Imported:
    return _market(NetcdfFile(NETWORK, network.export_to_netcdf(), options.reading), options)


def _market(saved: SavedNetwork, options: ImportOptions) -> Imported:
    if saved.has("scenarios"):
        raise CaseError("is a stochastic network; save one of its scenarios, from get_scenario")
    system = PowerSystem(saved, options)
    for component, attribute in _PIECEWISE:
        if saved.has(component, attribute, piecewise=True):
            system.omit("cost-curves", f"the piecewise {attribute} of {component}")
    processes = [process.name for process in saved.records("processes", Named) if process.active]
    system.omit("other-sectors", "the processes", processes)
    limits = [constraint.name for constraint in saved.records("global_constraints", Named)]
    limits += (g.name for g in system.generators if g.e_sum_min > 0 or g.e_sum_max < inf)
    options.note_names("Left out, as limits on energy or emissions over many hours", limits)

    stores, links = read_stores(system)
    burners, ties = plants_and_ties(system, links)
    generators = [each for each in system.generators if each.bus not in system.elsewhere]
    taken = {generator.name for generator in generators}
    burners = [b._replace(name=f"link {b.name}") if b.name in taken else b for b in burners]
    plants, buyers = plants_and_buyers(
        system, [dispatchable(system, generator) for generator in generators] + burners
    )
    loads = [
        (load.bus, -load.sign * system.values(load, "p_set"))
        for load in system.loads
        if load.bus not in system.elsewhere
    ]
    market = Imported("PyPSA", plants + stores, loads, system.timeline, _OVER_MANY_HOURS)
    market.buyers, market.durations, market.stores_span_all_steps = buyers, system.durations, True
    if (options.network or len(system.buses) > 1) and options.omissions.keeps("network"):
        market.grid = read_grid(system, ties)
    others = [carrier for bus, carrier in system.carriers.items() if bus in system.elsewhere]
    options.note_names("The market does not include the buses of", list(dict.fromkeys(others)))
    return market
