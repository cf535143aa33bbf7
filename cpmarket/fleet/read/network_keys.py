"""This module turns the keys `zones` and `lines` of a case file into a network."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

from cpmarket.core.case import require_names
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import ZERO, exact, plain
from cpmarket.core.schema import Schema, parse
from cpmarket.core.text import listed
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.network import Line, Network, Zone
from cpmarket.fleet.plants import Genco
from cpmarket.fleet.read.case_file import MarketKeys, table_of
from cpmarket.fleet.read.line_limits import LimitChanges, read_lines, with_greatest_limits
from cpmarket.fleet.read.network_tables import LineEntry, ZoneEntry, lines_of, read_zones
from cpmarket.io.reading import Reading

_SYNONYMS = {"buses": "zones", "bus": "zone"}
# The keys of these tables are the user's own names.
_BY_NAME = ("contract", "contracts", "cover", "extra_imports", "line", "divest")


class _Entries(Schema):
    """These keys hold either entries or the name of a table."""

    zones: list[ZoneEntry] | None = None
    lines: list[LineEntry] | None = None


def in_our_words(value: Any, key: str = "") -> Any:
    """`buses` and `bus` become `zones` and `zone`, and a bus's number becomes its name."""
    if isinstance(value, Mapping) and key not in _BY_NAME:
        for theirs, ours in _SYNONYMS.items():
            if theirs in value and ours in value:
                raise CaseError(f"expected either {ours!r} or {theirs!r}, got both", key)
        renamed = ((_SYNONYMS.get(name) or name, item) for name, item in value.items())
        return {name: in_our_words(item, name) for name, item in renamed}
    if isinstance(value, list | tuple):
        return [in_our_words(item, key) for item in value]
    return str(value) if type(value) is int and key in ("name", "zone", "from", "to") else value


def zones_and_lines(
    file: MarketKeys, reading: Reading
) -> tuple[list[ZoneEntry], tuple[Line, ...], LimitChanges | None]:
    """Read the zones and the lines, each from its entries or else from its table."""
    if file.demand is not None:
        cause = "on a network each zone has its own; --demand-scale changes it in all of them"
        raise CaseError(cause, "demand")
    if file.imports is not None:
        raise CaseError("on a network each zone has its own", "imports")
    given = {"zones": file.zones, "lines": file.lines}
    entries = {key: value for key, value in given.items() if isinstance(value, list)}
    tables = {key: table_of(file, key, reading) for key in given if key not in entries}
    inline = parse(entries, _Entries)
    zones = inline.zones or []
    if tables.get("zones") is not None:
        zones = read_zones(tables["zones"], reading)
    if tables.get("lines") is None:
        return zones, tuple(lines_of(inline.lines or ())), None
    lines, limits = read_lines(tables["lines"], reading)
    if file.hours is None and limits and any(len(own.times) > 1 for own in limits.by_line.values()):
        cause = "has rows for several times; add the key 'hours', or keep one time with --where"
        raise CaseError(cause, file=limits.times.file)
    return zones, lines, limits


def named_zones(
    zones: list[ZoneEntry], lines: tuple[Line, ...], gencos: tuple[Genco, ...]
) -> list[str]:
    """Return the zones that are listed, or else those that lines and blocks name."""
    ends = (zone for line in lines for zone in (line.start, line.end))
    homes = (block.zone for genco in gencos for block in genco.blocks if block.zone)
    return [zone.name for zone in zones] or list(dict.fromkeys([*ends, *homes]))


def network_of(
    entries: list[ZoneEntry],
    lines: tuple[Line, ...],
    hours: Hours | None,
    columns: list[str],
    reading: Reading,
) -> Network:
    require_names((entry.name for entry in entries), "zones")
    for entry in entries:
        if (entry.demand is None) == (hours is None):
            cause = "expected either 'demand' or 'hours', got both"
            raise CaseError(
                cause if hours else "the key 'demand' is missing", f"zone {quoted(entry.name)}"
            )
    zones = [Zone(entry.name, entry.demand or ZERO, entry.imports) for entry in entries]
    negative = [zone.name for zone in zones if zone.demand < 0]
    if hours is not None:
        lines = tuple(with_greatest_limits(line, hours) for line in lines)
        negative = list(compress(columns, hours.zone_demand.min(0) < 0))
        imports = {entry.name: entry.imports for entry in entries}
        peaks = map(exact, hours.zone_demand.max(0).tolist())
        zones = list(map(Zone, columns, peaks, (imports.get(name, ZERO) for name in columns)))
    network = Network(tuple(zones), lines)
    if hours is None and (total := sum(zone.demand for zone in zones)) <= 0:
        raise CaseError(f"expected demands that add up to more than 0, got {plain(total)}", "zones")
    if negative and not network.is_grid:  # at a bus it is usual
        reading.notes.append(
            f"Demand is below 0 in {listed([quoted(name) for name in negative])}"
            f"{' at times' if hours else ''}. That counts as output of no Genco, which runs at "
            "any price."
        )
    return network
