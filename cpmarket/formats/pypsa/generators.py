"""PyPSA's generators. What one may feed in is a plant, and what it may take out is a buyer."""

from math import inf, isfinite

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import ZERO, exact
from cpmarket.formats import curves
from cpmarket.formats.imported import ImportedUnit, Piece
from cpmarket.formats.pypsa.components import Generator
from cpmarket.formats.pypsa.market import PowerSystem


def plants_and_buyers(system: PowerSystem) -> tuple[list[ImportedUnit], list[ImportedUnit]]:
    options, given = system.options, system.all_generators
    curves.require_few_pieces(sum(bool(g.marginal_cost_quadratic) for g in given), options.blocks)
    plants, buyers, idle = [], [], []
    for generator in given:
        with within(place=f"generator {quoted(generator.name)}"):
            if generator.p_nom < 0:
                raise CaseError(f"expected a p_nom of 0 or more, got {generator.p_nom:g}")
            forward, backward = (_side(system, generator, way) for way in (1, -1))
        plant, buyer = (forward, backward) if generator.sign > 0 else (backward, forward)
        plants.append(plant)
        buyers.append(buyer)
        if not (plant.pieces or buyer.pieces or generator.bus in system.elsewhere):
            idle.append(generator.name)
    options.note_names("Left out, as they are inactive or have no capacity", idle)
    options.note_names(
        "Extendable generators have their p_nom, and no more",
        [g.name for g in given if g.p_nom_extendable and g.bus not in system.elsewhere],
    )
    return plants, buyers


def _side(system: PowerSystem, given: Generator, way: int) -> ImportedUnit:
    """The part of its range in which its dispatch has the sign `way`."""
    unit = ImportedUnit(given.name, [], fuel=given.carrier, bus=given.bus)
    running = system.in_service(given)
    far, near = ("p_max_pu", "p_min_pu")[::way]
    series = system.series("generators", far, given.name)
    reach = (way * (getattr(given, far) if series is None else series) * running).clip(0)
    if given.bus in system.elsewhere or not (given.p_nom and given.sign and reach.any()):
        return unit
    sells, scale = way * given.sign > 0, abs(given.sign)
    if not isfinite(reach.max()) or (given.p_nom == inf and not sells):
        raise CaseError(f"expected a finite {far}, and for a buyer a finite p_nom")
    peak = float(reach.max() if series is None else max(reach.max(), 1))
    if series is not None or not running.all():
        unit.availability = reach / peak if given.p_nom < inf else np.sign(reach)

    costs = system.series("generators", "marginal_cost", given.name)
    own = curves.polynomial_pieces(
        exact(given.p_nom) * exact(peak) if given.p_nom < inf else None,
        (
            way * exact(given.marginal_cost) if costs is None else ZERO,
            exact(given.marginal_cost_quadratic),
        ),
        system.options.blocks,
    )
    mean = 0.0 if costs is None else way * float(costs.mean())
    pieces = [Piece(piece.capacity * scale, (piece.cost + mean) / scale) for piece in own]
    unit.pieces = pieces if sells else curves.as_bids(pieces)
    if costs is not None:
        unit.costs = (way * costs + own[0].cost) / (scale if sells else -scale)

    unit.strategic, unit.may_stop = given.p_nom < inf, given.committable
    least: Floats | None = system.series("generators", near, given.name)
    floor = (way * (getattr(given, near) if least is None else least) * running).clip(0)
    if floor.any() and (sells or not given.committable):
        unit.minimum = (
            np.minimum(floor, reach) * given.p_nom * scale
            if series is not None
            else floor * given.p_nom * scale
        )
    return unit
