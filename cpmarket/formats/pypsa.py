"""A PyPSA network, as `export_to_csv_folder` writes it."""

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.formats import curves, tool_tables as tables
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions, Piece, folder_with
from cpmarket.formats.steps import Series, on_common_steps
from cpmarket.io.tables import Column, Table
from cpmarket.io.timeline import Timeline, numbered, read_timeline, step_lengths

_ELECTRIC = ("", "ac", "dc", "electricity", "low voltage")
_UNSUPPORTED = ("generators-marginal_cost-pw.csv", "generators-marginal_cost_quadratic.csv")
_OTHER_PARTS = {"storage_units": "storage units", "stores": "stores", "links": "links"}


class _Generator(NamedTuple):
    name: str
    active: bool
    p_nom: Fraction
    p_max_pu: Fraction
    marginal_cost: Fraction
    marginal_cost_quadratic: Fraction
    sign: Fraction  # 1, or 0.001 for a generator that is stated in kW


def locate(source: Path) -> Path | None:
    return folder_with(source, "generators.csv", "network.csv")


def read(folder: Path, options: ImportOptions) -> Imported:
    for name in _UNSUPPORTED:
        if (folder / name).is_file():
            raise CaseError("costs of this kind cannot be converted", file=str(folder / name))
    snapshots = _snapshots(folder / "snapshots.csv", options)
    elsewhere = _other_carriers(folder / "buses.csv", options)
    generators = _generators(folder / "generators.csv", elsewhere, options)
    names = {generator.name for generator in generators}
    timeline, (demand, shares, costs) = on_common_steps(
        [
            _demand(folder, snapshots, elsewhere, options),
            _series(folder / "generators-p_max_pu.csv", names, snapshots, options),
            _series(folder / "generators-marginal_cost.csv", names, snapshots, options),
        ],
        options,
    )
    curves.require_few_pieces(
        sum(bool(g.marginal_cost_quadratic) for g in generators), options.blocks
    )
    units = [_unit(g, shares.get(g.name), costs.get(g.name), options) for g in generators]
    options.note_names(
        "Left out, as they are inactive or have no capacity",
        [u.name for u in units if not u.pieces],
    )
    if not any(unit.pieces for unit in units):
        raise CaseError(
            "has no generator with a p_nom above 0; for a solved expansion, copy p_nom_opt to p_nom"
        )
    left_out = [
        "the network",
        "minimum output",
        "set points",
        "ramps",
        "start costs",
        "limits on energy and emissions",
    ]
    left_out += [part for file, part in _OTHER_PARTS.items() if (folder / f"{file}.csv").is_file()]
    return Imported("PyPSA", units, demand["demand"], timeline, left_out)


def _snapshots(path: Path, options: ImportOptions) -> Timeline:
    if not path.is_file():
        return numbered(1)
    time = Column("time", (), ("timestep", "snapshot", "name"))
    weight = Column("objective", (), ("weightings",), required=False)
    with tables.open_steps(path, options.reading, time, weight) as table:
        weights = np.array(tables.numbers_or(table, "objective", 1), dtype=float)
        try:
            timeline = read_timeline(table)
        except CaseError as error:  # any label may name a snapshot
            timeline = numbered(len(weights))
            if len(weights) > 1:
                table.note(f"the snapshots are numbered from 1, not read as times ({error}).")
        if timeline.periods:
            timeline = replace(numbered(len(weights)), rows=timeline.rows)
        if not np.allclose(step_lengths(timeline, lambda _: None), weights[timeline.rows]):
            table.note("the weightings are left out; a study weights each step by its length.")
        return timeline


