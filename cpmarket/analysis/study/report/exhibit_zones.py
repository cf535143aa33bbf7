"""What a merger's exhibit needs on zones, beyond the tables of a study."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from cpmarket.analysis.study.result import Tables
from cpmarket.models.zones.game.hour import hour_of
from cpmarket.models.zones.game.market import market_of
from cpmarket.models.zones.game.profiles import at_cost
from cpmarket.models.zones.game.referee import Referee, dispatch_after


def mean_hhi(side: Tables) -> float:
    """Of all zones as one market."""
    market = side.figures.market
    fleet = side.variant.fleet.during(market.hours)
    available = fleet.by_genco(fleet.capacity)
    shares = available * fleet.strategic / np.maximum(available.sum(1, keepdims=True), 1)
    return market.mean(10_000 * (shares**2).sum(1))


def held_back(
    side: Tables, gencos: Sequence[str], steps: Sequence[int]
) -> Mapping[tuple[str, str], float]:
    """MWh by (Genco, unit) that these Gencos' best replies leave idle below the zone's price."""
    held = defaultdict[tuple[str, str], float](float)
    for step in steps:
        hours = side.figures.market.hours.between(step, step + 1)
        fleet = side.variant.fleet.during(hours).with_consumers()
        market = market_of(hour_of(fleet, 0))
        hour, per_mw = market.hour, fleet.scale.per_quantity
        for gain in Referee(market).unilateral:
            genco = market.genco[gain.player]
            if fleet.gencos[genco] not in gencos:
                continue
            output = dispatch_after(market, at_cost(market), gain).output
            price = market.prices[list(gain.reply.level)][hour.zone]
            for at in np.flatnonzero((hour.owner == genco) & (hour.cost < price)):
                unit = fleet.units[at] or f"block {fleet.numbers[at]}"
                idle = float(hour.capacity[at] - output[at]) / per_mw
                held[fleet.gencos[genco], unit] += idle * hours.weights[0]
    return held
