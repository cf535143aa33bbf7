"""Units fail at random here. A unit's outages follow from the seed, the draw and its name alone."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import TypeVar

import numpy as np
from msgspec import structs

from cpmarket.analysis.study.draws.plan import Plan
from cpmarket.core.arrays import Flags, Floats
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import plain
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.plants import Block, unit_name

AnyBlock = TypeVar("AnyBlock", bound=Block)


def named(blocks: Sequence[AnyBlock], owners: Sequence[str], prefix: str) -> list[AnyBlock]:
    """Name each block that has no name by its figures, so that its row does not count.

    Blocks with the same figures are numbered in the order of their owners' names.
    """
    renamed, twins = list(blocks), Counter[str]()
    for at in sorted(range(len(blocks)), key=owners.__getitem__):
        if not blocks[at].unit:
            figures = repr([getattr(blocks[at], key) for key in Block.__struct_fields__])
            twins[figures] += 1
            renamed[at] = structs.replace(blocks[at], unit=f"{prefix} {figures} {twins[figures]}")
    return renamed


def with_named_blocks(case: PoolCase) -> PoolCase:
    owners = [genco.name for genco in case.gencos for _ in genco.blocks]
    blocks = iter(named(case.blocks, owners, "block"))
    gencos = tuple(replace(g, blocks=tuple(islice(blocks, len(g.blocks)))) for g in case.gencos)
    return replace(case, gencos=gencos)


def rates_of(case: PoolCase, usual: Fraction) -> dict[str, Fraction]:
    """Return each unit's outage rate: its own, or else the usual one if its owner is strategic."""
    stated: dict[str, Fraction] = {}
    strategic = set()
    for genco in case.gencos:
        for block in genco.blocks:
            unit, rate = _unit_of(block), block.outage_rate
            if genco.strategic:
                strategic.add(unit)
            if rate is not None and stated.setdefault(unit, rate) != rate:
                cause = f"its blocks fail together, but have the rates {plain(stated[unit])} and "
                raise CaseError(f"{cause}{plain(rate)}", f"unit {quoted(unit)}, outage_rate")
    units = map(_unit_of, case.blocks)
    return {unit: stated.get(unit, usual * (unit in strategic)) for unit in units}


def times_up(chance: Floats, lengths: Floats, rate: float, spell: float) -> Flags:
    """Return whether a unit is up in each step, from a uniform random number for each.

    This is a Markov chain. At the start, and now and then after it, the unit's state is drawn
    afresh: down with the probability `rate`. That happens just so often that an outage ends with
    the probability 1 / `spell` in each hour. Steps too long for that are independent.
    """
    afresh = np.append(1, lengths[:-1] / np.maximum(spell * (1 - rate), lengths[:-1]))
    starts = np.flatnonzero(chance < afresh)
    is_up: Flags = chance[starts] >= afresh[starts] * rate
    return is_up.repeat(np.diff(starts, append=len(chance)))


def with_outages(case: PoolCase, rates: Mapping[str, Fraction], plan: Plan, draw: int) -> PoolCase:
    """Return the case in which the units with these rates are available only while they are up."""
    hours, spell = case.hours, float(plan.outage_hours)
    assert hours is not None
    availability = dict(hours.availability)
    for block in case.blocks:
        if block.unit and (unit := _unit_of(block)) in rates:
            chance = plan.chance(draw, f"unit {unit}", len(hours))
            is_up = times_up(chance, hours.weights, float(rates[unit]), spell).astype(np.float64)
            availability[block.unit] = is_up * availability.get(block.unit, 1.0)
    return replace(case, hours=replace(hours, availability=availability))


def _unit_of(block: Block) -> str:
    return unit_name(block.unit, 0)