def _series(
    path: Path, names: Collection[str], snapshots: Timeline, options: ImportOptions
) -> Series:
    """Rows are named by their times, or else they follow the snapshots one by one."""
    if not path.is_file():
        return Series(path.name, snapshots, {})
    with tables.open_steps(path, options.reading) as table:
        columns = tables.float_columns(table, names)
        if not snapshots.periods and not table.texts("time")[0].isdigit():
            return Series(path.name, read_timeline(table), columns)
        if len(table.row_numbers) != len(snapshots.rows):
            raise CaseError(
                f"expected a row for each of the {len(snapshots.rows):,} snapshots of "
                f"snapshots.csv, got {len(table.row_numbers):,}"
            )
        if set(table.texts("time")) == set(map(str, range(len(snapshots.rows)))):
            order = np.argsort(list(map(int, table.texts("time"))))
            columns = {name: values[order] for name, values in columns.items()}
        return Series(path.name, snapshots, columns)


def _other_carriers(path: Path, options: ImportOptions) -> set[str]:
    """The buses of heat, gas and the like, in a network that has electric ones too."""
    if not path.is_file():
        return set()
    with tables.open_things(path, options.reading, "carrier") as table:
        carriers = dict(zip(table.names("name"), table.texts("carrier"), strict=True))
    others = {bus: kind for bus, kind in carriers.items() if kind.lower() not in _ELECTRIC}
    if len(others) == len(carriers):
        return set()
    kinds = list(dict.fromkeys(others.values()))
    options.note_names("Left out, with their loads and generators, the buses of", kinds)
    return set(others)


def _active(table: Table, elsewhere: set[str]) -> list[bool]:
    buses = table.texts("bus")
    flags = table.booleans("active") if "active" in table else [None] * len(buses)
    return [
        flag is not False and bus not in elsewhere for flag, bus in zip(flags, buses, strict=True)
    ]


def _demand(
    folder: Path, snapshots: Timeline, elsewhere: set[str], options: ImportOptions
) -> Series:
    columns = ("bus", "active", "p_set", "sign")
    with tables.open_things(folder / "loads.csv", options.reading, *columns) as table:
        names = tables.distinct_names(table)
        steady, signs = tables.numbers_or(table, "p_set", 0), tables.numbers_or(table, "sign", -1)
        loads = zip(names, _active(table, elsewhere), steady, signs, strict=True)
    series = _series(folder / "loads-p_set.csv", set(names), snapshots, options)
    total = np.zeros(len(series.timeline.rows))
    for name, active, p_set, sign in loads:
        if active:
            total -= float(sign) * series.columns.get(name, float(p_set))
    return series._replace(columns={"demand": total})


def _generators(path: Path, elsewhere: set[str], options: ImportOptions) -> list[_Generator]:
    columns = ("bus", "p_nom_extendable", *_Generator._fields[1:])
    with tables.open_things(path, options.reading, *columns) as table:
        names = tables.distinct_names(table)
        if "p_nom_extendable" in table:
            flags = table.booleans("p_nom_extendable")
            extendable = [name for name, flag in zip(names, flags, strict=True) if flag]
            options.note_names("Extendable generators have their p_nom, and no more", extendable)
        return list(
            map(
                _Generator,
                names,
                _active(table, elsewhere),
                tables.capacities(table, "p_nom"),
                tables.numbers_or(table, "p_max_pu", 1),
                tables.numbers_or(table, "marginal_cost", 0),
                tables.numbers_or(table, "marginal_cost_quadratic", 0),
                tables.numbers_or(table, "sign", 1),
            )
        )


def _unit(
    given: _Generator, shares: Floats | None, costs: Floats | None, options: ImportOptions
) -> ImportedUnit:
    peak = given.p_max_pu if shares is None else Fraction(max(shares.max(), 1))
    if not given.active or min(given.p_nom, peak, given.sign) <= 0:
        return ImportedUnit(given.name, [])
    sign = float(given.sign)
    linear = given.marginal_cost if costs is None else Fraction(0)
    with within(place=f"generator {quoted(given.name)}"):
        own = curves.polynomial_pieces(
            given.p_nom * peak, (linear, given.marginal_cost_quadratic), options.blocks
        )
    mean = 0.0 if costs is None else float(costs.mean())
    return ImportedUnit(
        given.name,
        [Piece(piece.capacity * sign, (piece.cost + mean) / sign) for piece in own],
        availability=None if shares is None else shares.clip(0) / float(peak),
        costs=None if costs is None else (costs + own[0].cost) / sign,
    )
