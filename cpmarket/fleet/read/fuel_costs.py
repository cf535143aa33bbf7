"""This module works out costs from fuel and efficiency, for plant lists that have none."""

import re
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.numbers import ZERO, plain
from cpmarket.core.text import counted
from cpmarket.fleet.read.fuel_columns import CO2, FUEL_PRICES
from cpmarket.io.grids.grid import Grid
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Source, Table, measures, open_table
from cpmarket.io.tables.headers import loosely, squashed
from cpmarket.io.tables.numbers import Convention
from cpmarket.io.times.columns import TIME, positions_of

_LEAST_EFFICIENCY = Fraction(1, 100)  # at or below it, a figure is in another unit than it says
_MOST_TITLE_ROWS = 20  # A header is sought in so many rows.
_HINT = "if a column has it, give --column efficiency=NAME or --column heat_rate=NAME"
_NO_OWN_EFFICIENCY = f"expected an efficiency, a heat rate or a cost, got none; {_HINT}"
_NO_EFFICIENCY = (
    f"expected an efficiency or a heat rate, in this row or in that of its fuel, got none; {_HINT}"
)
_NO_EMISSIONS = (
    "--co2-price needs the column 'emission_factor', in tonnes per MWh, with a figure in this row "
    "or in that of its fuel"
)
# No usual fuel emits more tonnes per MWh of its heat, while every plant that burns it emits more
# per MWh of output. A plant's higher factor is refused unless its header says which is meant.
_MOST_TONNES_OF_GAS = Fraction("0.3")
_MOST_TONNES_OF_COAL = Fraction("0.45")


class _Emissions(NamedTuple):
    """These are the tonnes of CO2 for each MWh. A table gives one of the two."""

    per_fuel: Fraction = ZERO
    per_output: Fraction = ZERO


class _Fuel(NamedTuple):
    """A fuel has a price per MWh of heat, and figures for the plants that state none."""

    name: str
    price: Fraction
    emissions: _Emissions | None
    efficiency: Fraction | None
    vom: Fraction | None


class Burner(NamedTuple):
    """A plant whose cost follows fuel prices by date needs this much for each MWh of output."""

    fuel: str
    heat: Fraction  # MWh of fuel
    emissions: Fraction | None  # tonnes of CO2
    variable_cost: Fraction


def has_dates(source: Source, reading: Reading) -> bool:
    """Say whether a table of fuel prices has a column of times, and none of fuels and prices."""
    answers = []

    def look(grid: Grid, header_number: int | None) -> None:
        rows = (cells for _, cells in islice(grid.rows(), _MOST_TITLE_ROWS))
        has_times = any(positions_of(TIME._replace(leads=False), row, reading) for row in rows)
        answers.append(has_times and header_number is None)

    # The table is read in earnest later, and any fault is reported then.
    with suppress(CaseError), open_table(source, FUEL_PRICES, deepcopy(reading), look):
        pass
    return any(answers)


def costs_and_burners(table: Table) -> tuple[list[Fraction], dict[int, Burner]]:
    """Give each plant's own cost. One that has none gets 0, and a burner under its row's index."""
    convention = table.convention_of("capacity", "cost", "efficiency", "heat_rate", "vom")
    stated, upkeep = (table.optional_numbers(key, convention) for key in ("cost", "vom"))
    efficiency_of, emissions = _efficiencies(table, convention), _emissions(table, is_priced=True)

    def burner(index: int, fuel: str) -> Burner:
        if not fuel:
            raise table.error("expected a fuel or a cost, got neither", index, "fuel")
        efficiency, tonnes = efficiency_of(index), emissions[index]
        if efficiency is None:
            raise table.error(_NO_OWN_EFFICIENCY, index, "fuel")
        if tonnes:
            _require_factor_of_fuel(table, index, fuel, tonnes.per_fuel)
        emitted = None if tonnes is None else tonnes.per_output + tonnes.per_fuel / efficiency
        return Burner(fuel, 1 / efficiency, emitted, upkeep[index] or ZERO)

    rows = enumerate(zip(stated, table.texts("fuel"), strict=True))
    burners = {index: burner(index, fuel) for index, (cost, fuel) in rows if cost is None}
    return [cost or ZERO for cost in stated], burners


