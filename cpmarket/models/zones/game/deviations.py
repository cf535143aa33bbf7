"""The CP-SAT model holds these Nash conditions, and the referee tests the rest."""

from collections.abc import Mapping

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LiteralT

from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.settlements import Settlements
from cpmarket.models.zones.game.variables import ZonalVariables, negated
from cpmarket.search.rules import rule

STEPS = 2**30  # a larger profit is rounded up to so many steps, so that a long sum fits 64 bits


def post(model: CpModel, v: ZonalVariables, found: Settlements, assured: Mapping[int, int]) -> None:
    chosen = [model.new_bool_var("") for _ in range(len(found))]
    each_area_settles(model, v, found, chosen)
    no_deviation_inside_an_area_pays(model, v, found, chosen)
    players_earn_what_they_are_assured(model, v, found, chosen, assured)


@rule
def each_area_settles(
    model: CpModel, v: ZonalVariables, found: Settlements, chosen: list[IntVar]
) -> None:
    """A settlement is chosen exactly if the lines, the price and the offers are its own."""
    market = v.market
    inside = market.network.inside(found.area)
    for member in inside:
        model.add_exactly_one([chosen[index] for index in np.flatnonzero(member)])
    lines = {area: _lines_of(v, area) for area in np.unique(found.area).tolist()}
    columns = (each.tolist() for each in (found.area, found.level, found.setter))
    for index, (area, level, setter) in enumerate(zip(*columns, strict=True)):
        holds = list(lines[area])
        for place in np.flatnonzero(inside[:, index]):
            zone, own = v.zones[place], market.own[place, :, setter]
            model.add(zone.output == int(found.output[place, index])).only_enforce_if(chosen[index])
            holds += [zone.reaches(level), negated(zone.above(level))]
            holds += [~raises for player, raises in zone.raises.items() if player != setter]
            for block in zone.blocks:
                if setter != NOBODY and block.player == setter and block.level < level:
                    raised = own[block.level + 1] > found.kept[place, index]
                    holds.append(block.raised if raised else ~block.raised)
        model.add_bool_and(holds).only_enforce_if(chosen[index])


@rule
def no_deviation_inside_an_area_pays(
    model: CpModel, v: ZonalVariables, found: Settlements, chosen: list[IntVar]
) -> None:
    """Where another price would pay, some neighbour's price stands in the way."""
    network = v.market.network
    upstream, downstream = network.takes_from[found.area], network.sends_to[found.area]
    for index, settled in enumerate(chosen):
        least, most = int(found.upstream_from[index]), int(found.downstream_to[index])
        if least > 0:
            senders = [v.zones[zone] for zone in np.flatnonzero(upstream[index])]
            model.add_bool_or(~settled, *(zone.reaches(least) for zone in senders))
        if most < v.market.top:
            takers = [v.zones[zone] for zone in np.flatnonzero(downstream[index])]
            model.add_bool_or(~settled, *(negated(zone.above(most)) for zone in takers))


@rule
def players_earn_what_they_are_assured(
    model: CpModel,
    v: ZonalVariables,
    found: Settlements,
    chosen: list[IntVar],
    assured: Mapping[int, int],
) -> None:
    """A player earns what it would by taking each price, less what it forgoes as a setter.

    Rounding in its favour only lets more profiles through to the referee.
    """
    for player, least in assured.items():
        sets = np.flatnonzero(found.setter == player)
        literals, weights = [chosen[index] for index in sets], [-found.forgone[:, sets].sum(axis=0)]
        for zone, taking in zip(v.zones, v.market.taking[:, :, player], strict=True):
            least -= int(taking[zone.levels[0]])
            literals += zone.exceeds
            weights.append(np.diff(taking[zone.levels]))
        exact = np.concatenate(weights)
        step = int(np.abs(exact).max(initial=abs(least))) // STEPS + 1
        model.add(LinearExpr.weighted_sum(literals, (-(-exact // step)).tolist()) >= least // step)


def _lines_of(v: ZonalVariables, area: int) -> list[LiteralT]:
    """Return literals that hold if the lines in an area are free, and those around it are full."""
    network = v.market.network
    inside, upstream = int(network.masks[network.group[area]]), int(network.upstream[area])
    literals: list[LiteralT] = []
    for a, b in v.multipliers:
        if inside >> a & 1 and inside >> b & 1:
            literals.append(v.pairs[a, b].reach)
        elif inside >> a & 1:
            literals.append(~v.pairs[(b, a) if upstream >> b & 1 else (a, b)].reach)
    return literals
