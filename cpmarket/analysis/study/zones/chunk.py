"""What a chunk of hours on zones holds. The search is apart, so a pool's study need not load it."""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.scaled import Lines


class ZoneSteps(NamedTuple):
    """[step, zone] unless it says otherwise, so chunks are joined end to end."""

    demand: Floats
    competitive_price: Floats
    equilibria: Integers  # [step]
    min_price: Floats  # NaN without an equilibrium
    max_price: Floats
    dearest_price: Floats  # in the equilibrium that costs consumers most
    unilateral_price: Floats
    cost_competitive: Floats  # what these prices cost consumers in one hour; see Consumers
    cost_cheapest: Floats  # NaN without an equilibrium
    cost_dearest: Floats
    cost_unilateral: Floats
    setter_count: Integers  # how many Gencos can set the zone's highest equilibrium price
    setters: Integers  # those Gencos, step after step and zone after zone
    min_rsi: Floats
    unserved: Floats
    contracted: Floats
    pivotal: Flags  # [step]


class ZoneSums(NamedTuple):
    """Sums over the hours, so chunks are added."""

    rsi_hours: Floats  # the fields of RsiHours
    hours_setting: Floats  # [Genco]
    hours_gaining: Floats
    unilateral_gain: Floats
    hours_raising: Floats  # [Genco, zone]: its best reply brings about the unilateral price
    flow: Floats  # [line]: MWh at cost
    hours_full: Floats
    rent: Floats
    hours_full_unilateral: Floats  # under the best reply that costs consumers most
    rent_unilateral: Floats
    hours_sheltered: Floats  # [border, Genco]: it would gain less if the border had no limit
    gain_sheltered: Floats  # by so much


def borders(lines: Lines) -> list[Integers]:
    """The lines between each two zones. Lifting the limit of one lifts that of all."""
    pairs = list(map(frozenset, zip(lines.start.tolist(), lines.end.tolist(), strict=True)))
    return [np.flatnonzero([each == pair for each in pairs]) for pair in dict.fromkeys(pairs)]
