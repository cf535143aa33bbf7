"""MATPOWER's branches and DC lines, as its DC power flow takes them."""

from collections.abc import Collection, Sequence
from math import inf, radians

from cpmarket.core.errors import CaseError, within
from cpmarket.core.numbers import exact, exact_limit, plain
from cpmarket.fleet.network import BASE_MVA
from cpmarket.formats.grid import ImportedGrid, ImportedLine
from cpmarket.formats.imported import ImportOptions
from cpmarket.formats.matpower.code import CaseFile

# Columns, counted from 0.
BUS_AREA, ZONE = 6, 10
F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS, ANGMIN, ANGMAX = 0, 1, 3, 5, 8, 9, 10, 11, 12
DC_STATUS, DC_PMIN, DC_PMAX, LOSS0, LOSS1 = 2, 9, 10, 15, 16


def bus_name(number: str) -> str:
    return str(plain(exact(number)))


def signed(text: str) -> float:
    """A number that may be Inf or -Inf."""
    size = exact_limit(text.removeprefix("-"))
    return (inf if size is None else float(size)) * (-1 if text.startswith("-") else 1)


def read_grid(
    file: CaseFile, buses: dict[str, list[str]], isolated: Collection[str], options: ImportOptions
) -> ImportedGrid:
    with within(place="baseMVA"):
        base = exact(file.fields.get("baseMVA", "100"))
        if base <= 0:
            raise CaseError(f"expected a number above 0, got {plain(base)}")
    branches, stopped, bound = [], [], []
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
            branches.append(branch)
            if _angle_may_bind(branch, row[ANGMIN : ANGMAX + 1]):
                bound.append(name)
    links = _dc_lines(file, isolated, stopped, options) if "dcline" in file.fields else []
    options.note_names("Left out, as branches that are not in service", stopped)
    options.note_names(
        "Left out, the limits on angles, which are tighter than the ratings of", bound
    )
    with within(place="bus"):
        return ImportedGrid(_zones(buses), branches + links)


def _angle_may_bind(branch: ImportedLine, limits: Sequence[str]) -> bool:
    """0 and 360 degrees are no limit."""
    degrees = [abs(angle - branch.shift) for angle in map(signed, limits) if 0 < abs(angle) < 360]
    widest = branch.capacity * abs(branch.reactance or 0) / BASE_MVA
    return any(radians(angle) < widest for angle in degrees)


def _dc_lines(
    file: CaseFile, isolated: Collection[str], stopped: list[str], options: ImportOptions
) -> list[ImportedLine]:
    links, forced, lossy = [], [], []
    for number, row in enumerate(file.matrix("dcline", DC_PMAX), 1):
        with within(place=f"dcline, row {number}"):
            name, start, end = f"DC{number}", bus_name(row[F_BUS]), bus_name(row[T_BUS])
            if exact(row[DC_STATUS]) <= 0 or start in isolated or end in isolated:
                stopped.append(name)
                continue
            least, most = signed(row[DC_PMIN]), signed(row[DC_PMAX])
            links.append(ImportedLine(name, start, end, max(0.0, most), max(0.0, -least)))
            forced += [name] * (least > 0 or most < 0)
            lossy += [name] * any(map(exact, row[LOSS0 : LOSS1 + 1]))
    options.note_names("Left out, the flows that are forced on these DC lines", forced)
    options.note_names("Left out, the losses of these DC lines", lossy)
    return links


def _zones(buses: dict[str, list[str]]) -> dict[str, str]:
    """By area, or by loss zone where there is one area."""
    for column, kind in ((BUS_AREA, "area"), (ZONE, "zone")):
        zones = {
            bus: f"{kind} {bus_name(row[column])}" for bus, row in buses.items() if row[column:]
        }
        if len(set(zones.values())) > 1:
            return zones
    return dict.fromkeys(buses, "area 1")
