"""This module reads MATPOWER's branches and DC lines, as its DC power flow takes them."""

from collections.abc import Collection, Sequence
from math import inf

from cpmarket.core.errors import CaseError, within
from cpmarket.core.numbers import exact, exact_limit, plain, require_positive
from cpmarket.fleet.network import BASE_MVA
from cpmarket.formats.grid import ImportedGrid, ImportedLine, unforced
from cpmarket.formats.imported import ImportOptions
from cpmarket.formats.matpower import costs
from cpmarket.formats.matpower.code import CaseFile

# Columns, counted from 0.
BUS_AREA, ZONE = 6, 10
F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS, ANGMIN, ANGMAX = 0, 1, 3, 5, 8, 9, 10, 11, 12
DC_STATUS, DC_PMIN, DC_PMAX, LOSS0, LOSS1 = 2, 9, 10, 15, 16


def bus_name(number: str) -> str:
    return str(plain(exact(number)))


def signed(text: str) -> float:
    """Read a number that may be Inf or -Inf."""
    size = exact_limit(text.removeprefix("-"))
    return (inf if size is None else float(size)) * (-1 if text.startswith("-") else 1)


def read_grid(
    file: CaseFile, buses: dict[str, list[str]], isolated: Collection[str], options: ImportOptions
) -> ImportedGrid:
    with within(place="baseMVA"):
        base = exact(file.fields.get("baseMVA", "100"))
    require_positive(base, "baseMVA")
    branches, stopped = [], []
    for number, row in enumerate(file.matrix("branch", BR_STATUS), 1):
        with within(place=f"branch, row {number}"):
            name, start, end = f"L{number}", bus_name(row[F_BUS]), bus_name(row[T_BUS])
            if not exact(row[BR_STATUS]) or start in isolated or end in isolated:
                stopped.append(name)
                continue
            limit = signed(row[RATE_A]) or inf
            reactance = float(exact(row[BR_X]) * (exact(row[TAP]) or 1) * BASE_MVA / base)
            branch = ImportedLine(
                name, start, end, limit, limit, reactance, float(exact(row[SHIFT]))
            )
            if limit < 0:
                raise CaseError(f"expected a limit of 0 or more, got {limit:g}")
            branches.append(branch.within_angles(*_angles(row[ANGMIN : ANGMAX + 1])))
    if "dcline" in file.fields:
        branches += _dc_lines(file, isolated, stopped, options)
    options.note_names("Left out, as branches that are not in service", stopped)
    with within(place="bus"):
        return ImportedGrid(_zones(buses), unforced(branches, options.omissions))


def _angles(cells: Sequence[str]) -> tuple[float, float]:
    """Return the range of the difference of angles. Two zeros are no limit, nor is a full turn."""
    least, most = map(signed, cells) if len(cells) == 2 else (0.0, 0.0)
    if least == most == 0:
        return -inf, inf
    if least > most:
        raise CaseError(f"expected an ANGMIN of at most its ANGMAX, got {least:g} and {most:g}")
    return -inf if least <= -360 else least, inf if most >= 360 else most


def _dc_lines(
    file: CaseFile, isolated: Collection[str], stopped: list[str], options: ImportOptions
) -> list[ImportedLine]:
    links, lossy, costly = [], [], []
    cost_rows = file.matrix("dclinecost", costs.COST) if "dclinecost" in file.fields else []
    for number, row in enumerate(file.matrix("dcline", DC_PMAX), 1):
        with within(place=f"dcline, row {number}"):
            name, start, end = f"DC{number}", bus_name(row[F_BUS]), bus_name(row[T_BUS])
            if exact(row[DC_STATUS]) <= 0 or start in isolated or end in isolated:
                stopped.append(name)
                continue
            least, most = signed(row[DC_PMIN]), signed(row[DC_PMAX])
            links.append(ImportedLine(name, start, end, most, -least))
            if any(map(exact, row[LOSS0 : LOSS1 + 1])):
                lossy.append(name)
            if number <= len(cost_rows) and costs.varies(list(map(exact, cost_rows[number - 1]))):
                costly.append(name)
    options.omissions.add("losses", "the losses of the DC lines", lossy)
    options.omissions.add("link-costs", "the costs of the DC lines", costly)
    return links


def _zones(buses: dict[str, list[str]]) -> dict[str, str]:
    """Group the buses by area, or by loss zone where there is one area."""
    for column, kind in ((BUS_AREA, "area"), (ZONE, "zone")):
        zones = {
            bus: f"{kind} {bus_name(row[column])}" for bus, row in buses.items() if row[column:]
        }
        if len(set(zones.values())) > 1:
            return zones
    return dict.fromkeys(buses, "area 1")
