"""The `cpsat` engine builds one model, whose solutions are the supporting profiles to test."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game import constraints, deviations, narrowing
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.profiles import Profiles
from cpmarket.models.zones.game.referee import Referee
from cpmarket.models.zones.game.variables import ZonalVariables
from cpmarket.search.distributors import PRICE, QUANTITY, Distributor, Variable
from cpmarket.search.options import Options
from cpmarket.search.problem import NOT_NARROWED, Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.solver import StoppableModel, enumerate_solutions
from cpmarket.search.stopping import until_stopped

Test: TypeAlias = Callable[[Referee, Profiles], None]

LINES = Distributor("lines", value="min")
STRATEGIES = {
    "paper": (LINES, QUANTITY, PRICE),
    "price-first": (LINES, PRICE, QUANTITY),
    "default": (),
}
FASTEST = "price-first"  # this strategy is used unless the user names another
LARGEST_BATCH = 1024  # batches of solutions double up to this size, so the first comes early


def search(referee: Referee, fleet: Fleet, options: Options, run: Run, test: Test) -> None:
    problem, v = build(referee, fleet, options)
    batch: list[Profiles] = []
    tested = 0

    def test_batch() -> None:
        nonlocal tested
        with until_stopped(run):  # this is the solver's thread, which must end in order
            test(referee, Profiles.joined(batch))
        tested += len(batch)
        batch.clear()

    def collect(values: Values) -> None:
        batch.append(profile_of(v, values))
        if len(batch) > min(tested, LARGEST_BATCH):
            test_batch()

    enumerate_solutions(run, problem, collect)
    if batch:
        test_batch()


def build(referee: Referee, fleet: Fleet, options: Options) -> tuple[Problem, ZonalVariables]:
    market, model = referee.market, StoppableModel()
    found = referee.settlements if options.narrow else None
    domains = narrowing.unnarrowed(market) if found is None else narrowing.narrowed(market, found)
    v = ZonalVariables(model, market, domains)
    constraints.post(model, v)
    if found is not None:
        deviations.post(model, v, found, referee.assured)
    strategy = FASTEST if options.strategy is None else options.strategy
    removed = NOT_NARROWED if found is None else narrowing.in_words(market, domains)
    return Problem(model, _families(v, fleet), strategy, STRATEGIES, narrowing=removed), v


def _families(v: ZonalVariables, fleet: Fleet) -> dict[str, list[Variable]]:
    """Return the variables that each distributor branches on, with their labels for `tree`."""
    market, scale, zones = v.market, fleet.scale, fleet.zones
    names = [*(fleet.gencos[genco] for genco in market.genco), "others"]
    lines = [
        Variable(v.pairs[a, b].reach.index, f"{zones[a]} → {zones[b]}", words=("full", "not full"))
        for a, b in sorted(v.multipliers, key=sorted)
    ]
    quantity = []
    for block in v.blocks:
        name, cost = names[block.player], scale.price(int(market.prices[block.level]))
        mw = scale.quantity(round(block.capacity / market.fineness))
        what = "shortage" if block.level == market.top else f"{name} {mw}@{cost}"
        label = f"{zones[block.zone]} {what}"
        quantity.append(Variable(block.full.index, label, name, cost, mw, 1, ("not full", "full")))
    price, setter = [], []
    for name, zone in zip(zones, v.zones, strict=True):
        price.append(Variable(zone.price.index, f"{name} price", per_unit=scale.per_price))
        for player, raises in zone.raises.items():
            words = (f"does not set {name}", f"sets {name}")
            setter.append(Variable(raises.index, names[player], names[player], words=words))
    return {"lines": lines, "quantity": quantity, "price": price, "setter": setter}


def profile_of(v: ZonalVariables, values: Values) -> Profiles:
    market = v.market
    level = np.searchsorted(market.prices, [values[zone.price.index] for zone in v.zones])
    setter = [NOBODY] * market.zones
    for index, zone in enumerate(v.zones):
        for player, raises in zone.raises.items():
            if values[raises.index]:
                setter[index] = player
    for a, b in v.pairs:
        if setter[a] != NOBODY and all(values[each.index] for each in v.same_area(a, b)):
            setter[b] = setter[a]
    kept = market.own[np.arange(market.zones), level, setter]
    forgone = np.zeros_like(kept)
    for block in v.blocks:
        if block.player == setter[block.zone] and values[block.raised.index]:
            margin = market.prices[level[block.zone]] - market.prices[block.level]
            kept[block.zone] -= block.capacity
            idle = block.capacity - values[block.dispatch.index]
            forgone[block.zone] += margin * market.whole(np.array(idle))
    return Profiles(np.array([level, setter, kept, forgone])[:, :, None])
