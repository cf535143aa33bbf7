"""`tree` explores the whole game as one model."""

from collections.abc import Sequence
from typing import Any

from ortools.sat.python.cp_model import CpModel, Domain, IntVar

from cpmarket.core.text import counted, listed
from cpmarket.fleet.case import PoolCase
from cpmarket.models.markup.game.cover import operator_of
from cpmarket.models.markup.game.deviations import OpenBox
from cpmarket.models.markup.game.market import NodalMarket
from cpmarket.models.markup.game.model import (
    STRATEGIES,
    MarkupChoices,
    each_player_picks_one_markup,
    nobody_gains_by_deviating,
    profile_lies_in,
)
from cpmarket.models.markup.game.records import MarkupRecords
from cpmarket.models.markup.game.search import BoxSearch
from cpmarket.search.distributors import Variable
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.solver import StoppableModel
from cpmarket.search.stopping import BuildingRun

STEPS = 100  # in one unit of a price or a quantity that the tree splits on


def problem(case: PoolCase, options: Options) -> Problem:
    market, run, model = NodalMarket(case), BuildingRun(), StoppableModel()
    operator = operator_of(market)
    search = BoxSearch(operator, run, "paper")
    search.require_small()
    space, records, boxes, outcomes = operator.space, MarkupRecords(operator), [], []
    for box in search.candidates():
        profile = search.profile_in(box)
        settled = operator.settle(space.lowest(box.mask) if profile is None else profile)
        # An outcome keeps one profile, so that it is one leaf. A box without any stays, to fail.
        if profile is None or search.seen.add(settled):
            boxes.append(box if profile is None else OpenBox(space.mask_of(profile), []))
            outcomes.append(records.outcome(settled))

    choices = MarkupChoices(model, space, space.everything)
    inside = [model.new_bool_var("") for _ in boxes]
    each_player_picks_one_markup(model, choices)
    model.add_exactly_one(inside)
    for box, chosen in zip(boxes, inside, strict=True):
        profile_lies_in(model, choices, box.mask, chosen)
        nobody_gains_by_deviating(model, choices, box, [chosen])

    labels = market.labels()
    players = {label.genco: label for label in labels}
    highest = [max(outcome.prices.values()) for outcome in outcomes]
    quantities = []
    for name, label in players.items():
        dispatch = [outcome.dispatch[name] for outcome in outcomes]
        described = label._replace(name=f"dispatch of {name}", words=None)
        quantities.append(_figure(model, inside, dispatch, described))
    families = {
        "quantity": quantities,
        "price": [_figure(model, inside, highest, Variable(0, "highest price"))],
        "markup": choices.described(labels),
    }

    def leaf(values: Values) -> dict[str, Any]:
        price = next(p for p, chosen in zip(highest, inside, strict=True) if values[chosen.index])
        markups = market.markups(choices.profile(values))
        raised = listed([f"{name} {markup}" for name, markup in markups.items() if markup])
        return {"price": round(price, 2), "label": raised or "at cost", "markups": markups}

    left = f"Before the search, narrowing left {counted(len(boxes), 'box', 'boxes')} of profiles."
    strategy = options.strategy or "paper"
    return Problem(model, families, strategy, STRATEGIES, leaf=leaf, narrowing=left)


def _figure(
    model: CpModel, inside: Sequence[IntVar], by_box: Sequence[float], label: Variable
) -> Variable:
    """Return a variable that takes the figure of the chosen box."""
    steps = [round(figure * STEPS) for figure in by_box]
    variable = model.new_int_var_from_domain(Domain.from_values(steps or [0]), "")
    for step, chosen in zip(steps, inside, strict=True):
        model.add(variable == step).only_enforce_if(chosen)
    return label._replace(position=variable.index, per_unit=STEPS)