def costs_from_fuel(table: Table, fuel_prices: Source) -> list[Fraction]:
    """Work out price / efficiency + vom for each plant. A row that states its own cost keeps it."""
    fuels, co2_price = _read_fuels(fuel_prices, table.reading), table.reading.co2_price
    convention = table.convention_of("capacity", "cost", "efficiency", "heat_rate", "vom")
    stated = table.optional_numbers("cost", convention)
    upkeep = table.optional_numbers("vom", convention)
    efficiency_of = _efficiencies(table, convention)
    emissions = _emissions(table, co2_price is not None)

    def cost_of(index: int, name: str) -> Fraction:
        if (fuel := fuels.get(loosely(name))) is None:
            known = suggestion(name, (each.name for each in fuels.values()))
            raise table.error(f"the fuel prices lack {quoted(name)}; {known}", index, "fuel")
        heat_price = fuel.price
        cost = (fuel.vom if upkeep[index] is None else upkeep[index]) or ZERO
        if co2_price is not None:
            if (tonnes := emissions[index] or fuel.emissions) is None:
                raise table.error(_NO_EMISSIONS, index, "fuel")
            if emissions[index]:
                _require_factor_of_fuel(table, index, name, tonnes.per_fuel)
            heat_price += co2_price * tonnes.per_fuel
            cost += co2_price * tonnes.per_output
        if not heat_price:
            return cost
        if (efficiency := efficiency_of(index) or fuel.efficiency) is None:
            raise table.error(_NO_EFFICIENCY, index, "fuel")
        return cost + heat_price / efficiency

    rows = enumerate(zip(stated, table.texts("fuel"), strict=True))
    costs = [cost_of(index, name) if cost is None else cost for index, (cost, name) in rows]
    own = len(stated) - stated.count(None)
    has_vom = "vom" in table or any(fuel.vom for fuel in fuels.values())
    rest = f"; the {own:,} with a cost in {quoted(table.header('cost'))} keep it" if own else ""
    table.note(
        f"the cost of {counted(len(costs) - own, 'row')} is the fuel's price divided by the "
        f"efficiency{', plus the VOM' if has_vom else ''}{rest}."
    )
    return costs


def _read_fuels(source: Source, reading: Reading) -> dict[str, _Fuel]:
    with open_table(source, FUEL_PRICES, reading) as table:
        convention = table.convention_of(*(column.name for column in FUEL_PRICES.columns[1:]))
        prices = table.numbers("price", convention)
        emissions = _emissions(table, reading.co2_price is not None)
        upkeep = table.optional_numbers("vom", convention)
        efficiency_of = _efficiencies(table, convention)
        fuels: dict[str, _Fuel] = {}
        names = table.names("fuel")
        for index, (name, price) in enumerate(zip(names, prices, strict=True)):
            if reading.co2_price is None and price and re.fullmatch(CO2, squashed(name)):
                cause = f"has a price of CO2; give it with --co2-price {plain(price)}, or give 0"
                raise table.error(cause, index, "fuel")
            if earlier := fuels.get(loosely(name)):
                number = table.row_numbers[names.index(earlier.name)]
                cause = f"{quoted(name)} has a price in row {number} too"
                hint = "prices by date need a column 'time', and a column for each fuel"
                raise table.error(f"{cause}; {hint}", index, "fuel")
            tonnes = emissions[index]
            efficiency = efficiency_of(index) if price or (tonnes and tonnes.per_fuel) else None
            fuels[loosely(name)] = _Fuel(name, price, tonnes, efficiency, upkeep[index])
        return fuels


def _emissions(table: Table, is_priced: bool) -> list[_Emissions | None]:
    """Return each row's emission factor, or None if it has none or CO2 has no price."""
    column = "emission_factor"
    if column not in table or not is_priced:
        if column in table:
            table.note(f"{quoted(table.header(column))} needs --co2-price, and was not read.")
        return [None] * len(table.row_numbers)
    factors = table.optional_numbers(column, table.convention_of("capacity", "price", column))
    for index, tonnes in enumerate(factors):
        if tonnes and abs(tonnes) > 2:  # No plant emits that much, so the unit is another.
            cause = f"expected tonnes of CO2 per MWh of fuel, got {plain(tonnes)}"
            raise table.error(f"{cause}; name its unit in the header, like (kg/MWh)", index, column)
    if table.found[column].unit.name == measures.TONNES_PER_OUTPUT:
        return [None if tonnes is None else _Emissions(per_output=tonnes) for tonnes in factors]
    return [None if tonnes is None else _Emissions(per_fuel=tonnes) for tonnes in factors]


def _require_factor_of_fuel(table: Table, index: int, fuel: str, tonnes: Fraction) -> None:
    """Refuse a plant's own factor that is so high that it may well be per MWh of output."""
    is_gas = re.search(r"ga[sz]|\bl?ng\b|cgt|methan", loosely(fuel))
    most = _MOST_TONNES_OF_GAS if is_gas else _MOST_TONNES_OF_COAL
    if tonnes > most and table.found["emission_factor"].unit.name != measures.TONNES_PER_FUEL:
        cause = (
            f"{plain(tonnes)} tonnes could be per MWh of fuel or of output; end the header with "
            "(t/MWh_th) or (t/MWh_el)"
        )
        raise table.error(cause, index, "emission_factor")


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
