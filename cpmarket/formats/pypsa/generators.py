"""What one of PyPSA's generators may feed in is a plant, and what it may take out is a buyer."""

from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import ZERO, exact
from cpmarket.formats import curves
from cpmarket.formats.imported import ImportedUnit, Piece
from cpmarket.formats.pypsa.components import Generator, Link
from cpmarket.formats.pypsa.market import PowerSystem, level, varies


class Dispatchable(NamedTuple):
    """This is a generator, or a link that burns a fuel. Its arrays have an entry for each step."""

    name: str
    bus: str
    fuel: str
    size: float
    lower: Floats  # this and the next are shares of its size
    upper: Floats
    costs: Floats
    quadratic_cost: float
    scale: float  # the MW that it feeds in for each unit of its dispatch
    may_stop: bool
    owner: str


def dispatchable(system: PowerSystem, given: Generator | Link) -> Dispatchable:
    """Read what generators and links have in common, and name what no block can hold of it."""
    size = system.size(given)
    quadratic = system.values(given, "marginal_cost_quadratic")
    if varies(quadratic):
        system.omit("cost-curves", "the changes in the quadratic cost of", [given.name])
    if given.committable and system.values(given, "stand_by_cost").any():
        system.omit("stand-by-costs", "the stand_by_cost of", [given.name])
    if given.maintainable:
        system.omit("maintenance", "the maintenance that PyPSA would schedule for", [given.name])
    point = system.values(given, "p_set")
    may_stop = given.committable and bool(np.isnan(point).any())
    may_force = not may_stop and size < inf
    if np.nan_to_num(point).any() and not may_force:
        system.omit("set-points", "the p_set of the committable or unlimited", [given.name])
    lower, upper = system.range_of(given, size, may_force)
    if may_stop and 0 < given.p_nom_mod < size:  # it can run with only one of its modules
        lower = np.where(lower > 0, lower * given.p_nom_mod / size, lower)
    costs = system.values(given, "marginal_cost")
    bus, scale = (given.bus, given.sign) if isinstance(given, Generator) else (given.bus1, 1.0)
    name, fuel, owner = given.name, given.carrier, given.owner
    return Dispatchable(
        name, bus, fuel, size, lower, upper, costs, level(quadratic), scale, may_stop, owner
    )


def plants_and_buyers(
    system: PowerSystem, given: list[Dispatchable]
) -> tuple[list[ImportedUnit], list[ImportedUnit]]:
    options = system.options
    curves.require_few_pieces(sum(bool(each.quadratic_cost) for each in given), options.blocks)
    plants, buyers, idle = [], [], []
    for each in given:
        with within(place=f"generator {quoted(each.name)}"):
            forward, backward = (_side(each, way, options.blocks) for way in (1, -1))
        plant, buyer = (forward, backward) if each.scale > 0 else (backward, forward)
        if each.may_stop and np.any(buyer.minimum):
            system.omit("min-output", "the minimum of the committable", [each.name])
            buyer.minimum = 0.0
        plants.append(plant)
        buyers.append(buyer)
        if not (plant.pieces or buyer.pieces):
            idle.append(each.name)
    inactive = [generator.name for generator in system.inactive]
    options.note_names("Left out, as they are inactive or have no capacity", inactive + idle)
    outside = [generator for generator in system.generators if generator.bus in system.elsewhere]
    plants += [ImportedUnit(each.name, [], each.owner) for each in system.inactive + outside]
    return plants, buyers


def _side(given: Dispatchable, way: int, blocks: int | None) -> ImportedUnit:
    """Make a unit of the part of its range in which its dispatch has the sign `way`."""
    unit = ImportedUnit(
        given.name, [], given.owner, fuel=given.fuel, bus=given.bus, may_stop=given.may_stop
    )
    far, near = (given.upper, given.lower) if way > 0 else (-given.lower, -given.upper)
    reach, floor = far.clip(0), near.clip(0)
    if not (given.size and given.scale and reach.any()):
        return unit
    sells, scale, is_limited = way * given.scale > 0, abs(given.scale), given.size < inf
    if not isfinite(reach.max()) or not (is_limited or sells):
        raise CaseError("expected a finite p_max_pu and p_min_pu, and for a buyer a finite p_nom")
    peak = float(reach.max())
    if varies(reach):
        peak = max(peak, 1.0)
        unit.availability = reach / peak if is_limited else np.sign(reach)

    costs = way * given.costs
    steady_cost = ZERO if varies(costs) else exact(level(costs))
    capacity = exact(given.size) * exact(peak) if is_limited else None
    own = curves.polynomial_pieces(capacity, (steady_cost, exact(given.quadratic_cost)), blocks)
    mean = level(costs) if varies(costs) else 0.0
    pieces = [Piece(piece.capacity * scale, (piece.cost + mean) / scale) for piece in own]
    unit.pieces = pieces if sells else curves.as_bids(pieces)
    if varies(costs):
        unit.costs = (costs + own[0].cost) / (scale if sells else -scale)

    unit.strategic = is_limited
    if floor.any():
        if not is_limited:
            raise CaseError("has a minimum and no limit to its capacity; give it a p_nom")
        unit.minimum = (floor if given.may_stop else np.minimum(floor, reach)) * given.size * scale
    return unit
