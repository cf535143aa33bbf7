"""This module reads fuel prices by date, and works out what each plant costs in each step."""

import re
from collections.abc import Mapping

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.text import counted, listed
from cpmarket.fleet.dated_costs import COST_DECIMALS, DatedCosts
from cpmarket.fleet.read.fuel_columns import CO2
from cpmarket.fleet.read.fuel_costs import Burner
from cpmarket.fleet.read.series_columns import named_columns, note_conversions
from cpmarket.io.limits import MAX_STEPS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Concern, Layout, Table, measures, open_table
from cpmarket.io.tables.arrays import read_figures
from cpmarket.io.tables.headers import Match, loosely, squashed
from cpmarket.io.times.columns import TIME_COLUMNS
from cpmarket.io.times.matching import Steps, held_until_the_next, read_steps

_UNREAD_CO2 = Concern(
    r"co2|carbon|emission|\beua\b|\bets\b", "the price of CO2", advice="head it 'co2'"
)


def dated_costs(
    burners: Mapping[str, Burner], stated: Mapping[str, Floats], steps: Steps, reading: Reading
) -> DatedCosts:
    """Give each unit's cost in each step. One that has a `stated` series keeps that."""
    assert reading.fuel_prices is not None
    burners = {unit: burner for unit, burner in burners.items() if unit not in stated}
    spelt = {loosely(burner.fuel): burner.fuel for burner in burners.values()}
    names = [*spelt.values(), "co2"]
    layout = Layout("fuel prices", TIME_COLUMNS, MAX_STEPS, "dates", names, concerns=(_UNREAD_CO2,))
    with open_table(reading.fuel_prices, layout, reading) as table:
        co2 = _co2_column(table)
        found = named_columns(table, spelt.values(), measures.fuel_price, "fuel", strays=True)
        for fuel in spelt.values():
            if fuel not in found:
                hint = suggestion(fuel, table.unread().values())
                raise CaseError(f"has no column with the price of {quoted(fuel)}; {hint}")
        note_conversions(table, found.values())
        prices = _prices(table, [*(found[fuel] for fuel in spelt.values()), *co2], steps)
        if co2 or reading.co2_price:
            _note_missing_emissions(table, burners)
        elif any(burner.emissions for burner in burners.values()):
            table.note("has no column 'co2', so emissions cost nothing.")
    by_date, date = np.unique(prices, axis=0, return_inverse=True)
    co2_price = by_date[:, -1] if co2 else float(reading.co2_price or 0)
    costs = np.zeros((len(burners), len(by_date)))
    for row, burner in enumerate(burners.values()):
        heat_price = by_date[:, list(spelt).index(loosely(burner.fuel))]
        costs[row] = heat_price * float(burner.heat) + float(burner.variable_cost)
        costs[row] += co2_price * float(burner.emissions or 0)
    rows = {unit: row for row, unit in enumerate(burners)}
    return DatedCosts(rows, costs.round(COST_DECIMALS), date.ravel(), stated)


def _co2_column(table: Table) -> list[Match]:
    """Find the column with the price of a tonne of CO2, if there is one."""
    found: list[Match] = []
    for position, header in table.others().items():
        name, _, unit = header.replace("[", "(").partition("(")
        if not re.fullmatch(CO2, squashed(name)):
            continue
        if found or table.reading.co2_price is not None:
            cause = "is a second price of CO2, beside a column or --co2-price; keep one"
            raise CaseError(cause, f"column {quoted(header)}")
        if unit and not re.fullmatch(r"(?!ct|cent)[^/]*/ ?t(?:onne)?(?: ?co2e?)?[)\]]", unit, re.I):
            raise CaseError("expected a price per tonne, like (EUR/t)", f"column {quoted(header)}")
        found.append(Match(position))
    return found


def _prices(table: Table, columns: list[Match], steps: Steps) -> Floats:
    """Give the prices as [step, column], and refuse a step for which one is missing."""
    values = read_figures(table, columns)
    prices = held_until_the_next(values, read_steps(table), steps, table.note)
    prices[steps.blank] = prices[(~steps.blank).argmax()]  # Those steps will be left out.
    for step, column in np.argwhere(np.isnan(prices))[:1]:
        cause = f"has no price for the time {steps.timeline.labels()[step]} of {steps.file}"
        raise CaseError(cause, f"column {quoted(table.headers[columns[column].position])}")
    return prices


def _note_missing_emissions(table: Table, burners: Mapping[str, Burner]) -> None:
    if clean := [quoted(unit) for unit, burner in burners.items() if burner.emissions is None]:
        table.note(
            f"CO2 has a price, but it adds nothing to the cost of {counted(len(clean), 'unit')} "
            f"without an 'emission_factor': {listed(sorted(clean), 3)}."
        )
