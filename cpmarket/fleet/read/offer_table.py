"""A table of offers has prices for blocks or units, or each Genco's chosen bid."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from cpmarket.core.errors import CaseError
from cpmarket.core.offers import OfferRow
from cpmarket.fleet.read.plant_table import GENCO
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Concern, Layout, Source, Table, measures
from cpmarket.io.tables.concerns import NO_REMARK, no_figure, words_of
from cpmarket.io.tables.numbers import Convention, is_missing
from cpmarket.io.times.columns import OTHER_DATES, open_timed, refuse_unread_times

if TYPE_CHECKING:
    from cpmarket.fleet.read.offer_times import OfferTimes

_SELLS = (
    r"sell(?:ing|er)?|sales?|supply|offer|ask|gen|generation|generator|verkauf|vent[ae]|vendita"
)
_BUYS = r"buy(?:ing|er)?|purchase|demand|load|kauf|compra|achat|acquisto"
_WITHDRAWN = r"cancell?ed|withdrawn|deleted|replaced|superseded|expired|invalid|inactive"


def _sells(side: str) -> bool | None:
    """A `bid` sells in some markets and buys in others, so that word is not known."""
    if re.fullmatch(f"{_SELLS}|s|v", words_of(side)):
        return True
    return False if re.fullmatch(f"{_BUYS}|b|c", words_of(side)) else None


def _is_none_of(words: str) -> Callable[[str], bool]:
    return lambda cell: not re.fullmatch(words, words_of(cell))


_SIDE = Concern(
    r"\bside\b|\b(?:buy|sell)\b|^(?:b s|s b|bid offer|offer bid|bid ask)$|purpose",
    "whether a row sells or buys",
    "side",
    is_missing,
)
_QUANTITIES = (
    *("volume", "offered quantity", "offer quantity", "bid quantity", "offered volume"),
    *("offer volume", "offered capacity", "offered", "qty", "mw"),
)
OFFERS = Layout(
    "offers",
    (
        GENCO._replace(required=False),
        Column("unit", (), ("unit name", "unit id", "plant"), required=False),
        Column("block", (), ("block number", "block no"), required=False),
        Column(
            "price", (), ("offer price", "offer", "bid price"), measures.power_price, required=False
        ),
        Column("quantity", (), _QUANTITIES, measures.power, required=False),
        Column("bid", (), ("bid number", "bid no"), required=False),
        Column("side", (), ("buy sell", "sell buy", "direction"), required=False, keeps=_sells),
    ),
    things="offers",
    may_be_empty=True,
    concerns=(
        Concern(
            r"quantit|volum|qty|amount|\bsize|menge|cantidad|energ[iyí]|power|leistung|avail"
            r"|(?<!eur )(?<!usd )(?<!per )\b[kmg]w\b|^[kmg]wh$",
            "the MW that are offered",
            "quantity",
            no_figure,
        ),
        # A result's table of offers gives each block's capacity and cost, which the case has too.
        Concern("capacity", "the MW that are offered", "quantity", no_figure, unless="cost"),
        Concern(
            r"\bmin(?:imum)? (?:quantity|volume|acceptance|income|mw)|indivisible",
            "a least amount that must be accepted, which offers do not have",
        ),
        _SIDE,
        _SIDE._replace(signs="type|kind|tipo|typ$|categor", harmless=_is_none_of(f"{_BUYS}|b|c")),
        # Under any header but that of a free remark, a word such as `buy` shows the side.
        _SIDE._replace(signs=NO_REMARK, harmless=_is_none_of(_BUYS)),
        Concern(
            "status|state",
            "whether an offer stands",
            harmless=_is_none_of(_WITHDRAWN),
            advice="keep those that do with --where",
        ),
        Concern(
            f"^(?!.*(?:{OTHER_DATES}))"
            r".*\b(?:time|date|hour|period|interval|day|datetime|timestamp)\b",
            "the time for which an offer holds",
            "time",
            is_missing,
        ),
    ),
)


def record_offer_options(source: Source, reading: Reading) -> None:
    """Let the reading know which of its options name a header of the offers."""
    with open_timed(source, OFFERS, reading):
        pass


class OfferTable(NamedTuple):
    """These are the columns of a table of offers, with an entry for each row that sells."""

    numbers: list[int]  # of the rows in the file
    gencos: list[str]
    blocks: Sequence[int | None]
    prices: Sequence[Fraction | None]
    bids: Sequence[int | None]
    units: list[str | None]
    quantities: list[Fraction | None]
    times: "OfferTimes | None" = None  # Without them, every row holds in every step.

    @property
    def is_observed(self) -> bool:
        """Say whether it has times and quantities, and so tells all that its units offered."""
        return self.times is not None and any(mw is not None for mw in self.quantities)

    def row(self, index: int) -> OfferRow:
        terms = (self.gencos, self.blocks, self.prices, self.bids, self.units, self.quantities)
        return OfferRow(f"row {self.numbers[index]}", *(of[index] for of in terms))  # type: ignore[arg-type]

    def rows(self) -> list[OfferRow]:
        """Return the rows that hold in the first step."""
        held = range(len(self.numbers)) if self.times is None else self.times.rows_in(0)
        return list(map(self.row, held))


def read_offers(source: Source, reading: Reading, steps: Sequence[str] = ()) -> OfferTable:
    """Read the offers to sell, and match any times that they have to the labels of some steps."""
    with open_timed(source, OFFERS, reading) as table:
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
        blocks = _counts(table, "block", convention) if "block" in table else absent
        prices = table.numbers("price", convention) if "price" in table else absent
        bids = _counts(table, "bid", convention) if "bid" in table else absent
        units = [unit or None for unit in table.texts("unit")]
        quantities = table.optional_numbers("quantity", convention)
        offers = OfferTable(table.row_numbers, gencos, blocks, prices, bids, units, quantities)
        if "time" not in table or not gencos:
            refuse_unread_times(table, list(zip(gencos, units, blocks, strict=True)))
            return offers
        from cpmarket.fleet.read.offer_times import read_times

        return offers._replace(
            times=read_times(table, steps, lambda at: (gencos[at], units[at], blocks[at]))
        )


def _counts(table: Table, column: str, convention: Convention) -> list[int]:
    values = table.numbers(column, convention)
    is_count = (value.denominator == 1 and value >= 1 for value in values)
    table.require(column, is_count, f"the number of a {column}, counted from 1")
    return [value.numerator for value in values]
