"""A PyPSA network, saved as a folder of CSV files or as netCDF."""

from pathlib import Path

import numpy as np

from cpmarket.core.errors import CaseError
from cpmarket.formats.imported import Imported, ImportOptions, folder_with
from cpmarket.formats.pypsa import storage
from cpmarket.formats.pypsa.components import Link, SavedNetwork
from cpmarket.formats.pypsa.folder import CsvFolder
from cpmarket.formats.pypsa.generators import plants_and_buyers
from cpmarket.formats.pypsa.grid import read_grid
from cpmarket.formats.pypsa.market import PowerSystem
from cpmarket.formats.pypsa.netcdf import open_netcdf

_OTHER_PARTS = {"processes": "processes", "global_constraints": "global constraints"}


def locate(source: Path) -> Path | None:
    if source.suffix.lower() in (".nc", ".nc4") and not source.is_dir():
        return source
    return folder_with(source, "generators.csv", "network.csv")


def read(place: Path, options: ImportOptions) -> Imported:
    if place.is_dir():
        return _market(CsvFolder(place, options.reading), options)
    with open_netcdf(place, options.reading) as saved:
        return _market(saved, options)


def _market(saved: SavedNetwork, options: ImportOptions) -> Imported:
    if saved.has("scenarios"):
        raise CaseError("is a stochastic network; save one of its scenarios, from get_scenario")
    if saved.has("generators", "marginal_cost", piecewise=True):
        raise CaseError("piecewise costs of generators cannot be converted")
    if saved.has("generators", "marginal_cost_quadratic"):
        raise CaseError("a series of marginal_cost_quadratic cannot be converted")
    system = PowerSystem(saved, options)
    plants, buyers = plants_and_buyers(system)
    if not any(plant.pieces for plant in plants):
        raise CaseError(
            "has no generator with a p_nom above 0; for a solved expansion, copy p_nom_opt to p_nom"
        )
    market = Imported("PyPSA", plants, [], system.timeline, _left_out(system), buyers=buyers)
    for load in system.loads:
        series = system.series("loads", "p_set", load.name)
        mw = np.full(market.steps, load.p_set) if series is None else series
        market.loads.append((load.bus, -load.sign * mw))
    links = system.ever_in_service(saved.records("links", Link))
    if (saved.has("storage_units") or saved.has("stores")) and options.keeps("storage"):
        stores, parts = storage.read_stores(system, links)
        market.units += stores
        market.left_out.append(storage.LEFT_OUT)
        links = [link for link in links if link.name not in parts]
    _note_links(system, links)
    if (options.network or len(system.buses) > 1) and options.keeps("network"):
        market.grid = read_grid(system, links)
        market.left_out.append("the lines' losses, and any limits on angles")
    return market


def _left_out(system: PowerSystem) -> list[str]:
    parts = ["any ramps, start and stand-by costs, maintenance and limits on energy"]
    if system.saved.has("generators", "p_set") or any(g.p_set for g in system.all_generators):
        parts.append("the generators' set points")
    return parts + [part for name, part in _OTHER_PARTS.items() if system.saved.has(name)]


def _note_links(system: PowerSystem, links: list[Link]) -> None:
    plants, loads, lossy = [], [], []
    varying = any(system.saved.has("links", key) for key in ("efficiency", "marginal_cost"))
    for link in links:
        takes = link.bus0 not in system.elsewhere
        if takes and link.bus1 in system.elsewhere:
            loads.append(link.name)
        elif not takes and {link.bus1, link.bus2} - system.elsewhere - {""}:
            plants.append(link.name)
        elif takes and (link.efficiency != 1 or link.marginal_cost or link.bus2):
            lossy.append(link.name)
    note = system.options.note_names
    note("Supply is missing: these links make power from another carrier, and are left out", plants)
    note("Demand is missing: these links turn power into another carrier, and are left out", loads)
    note("Left out, the losses, costs and further outputs of these links", lossy)
    if varying:
        system.options.note("Left out: the series of the links' losses and costs.")
