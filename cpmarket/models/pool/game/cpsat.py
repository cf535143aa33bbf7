"""The `cpsat` engine builds a model for each window, whose solutions are the equilibria."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ortools.sat.python.cp_model import CpModel, LinearExpr

from cpmarket.core.text import as_price, counted, listed
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.pool.game import constraints, narrowing
from cpmarket.models.pool.game.merit import MeritOrder
from cpmarket.models.pool.game.records import Recorder, Setting
from cpmarket.models.pool.game.threats import Threats
from cpmarket.models.pool.game.variables import PoolVariables
from cpmarket.search.distributors import Variable
from cpmarket.search.options import Best, Options
from cpmarket.search.problem import NOT_NARROWED, Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.solver import StoppableModel, enumerate_solutions, solve_once
from cpmarket.search.stopping import until_stopped

FASTEST = "paper"  # this strategy is used unless the user names another
FEW_BLOCKS = 500  # a model of more blocks is slow to build, so it can be stopped meanwhile


def search(
    recorder: Recorder, options: Options, run: Run, found: Callable[[Setting], None]
) -> None:
    market, threats = recorder.market, recorder.threats
    windows = _windows(market, threats, options, narrowing.GROUP)
    optima: list[Setting] = []
    # A range may reach below the least price that is listed, and the objective knows only its top.
    must_list = options.best == "lowest-price" and threats.indifferent

    def collect(v: PoolVariables, values: Values) -> None:
        report = optima.append if must_list else found
        report(_setting(v, values))

    for done, window in enumerate(windows):
        if run.should_stop():
            break
        run.progress("Searching groups of setters", done, len(windows))
        with until_stopped(run):
            problem, v = _build(market, threats, window, options)
            if options.best is None or must_list:
                enumerate_solutions(run, problem, partial(collect, v))
                continue
            problem.model.maximize(_objective(v, options.best))
            if (values := solve_once(run, problem).values) is not None:
                optima.append(_setting(v, values))
    if options.best is not None and optima:
        found(recorder.best_of(optima, options.best))


def problem(case: PoolCase, options: Options) -> Problem:
    """Return the whole search as one model, for `tree`."""
    recorder = Recorder(fleet_of(case), options.candidates)
    market, threats = recorder.market, recorder.threats
    [window] = _windows(market, threats, options, None)
    built, v = _build(market, threats, window, options)

    def leaf(values: Values) -> dict[str, Any]:
        setting = _setting(v, values)
        setters = [setter.name for setter in setting.setters]
        raising = " and ".join(setters[: 2 if threats.jointly else 1])
        label = f"set by {raising}" if setters else "at cost"
        record = recorder.record(setting)
        words: dict[str, Any] = {"price": record.price, "setters": setters, "label": label}
        if options.candidates:
            words["nash"] = record.nash
        if record.deviation is not None:
            words["deviation"] = record.deviation._asdict()
        return words | {"offers": [offer.to_dict() for offer in record.offers]}

    removed = _what_was_removed(market, window) if options.narrow else NOT_NARROWED
    return built._replace(leaf=leaf, narrowing=removed)


def _what_was_removed(market: MeritOrder, window: narrowing.Window) -> str:
    def removed(left: int, of: int, what: str) -> str:
        return f"{of - left:,} of {counted(of, what)}"

    setters = sorted(genco.name for genco, blocks in window.blocks.items() if blocks)
    all_blocks = sum(len(genco.costs) for genco in market.gencos)
    gencos = removed(len(setters), len(market.gencos), "Genco")
    blocks = removed(sum(map(len, window.blocks.values())), all_blocks, "block")
    levels = removed(len(window.levels), len(market.levels), "price level")
    low, high = (as_price(market.scale.price(window.levels[end])) for end in (0, -1))
    return (
        f"Before the search, narrowing removed {gencos}, {blocks} and {levels}. It left the "
        f"prices from {low} to {high}, and as possible setters {listed(setters, 20) or 'nobody'}."
    )


def _windows(
    market: MeritOrder, threats: Threats, options: Options, group: int | None
) -> list[narrowing.Window]:
    if not options.narrow:
        return [narrowing.whole(market)]
    return list(narrowing.windows(market, threats, not options.candidates, group))


def _build(
    market: MeritOrder, threats: Threats, window: narrowing.Window, options: Options
) -> tuple[Problem, PoolVariables]:
    blocks = sum(map(len, window.blocks.values()))
    model = StoppableModel() if blocks > FEW_BLOCKS else CpModel()
    v = PoolVariables(model, market, threats, window)
    constraints.post(model, v, nash=not options.candidates)
    strategy = FASTEST if options.strategy is None else options.strategy
    return Problem(model, _families(v), strategy), v


def _families(v: PoolVariables) -> dict[str, list[Variable]]:
    scale = v.market.scale
    quantity, setter = [], []
    for genco in v.gencos:
        name, supply = genco.supply.name, genco.supply
        for block in genco.blocks:
            cost, mw = scale.price(block.cost), scale.quantity(block.capacity)
            label = f"{name} {mw}@{cost}"
            quantity.append(
                Variable(block.full.index, label, name, cost, mw, 1, ("not full", "full"))
            )
        cheapest, owned = scale.price(supply.costs[0]), scale.quantity(supply.upto[-1])
        words = ("does not set", "sets")
        setter.append(Variable(genco.setter.index, name, name, cheapest, owned, 1, words))
    price = [Variable(v.price.index, "price", per_unit=scale.per_price)]
    return {"quantity": quantity, "price": price, "setter": setter}


def _objective(v: PoolVariables, best: Best) -> LinearExpr:
    """Rank the solutions by price, and then by the setter's name."""
    setters = [genco.setter for genco in sorted(v.gencos, key=lambda genco: genco.supply.name)]
    step = (len(setters) + 1) * (1 if best == "highest-price" else -1)
    weights = [step] * len(v.exceeds) + [-rank for rank in range(len(setters))]
    return LinearExpr.weighted_sum([*v.exceeds.values(), *setters], weights)


def _setting(v: PoolVariables, values: Values) -> Setting:
    price = values[v.price.index]
    for genco in v.gencos:
        if values[genco.setter.index]:
            output = genco.base + sum(values[block.dispatch.index] for block in genco.blocks)
            shared = price == v.threats.edge_price
            return Setting(price, v.threats.edge_setters if shared else [genco.supply], output)
    return Setting(price, [], 0)
