"""A table of storage: each row is a block of its owner, and a store."""

from fractions import Fraction

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import quoted
from cpmarket.core.numbers import ZERO, plain
from cpmarket.fleet.plants import Block, Store
from cpmarket.fleet.table import GENCO, UNIT, ZONE, owners_in
from cpmarket.fleet.totals import refuse_named_totals
from cpmarket.fleet.unread import note_fleet_columns
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Source, Table, open_table, units
from cpmarket.io.tables.numbers import Convention

_STORAGE = Layout(
    "storage",
    (
        GENCO._replace(shared=True),
        UNIT._replace(required=True, shared=True),
        Column("power", (), ("discharge power",), units.power, summed=True),
        Column("energy", (), ("storage capacity",), units.energy, summed=True),
        Column("charge_power", measure=units.power, required=False, summed=True),
        Column("charge_efficiency", measure=units.share, required=False),
        Column("discharge_efficiency", measure=units.share, required=False),
        Column("inflow", measure=units.power, required=False, summed=True),
        Column("initial", measure=units.energy, required=False, summed=True),
        ZONE._replace(shared=True),
    ),
    MAX_BLOCKS,
    "stores",
)


def read_storage(source: Source, reading: Reading) -> list[tuple[str, Block, Store]]:
    """The owner, the block and the store of each row. The schedule gives the block its cost."""
    with open_table(source, _STORAGE, reading) as table:
        refuse_named_totals(table)
        convention = table.convention_of(*(column.name for column in _STORAGE.columns[2:-1]))
        power, energy = table.numbers("power", convention), table.numbers("energy", convention)
        stated = table.optional_numbers("charge_power", convention)
        charging = [its if mw is None else mw for mw, its in zip(stated, power, strict=True)]
        inflow = [mw or ZERO for mw in table.optional_numbers("inflow", convention)]
        initial = table.optional_numbers("initial", convention)
        for index, (level, most) in enumerate(zip(initial, energy, strict=True)):
            if level is not None and not 0 <= level <= most:
                cause = f"expected 0 to the energy of {plain(most)} MWh, got {plain(level)}"
                raise table.error(cause, index, "initial")
        sizes = {"power": power, "energy": energy, "charge_power": charging, "inflow": inflow}
        for column, values in sizes.items():
            for index in (index for index, value in enumerate(values) if value < 0):
                cause = f"expected 0 or more, got {quoted(table.cells(column)[index])}"
                raise table.error(cause, index, column)
        for header in table.others().values():
            if "effic" in header.casefold():
                table.note(
                    f"the column {quoted(header)} was not read; the columns are "
                    "charge_efficiency and discharge_efficiency, and each is 1 if absent."
                )
        note_fleet_columns(table)
        names = table.names("unit")
        efficiencies = (
            _efficiencies(table, f"{way}_efficiency", convention) for way in ("charge", "discharge")
        )
        blocks = (
            Block(capacity=mw, cost=ZERO, unit=name, zone=zone or None)
            for mw, name, zone in zip(power, names, table.texts("zone"), strict=True)
        )
        stores = map(Store, names, energy, charging, *efficiencies, inflow, initial)
        return list(zip(owners_in(table), blocks, stores, strict=True))


def _efficiencies(table: Table, column: str, convention: Convention) -> list[Fraction]:
    values = table.optional_numbers(column, convention, percent=True)
    for index, value in enumerate(values):
        if value is not None and not 0 < value <= 1:
            cell = quoted(table.cells(column)[index])
            raise table.error(
                f"expected an efficiency above 0 and up to 1, got {cell}", index, column
            )
    if column in table and None in values:
        number = table.row_numbers[values.index(None)]
        table.note(f"row {number} has no {quoted(table.header(column))}, which counts as 1.")
    return [value or Fraction(1) for value in values]
