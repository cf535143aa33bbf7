"""A study finds here how much power each Genco has, and which of its units it would hold back."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.study.hourly import GencoSums, ReplySums, StakeSums
from cpmarket.analysis.study.sums import tidy
from cpmarket.core.arrays import Floats
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.plants import unit_name
from cpmarket.fleet.scaled import Fleet

SCREEN_SHARE = 0.05  # The Bundeskartellamt flags a Genco whose RSI is low in this share of hours.
OVERSOLD_SHARE = 0.1  # A study warns of a Genco that is oversold in more of the hours than this.
YEAR = 8760  # Its screens need this many hours. On fewer, nothing is presumed or indicated.


class RsiScreen:
    """These are the hours with a low RSI if no contract counts. Gencos with none are left out."""

    def __init__(self, gencos: tuple[str, ...], sums: GencoSums, hours: Hours) -> None:
        def by_name(counts: Floats) -> dict[str, float]:
            return dict(sorted((gencos[at], tidy(counts[at])) for at in np.flatnonzero(counts)))

        covered = tidy(hours.weights.sum())
        threshold = tidy(SCREEN_SHARE * covered)
        # A few steps that are left out for a missing value do not make a year shorter.
        missing = min(len(hours.left_out) * hours.weights.min(), threshold)
        self.full_year = bool(covered + missing >= YEAR)
        self.pivotal = by_name(sums.hours_pivotal_without_contracts)  # RSI is below 1.
        self.tight = by_name(sums.hours_rsi_below_1_1_without_contracts)  # It is below 1.1.
        self.often_pivotal = [genco for genco, count in self.pivotal.items() if count >= threshold]
        self.often_tight = [genco for genco, count in self.tight.items() if count > threshold]


class GencoRow(NamedTuple):
    """This is a row of gencos.csv. A figure that the model does not give is NaN."""

    genco: str
    capacity: float
    hours_pivotal: float
    hours_rsi_below_1_1: float
    hours_setting: float
    extra_profit_min: float
    extra_profit_max: float
    hours_gaining: float
    unilateral_gain: float
    strategic: bool
    presumed_dominant: bool | None  # This and the next are None on less than a year.
    market_power_indicated: bool | None


class WithheldUnit(NamedTuple):
    """This is the energy, in MWh, that a unit leaves idle although it costs less than the price."""

    genco: str
    unit: str
    energy: float
    has_name: bool  # A block without a name is called by its number within its Genco.


def often_oversold(gencos: tuple[str, ...], sums: GencoSums, hours: Hours) -> dict[str, float]:
    """Return the hours of each Genco that often sells more than its competitive output."""
    threshold = tidy(OVERSOLD_SHARE * hours.weights.sum())
    counts = sorted(zip(gencos, map(tidy, sums.hours_oversold), strict=True))
    return {genco: count for genco, count in counts if count > threshold}


def genco_rows(
    case: PoolCase,
    screen: RsiScreen,
    sums: GencoSums,
    stakes: StakeSums | None,
    replies: ReplySums | None,
) -> list[GencoRow]:
    return [
        GencoRow(
            genco=genco.name,
            capacity=tidy(float(sum(block.capacity for block in genco.blocks))),
            hours_pivotal=tidy(sums.hours_pivotal[at]),
            hours_rsi_below_1_1=tidy(sums.hours_rsi_below_1_1[at]),
            hours_setting=tidy(sums.hours_setting[at]),
            extra_profit_min=tidy(stakes.extra_profit[0, at]) if stakes else np.nan,
            extra_profit_max=tidy(stakes.extra_profit[1, at]) if stakes else np.nan,
            hours_gaining=tidy(replies.hours_gaining[at]) if replies else np.nan,
            unilateral_gain=tidy(replies.unilateral_gain[at]) if replies else np.nan,
            strategic=genco.strategic,
            presumed_dominant=genco.name in screen.often_pivotal if screen.full_year else None,
            market_power_indicated=genco.name in screen.often_tight if screen.full_year else None,
        )
        for at, genco in enumerate(case.gencos)
    ]


def withheld_units(fleet: Fleet, by_block: Floats) -> list[WithheldUnit]:
    """Add up the MWh that each block withholds to those of units, the most first."""
    energy, numbers = Counter[tuple[str, str, bool]](), fleet.numbers
    for at in np.flatnonzero(by_block):
        genco, unit = fleet.gencos[fleet.owner[at]], fleet.units[at]
        energy[genco, unit_name(unit, numbers[at]), bool(unit)] += by_block[at]
    rows = [
        WithheldUnit(genco, unit, tidy(mwh), has_name)
        for (genco, unit, has_name), mwh in energy.items()
    ]
    return sorted(rows, key=lambda row: (-row.energy, row.genco, row.unit))
