"""A table of offers: prices for blocks or units, or each Genco's chosen bid."""

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.offers import OfferRow
from cpmarket.fleet.table import GENCO
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Source, Table, open_table, units
from cpmarket.io.tables.numbers import Convention

OFFERS = Layout(
    "offers",
    (
        GENCO._replace(shared=True, required=False),
        Column("unit", (), ("unit name", "unit id", "plant"), required=False, shared=True),
        Column("block", (), ("block number", "block no"), required=False),
        Column("price", (), ("offer price", "offer", "bid price"), units.price, required=False),
        Column("quantity", (), ("volume", "offered quantity"), units.power, required=False),
        Column("bid", (), ("bid number", "bid no"), required=False),
    ),
    MAX_BLOCKS,
    "offers",
    may_be_empty=True,
)


def read_offers(source: Source, reading: Reading) -> list[OfferRow]:
    with open_table(source, OFFERS, reading) as table:
        if "price" not in table and "bid" not in table:
            raise CaseError(
                "the column 'price' is missing; expected genco, block and price, or genco and "
                "bid; if it has another header, give that with --column price=NAME"
            )
        if "genco" not in table and "unit" not in table:
            raise CaseError(
                "the column 'genco' is missing; expected it, or 'unit'; if it has another header, "
                "give that with --column genco=NAME"
            )
        table.names("genco" if "genco" in table else "unit")  # refuses an empty cell
        gencos = table.texts("genco")
        convention = table.convention_of("price", "quantity")
        absent = [None] * len(gencos)
        return list(
            map(
                OfferRow,
                [f"row {number}" for number in table.row_numbers],
                gencos,
                _counts(table, "block", convention) if "block" in table else absent,
                table.numbers("price", convention) if "price" in table else absent,
                _counts(table, "bid", convention) if "bid" in table else absent,
                [unit or None for unit in table.texts("unit")],
                table.optional_numbers("quantity", convention),
            )
        )


def _counts(table: Table, column: str, convention: Convention) -> list[int]:
    values = table.numbers(column, convention)
    for index, value in enumerate(values):
        if value.denominator != 1 or value < 1:
            cell = quoted(table.cells(column)[index])
            cause = f"expected the number of a {column}, counted from 1, got {cell}"
            raise table.error(cause, index, column)
    return [value.numerator for value in values]
