"""ASSUME keeps its network in PyPSA's tables, and the market's rule says how it is used."""

from dataclasses import dataclass

from cpmarket.formats import tool_tables as tables
from cpmarket.formats.assume.scenario import StudyCase
from cpmarket.formats.grid import ImportedGrid, ImportedLine
from cpmarket.formats.pypsa.components import AcLine, Bus
from cpmarket.formats.pypsa.grid import line_reactance
from cpmarket.io.tables import Column


@dataclass
class _Line(AcLine):
    s_nom_forward: float | None = None
    s_nom_reverse: float | None = None


def read_grid(case: StudyCase) -> ImportedGrid | None:
    """`complex_clearing` is a transport model, and the `pay_as` rules clear on one node."""
    options, parameters = case.options, case.config.parameters
    mechanism = case.config.market_mechanism or ""
    folder = case.folder / (parameters.network_path or "")
    if not parameters.network_path and not (folder / "buses.csv").is_file():
        return None
    on_one_node = mechanism.startswith("pay_as") or (mechanism and not parameters.network_path)
    if on_one_node and not options.network:
        options.note("The market clears on one node, as in ASSUME; --network adds its lines.")
        return None
    if not options.omissions.keeps("network"):
        return None
    path = folder / "buses.csv"
    with tables.open_things(path, options.reading, *tables.columns_of(Bus)) as table:
        buses = {bus.name: bus for bus in tables.records(table, Bus)}
    zones = {name: name for name in buses}
    if column := parameters.zones_identifier:
        with tables.open_things(path, options.reading, Column(column)) as table:
            zones = dict(zip(buses, table.names(column), strict=True))
    is_transport = mechanism == "complex_clearing"
    branches = []
    for line in tables.records_if_any(folder / "lines.csv", _Line, options.reading):
        stated = line.s_nom_forward, line.s_nom_reverse
        forward, back = (line.s_nom * line.s_max_pu if mw is None else mw for mw in stated)
        bus = buses.get(line.bus0, Bus(line.bus0))
        reactance = None if is_transport else line_reactance(line, bus, {}, is_ac=True)
        branches.append(ImportedLine(line.name, line.bus0, line.bus1, forward, back, reactance))
    return ImportedGrid(zones, branches, "zones" if is_transport and column else "buses")
