"""Costs from fuel and efficiency, for plant lists that have none."""

from fractions import Fraction
from unicodedata import normalize

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.numbers import ZERO, plain
from cpmarket.core.text import counted
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Layout, Source, Table, open_table, units
from cpmarket.io.tables.numbers import is_missing

FUEL = Column(
    "fuel",
    (),
    (
        "fuel type",
        "energy source",
        "carrier",
        "energy carrier",
        "energy source code",
        "primary fuel",
    ),
    required=False,
    lenient=True,
)
EFFICIENCY = Column(
    "efficiency", (), ("net efficiency", "efficiency estimate", "eta"), units.share, required=False
)
_PRICES = Layout(
    "fuel prices",
    (
        FUEL._replace(required=True, shared=True),
        Column("price", (), ("fuel price", "cost", "fuel cost"), units.fuel_price, shared=True),
        Column("emission_factor", (), ("emissions", "co2"), units.emissions, required=False),
    ),
    MAX_BLOCKS,
    "fuels",
)


def read_fuel_prices(source: Source, reading: Reading) -> dict[str, Fraction]:
    """By fuel, the cost of a MWh of its heat, with its CO2."""
    with open_table(source, _PRICES, reading) as table:
        convention = table.convention_of("price", "emission_factor")
        prices = table.numbers("price", convention)
        if reading.co2_price is not None:
            if "emission_factor" not in table:
                raise CaseError("--co2-price needs the column 'emission_factor', in tonnes per MWh")
            for index, tonnes in enumerate(table.numbers("emission_factor", convention)):
                if abs(tonnes) > 2:  # no fuel gives a quarter of that, so the unit is another
                    cause = f"expected tonnes of CO2 per MWh of fuel, got {plain(tonnes)}"
                    raise table.error(
                        f"{cause}; name its unit in the header, like (kg/MWh)",
                        index,
                        "emission_factor",
                    )
                prices[index] += tonnes * reading.co2_price
        elif "emission_factor" in table:
            table.note(
                f"{quoted(table.header('emission_factor'))} needs --co2-price, and was not read."
            )
        names = table.names("fuel")
        first: dict[str, int] = {}
        for index, name in enumerate(names):
            if (earlier := first.setdefault(_loose(name), index)) != index:
                cause = f"{quoted(name)} has a price in row {table.row_numbers[earlier]} too"
                raise table.error(cause, index, "fuel")
        return dict(zip(names, prices, strict=True))


def costs_from_fuel(table: Table, prices: dict[str, Fraction]) -> list[Fraction]:
    """Price / efficiency. A row that states its own cost keeps it."""
    convention = table.convention_of("capacity", "cost", "efficiency")
    stated = table.optional_numbers("cost", convention)
    efficiencies = table.optional_numbers("efficiency", convention, percent=True)
    loosely = {_loose(name): price for name, price in prices.items()}
    costs = []
    for index, (cost, fuel) in enumerate(zip(stated, table.texts("fuel"), strict=True)):
        if cost is None:
            if (price := loosely.get(_loose(fuel))) is None:
                cause = f"the fuel prices lack {quoted(fuel)}; {suggestion(fuel, prices)}"
                raise table.error(cause, index, "fuel")
            cost = price / _checked(table, index, efficiencies[index]) if price else ZERO
        costs.append(cost)
    own = len(stated) - stated.count(None)
    rest = f"; the {own:,} with a cost in {quoted(table.header('cost'))} keep it" if own else ""
    table.note(
        f"the cost of {counted(len(costs) - own, 'row')} is the fuel's price divided by the "
        f"efficiency{rest}."
    )
    return costs


def _checked(table: Table, index: int, efficiency: Fraction | None) -> Fraction:
    if efficiency is None or not 0 < efficiency <= 1:
        cell = table.cells("efficiency")[index]
        got = "none" if is_missing(cell) else quoted(cell)
        hint = "; for per cent, write (%) in the header" if efficiency and efficiency > 1 else ""
        cause = f"expected an efficiency above 0 and up to 1, got {got}{hint}"
        raise table.error(cause, index, "efficiency")
    return efficiency


def _loose(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().replace("_", " ").split())
