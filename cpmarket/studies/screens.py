"""The residual supply index (RSI), and the Bundeskartellamt's two screens on it."""

from typing import NamedTuple, TypedDict

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.core.numbers import plain
from cpmarket.fleet.case import PoolCase
from cpmarket.studies.totals import tidy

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
    """The Bundeskartellamt's test, which counts no contracts. Gencos at 0 hours are left out."""

    full_year: bool  # on less, the flags presume nothing
    hours_pivotal: dict[str, float]
    hours_rsi_below_1_1: dict[str, float]
    presumed_dominant: list[str]
    market_power_indicated: list[str]


def screen_of(gencos: tuple[str, ...], counted: RsiHours, hours: float) -> RsiScreen:
    pivotal, tight = (
        {gencos[at]: tidy(by_genco[at]) for at in np.flatnonzero(by_genco)}
        for by_genco in (counted.pivotal_uncontracted, counted.below_1_1_uncontracted)
    )
    threshold = tidy(SCREEN_SHARE * hours)
    return RsiScreen(
        full_year=hours >= YEAR,
        hours_pivotal=pivotal,
        hours_rsi_below_1_1=tight,
        presumed_dominant=[genco for genco, count in pivotal.items() if count >= threshold],
        market_power_indicated=[genco for genco, count in tight.items() if count > threshold],
    )


class GencoColumns(TypedDict):
    """The columns of gencos.csv that every study has."""

    genco: str
    capacity: float
    hours_pivotal: float
    hours_rsi_below_1_1: float
    strategic: bool
    presumed_dominant: bool
    market_power_indicated: bool


def genco_columns(case: PoolCase, counted: RsiHours, screen: RsiScreen) -> list[GencoColumns]:
    return [
        GencoColumns(
            genco=genco.name,
            capacity=plain(sum(block.capacity for block in genco.blocks)),
            hours_pivotal=tidy(counted.pivotal[at]),
            hours_rsi_below_1_1=tidy(counted.below_1_1[at]),
            strategic=genco.strategic,
            presumed_dominant=genco.name in screen.presumed_dominant,
            market_power_indicated=genco.name in screen.market_power_indicated,
        )
        for at, genco in enumerate(case.gencos)
    ]
