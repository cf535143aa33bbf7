"""A merger's exhibit names the units that the merged firm would hold back. They are found here."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np

from cpmarket.analysis.study.gencos import withheld_units
from cpmarket.analysis.study.result import HeldBack, ScenarioResult, compared
from cpmarket.analysis.study.sums import WORST_STEPS, tidy, worst_steps
from cpmarket.fleet.plants import unit_name
from cpmarket.fleet.scenarios import Firms


def held_back_of(
    before: ScenarioResult, merged: ScenarioResult, firms: Firms, most_steps: int = WORST_STEPS
) -> list[HeldBack]:
    """Return the units that the merged firms hold back more than their owners did, most first.

    If the study has no sum of what is withheld, the best replies of the worst steps give it.
    """
    steps = worst_steps(compared(before, merged).by_step, most_steps)
    earlier = _withheld(before, list(chain(*firms.values())), steps)
    former = {firm: _former_owners(before, parties) for firm, parties in firms.items()}
    rows = []
    for (firm, name), energy in _withheld(merged, list(firms), steps).items():
        parts = sorted(former[firm][name] or [("", name)])
        apart = sum(earlier.get(part, 0) for part in parts)
        if energy > tidy(apart):
            owners, unit = " and ".join(owner for owner, _ in parts), parts[0][1]
            rows.append(HeldBack(unit, owners, tidy(apart), energy))
    return sorted(rows, key=lambda row: (row.before - row.merged, row.unit, row.owner))


def _withheld(
    side: ScenarioResult, gencos: Sequence[str], steps: Sequence[int]
) -> dict[tuple[str, str], float]:
    """Return the MWh that these Gencos withhold, by Genco and unit."""
    rows, fleet = side.withheld, side.variant.fleet
    if side.stakes is None:
        replying = fleet._replace(strategic=fleet.strategic & np.isin(fleet.gencos, gencos))
        energy = np.zeros(len(fleet.owner))
        for step in steps:
            hours = side.market.hours.between(step, step + 1)
            idle = side.variant.model.replies(replying.during(hours)).withheld()[0]
            energy += idle * hours.weights[0] / fleet.scale.per_quantity
        rows = withheld_units(fleet, energy)
    return {(row.genco, row.unit): row.energy for row in rows if row.genco in gencos}


def _former_owners(
    before: ScenarioResult, parties: Sequence[str]
) -> defaultdict[str, set[tuple[str, str]]]:
    """Return the earlier owners and name of each of a merged firm's units, by its name now.

    A unit has several if the parties owned parts of it, such as `UNIT#1` and `UNIT#2`.
    """
    gencos, former = before.case.genco_named, defaultdict(set)
    owned = [(party, *each) for party in parties for each in enumerate(gencos[party].blocks, 1)]
    for number_now, (owner, number, block) in enumerate(owned, 1):
        former[unit_name(block.unit, number_now)].add((owner, unit_name(block.unit, number)))
    return former
