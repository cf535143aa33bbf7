"""Costs from fuel and efficiency, for plant lists that have none."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple
from unicodedata import normalize

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.numbers import ZERO, plain
from cpmarket.core.text import counted
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Concern, Layout, Source, Table, open_table, units
from cpmarket.io.tables.concerns import no_figure, no_figure_but_zero
from cpmarket.io.tables.headers import squashed
from cpmarket.io.tables.numbers import Convention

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
# These stand in a plant's row, or once for all plants in the row of their fuel.
_EFFICIENCY = Column(
    "efficiency",
    (),
    ("net efficiency", "electrical efficiency", "efficiency estimate", "eta", "wirkungsgrad"),
    units.share,
    required=False,
)
_HEAT_RATE = Column(
    "heat_rate", (), ("net heat rate", "average heat rate"), units.heat_rate, required=False
)
_VOM = Column(
    "vom",
    (),
    ("vom cost", "variable o&m", "variable o&m cost", "var o&m", "non fuel variable cost"),
    units.price,
    required=False,
)
PLANT_COLUMNS = (FUEL._replace(required=True), _EFFICIENCY, _HEAT_RATE, _VOM)

_NOT_FIXED = r"^(?!.*(?:fix|\bf o ?m\b|start|annual|\b(?:kw|mw|yr|year)\b)).*"
_UPKEEP = r"\bv ?o ?m\b|\bo ?m\b|opex|\bvar(?:iable)?\b|non ?fuel"
_INPUTS = "(?:fuel|co2|carbon|emissions?|transport)"
PART_OF_A_COST = Concern(
    f"{_NOT_FIXED}(?:{_UPKEEP}|{_INPUTS} cost)",
    "a part of the cost",
    harmless=no_figure_but_zero,
    advice="it belongs in the column of costs",
    unless="marginal cost|srmc|total (?:variable )?cost",
)
_CONVERSION_CONCERNS = (
    Concern(
        "efficien|wirkungsgrad|rendement",
        "an efficiency",
        "efficiency",
        no_figure,
        unless="^(?:net |average )?heat ?rate",
    ),
    Concern(
        "heat ?rate",
        "a heat rate",
        "heat_rate",
        no_figure,
        unless="^(?:net |electrical )?efficiency",
    ),
    Concern(
        f"{_NOT_FIXED}(?:{_UPKEEP})",
        "a cost besides that of the fuel",
        "vom",
        no_figure_but_zero,
        advice="if it is the whole cost, give --column cost=HEADER",
    ),
)
PLANT_CONCERNS = (
    *_CONVERSION_CONCERNS,
    Concern(
        f"{_INPUTS} (?:cost|price|tax)",
        "a plant's own price of fuel or CO2",
        harmless=no_figure_but_zero,
        advice="such a plant needs its whole cost in the column 'cost'",
    ),
)
OWN_EMISSIONS = Concern(
    "(?:emission|co2|carbon)s? (?:factor|rate|intensity)|(?:emission|co2).* [km]wh",
    "a plant's own emission factor",
    harmless=no_figure,
    advice="each factor needs a fuel of its own among the fuel prices",
)
_PRICES = Layout(
    "fuel prices",
    (
        FUEL._replace(required=True),
        Column("price", (), ("fuel price", "cost", "fuel cost"), units.fuel_price),
        Column("emission_factor", (), ("emissions", "co2"), units.emissions, required=False),
        *(_EFFICIENCY, _HEAT_RATE, _VOM),
    ),
    MAX_BLOCKS,
    "fuels",
    concerns=(
        *_CONVERSION_CONCERNS,
        Concern(
            "transport|delivery|tax|(?:co2|carbon) (?:cost|price)",
            "a part of the fuel's price",
            harmless=no_figure_but_zero,
            advice="it belongs in the price, or in --co2-price",
        ),
        Concern(
            r"\bunits?\b|einheit",
            "the unit of the price",
            harmless=lambda cell: units.fuel_price(squashed(cell)) == units.fuel_price(""),
            advice="all prices need one unit, which their header names",
        ),
    ),
)
_LEAST_EFFICIENCY = Fraction(1, 100)  # at or below it, a figure is in another unit than it says
_NO_EFFICIENCY = (
    "expected an efficiency or a heat rate, in this row or in that of its fuel, got none; if a "
    "column has it, give --column efficiency=NAME or --column heat_rate=NAME"
)


class _Fuel(NamedTuple):
    name: str
    price: Fraction  # of a MWh of its heat, with its CO2
    efficiency: Fraction | None  # of the plants that state none
    vom: Fraction | None


def costs_from_fuel(table: Table, fuel_prices: Source) -> list[Fraction]:
    """Work out price / efficiency + vom for each plant. A row that states its own cost keeps it."""
    fuels = _read_fuels(fuel_prices, table.reading)
    convention = table.convention_of("capacity", "cost", "efficiency", "heat_rate", "vom")
    stated = table.optional_numbers("cost", convention)
    upkeep = table.optional_numbers("vom", convention)
    efficiency_of = _efficiencies(table, convention)
    costs = []
    for index, (cost, name) in enumerate(zip(stated, table.texts("fuel"), strict=True)):
        if cost is None:
            if (fuel := fuels.get(_loose(name))) is None:
                known = suggestion(name, (each.name for each in fuels.values()))
                raise table.error(f"the fuel prices lack {quoted(name)}; {known}", index, "fuel")
            cost = (fuel.vom if upkeep[index] is None else upkeep[index]) or ZERO
            if fuel.price:
                efficiency = efficiency_of(index) or fuel.efficiency
                if efficiency is None:
                    raise table.error(_NO_EFFICIENCY, index, "fuel")
                cost += fuel.price / efficiency
        costs.append(cost)
    own = len(stated) - stated.count(None)
    has_vom = "vom" in table or any(fuel.vom for fuel in fuels.values())
    rest = f"; the {own:,} with a cost in {quoted(table.header('cost'))} keep it" if own else ""
    table.note(
        f"the cost of {counted(len(costs) - own, 'row')} is the fuel's price divided by the "
        f"efficiency{', plus the VOM' if has_vom else ''}{rest}."
    )
    return costs


def _read_fuels(source: Source, reading: Reading) -> dict[str, _Fuel]:
    with open_table(source, _PRICES, reading) as table:
        convention = table.convention_of(*(column.name for column in _PRICES.columns[1:]))
        prices = _prices_with_co2(table, convention, reading.co2_price)
        upkeep = table.optional_numbers("vom", convention)
        efficiency_of = _efficiencies(table, convention)
        fuels: dict[str, _Fuel] = {}
        names = table.names("fuel")
        for index, (name, price) in enumerate(zip(names, prices, strict=True)):
            if earlier := fuels.get(_loose(name)):
                number = table.row_numbers[names.index(earlier.name)]
                raise table.error(f"{quoted(name)} has a price in row {number} too", index, "fuel")
            efficiency = efficiency_of(index) if price else None
            fuels[_loose(name)] = _Fuel(name, price, efficiency, upkeep[index])
        return fuels


def _prices_with_co2(
    table: Table, convention: Convention, co2_price: Fraction | None
) -> list[Fraction]:
    prices = table.numbers("price", convention)
    if co2_price is None:
        if "emission_factor" in table:
            header = quoted(table.header("emission_factor"))
            table.note(f"{header} needs --co2-price, and was not read.")
        return prices
    if "emission_factor" not in table:
        raise CaseError("--co2-price needs the column 'emission_factor', in tonnes per MWh")
    for index, tonnes in enumerate(table.numbers("emission_factor", convention)):
        if abs(tonnes) > 2:  # no fuel gives a quarter of that, so the unit is another
            cause = f"expected tonnes of CO2 per MWh of fuel, got {plain(tonnes)}"
            hint = "name its unit in the header, like (kg/MWh)"
            raise table.error(f"{cause}; {hint}", index, "emission_factor")
        prices[index] += tonnes * co2_price
    return prices


def _efficiencies(table: Table, convention: Convention) -> Callable[[int], Fraction | None]:
    """Give a function from a row to its efficiency, as stated or else from its heat rate.

    Only a row that needs one is checked: lists give wind and sun a 0.
    """
    efficiencies = table.optional_numbers("efficiency", convention, percent=True)
    heat_rates = table.optional_numbers("heat_rate", convention)

    def efficiency_of(index: int) -> Fraction | None:
        efficiency, heat_rate = efficiencies[index], heat_rates[index]
        if efficiency is not None:
            if not _LEAST_EFFICIENCY < efficiency <= 1:
                cell = quoted(table.cells("efficiency")[index])
                hint = "; for per cent, write (%) in the header" if efficiency > 1 else ""
                cause = f"expected an efficiency above 1% and up to 1, got {cell}{hint}"
                raise table.error(cause, index, "efficiency")
            return efficiency
        if heat_rate is None:
            return None
        if not table.found["heat_rate"].unit.name or not 1 <= heat_rate < 1 / _LEAST_EFFICIENCY:
            cause = (
                "expected a heat rate in the unit that its header names, like (Btu/kWh), "
                f"(MMBtu/MWh) or (GJ/MWh), got {quoted(table.cells('heat_rate')[index])}"
            )
            raise table.error(cause, index, "heat_rate")
        return 1 / heat_rate

    return efficiency_of


def _loose(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().replace("_", " ").split())
