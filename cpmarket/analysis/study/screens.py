"""The residual supply index (RSI), and two screens on it with the Bundeskartellamt's thresholds."""

from typing import NamedTuple, TypedDict

import numpy as np

from cpmarket.analysis.study.sums import tidy
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.numbers import plain
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours

SCREEN_SHARE = 0.05  # of all hours, for both screens
YEAR = 8760  # hours; the screens are meant for a year


class RsiHours(NamedTuple):
    """[Genco]: the hours with RSI below 1 and below 1.1; then the same without contracts."""

    pivotal: Floats
    below_1_1: Floats
    pivotal_uncontracted: Floats
    below_1_1_uncontracted: Floats


def thresholds(residual: Integers, demand: Integers) -> tuple[Flags, Flags]:
    """Whether RSI is below 1, and below 1.1. It has no value where demand is 0 or less."""
    return (residual < demand) & (demand > 0), (10 * residual < 11 * demand) & (demand > 0)


class RsiScreen(NamedTuple):
    """The hours with a low RSI if no contract is counted. Gencos at 0 hours are left out."""

    full_year: bool  # on less, nothing is presumed or indicated
    hours_pivotal_without_contracts: dict[str, float]
    hours_rsi_below_1_1_without_contracts: dict[str, float]
    often_pivotal: list[str]  # in at least 5% of the hours
    often_tight: list[str]  # RSI is below 1.1 in more than 5% of the hours


def screen_of(gencos: tuple[str, ...], counted: RsiHours, hours: Hours) -> RsiScreen:
    pivotal, tight = (
        dict(sorted((gencos[at], tidy(by_genco[at])) for at in np.flatnonzero(by_genco)))
        for by_genco in (counted.pivotal_uncontracted, counted.below_1_1_uncontracted)
    )
    covered = tidy(hours.weights.sum())
    threshold = tidy(SCREEN_SHARE * covered)
    # A few steps that are left out for a missing value do not make a year shorter.
    missing = min(len(hours.left_out) * hours.weights.min(), threshold)
    return RsiScreen(
        full_year=bool(covered + missing >= YEAR),
        hours_pivotal_without_contracts=pivotal,
        hours_rsi_below_1_1_without_contracts=tight,
        often_pivotal=[genco for genco, count in pivotal.items() if count >= threshold],
        often_tight=[genco for genco, count in tight.items() if count > threshold],
    )


class GencoColumns(TypedDict):
    """The columns of gencos.csv that every study has."""

    genco: str
    capacity: float
    hours_pivotal: float
    hours_rsi_below_1_1: float
    strategic: bool
    presumed_dominant: bool | None
    market_power_indicated: bool | None


def genco_columns(case: PoolCase, counted: RsiHours, screen: RsiScreen) -> list[GencoColumns]:
    return [
        GencoColumns(
            genco=genco.name,
            capacity=plain(sum(block.capacity for block in genco.blocks)),
            hours_pivotal=tidy(counted.pivotal[at]),
            hours_rsi_below_1_1=tidy(counted.below_1_1[at]),
            strategic=genco.strategic,
            presumed_dominant=genco.name in screen.often_pivotal if screen.full_year else None,
            market_power_indicated=genco.name in screen.often_tight if screen.full_year else None,
        )
        for at, genco in enumerate(case.gencos)
    ]
