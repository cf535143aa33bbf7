"""`tree` explores the whole game as one model."""

from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar

from cpmarket.core.arrays import Integers
from cpmarket.models.menu.case import MenuCase
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.game.model import (
    STRATEGIES,
    BidVariables,
    MarginalBid,
    each_unit_plays_one_bid,
    is_an_equilibrium,
    supply_adds_up,
)
from cpmarket.models.menu.game.narrowing import contests, widest_range
from cpmarket.models.menu.game.search import search
from cpmarket.search.distributors import Variable
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.rules import rule
from cpmarket.search.solver import StoppableModel
from cpmarket.search.stopping import BuildingRun

MOST_OUTCOMES = 1_000  # past these, an outcome may have several leaves

Found = tuple[Margin, Integers]  # an equilibrium's marginal bid, and its profile


def problem(case: MenuCase, options: Options) -> Problem:
    book, model = BidBook(case), StoppableModel()
    possible = list(contests(book, options, BuildingRun()))
    allowed = np.any([contest.allowed for contest in possible], axis=0) if possible else book.valid
    v = BidVariables(model, book, allowed, *widest_range(book))
    marginal = {contest.margin: model.new_bool_var("") for contest in possible}

    each_unit_plays_one_bid(model, v)
    model.add_exactly_one(marginal.values())
    for contest in possible:
        bid = MarginalBid(v, contest, [marginal[contest.margin]])
        only_allowed_bids_are_played(model, bid)
        is_an_equilibrium(model, bid)
    supply_adds_up(model, v)
    if not options.profiles:
        for found in _supporting_profiles(book, options):
            outcome_has_one_profile(model, v, marginal, found)

    def leaf(values: Values) -> dict[str, Any]:
        margin = next(margin for margin, chosen in marginal.items() if values[chosen.index])
        numbers = book.number[book.units, v.profile(values)].tolist()
        played = dict(zip(book.names, numbers, strict=True))
        return {
            "price": book.scale.price(margin.price),
            "label": "shortage" if margin.unit is None else book.names[margin.unit],
            "bids": {unit.name: played[unit.name] for unit in case.gencos},
        }

    families = v.families()
    families["price"][:0] = [_described(book, *each) for each in marginal.items()]
    removed = f"{len(book.margins) - len(possible):,} of {len(book.margins):,}"
    narrowing = f"Before the search, narrowing removed {removed} possible marginal bids."
    strategy = options.strategy or "paper"
    return Problem(model, families, strategy, STRATEGIES, leaf=leaf, narrowing=narrowing)


@rule
def only_allowed_bids_are_played(model: CpModel, bid: MarginalBid) -> None:
    barred = [~plays for each, plays in bid.v.plays.items() if not bid.contest.allowed[each]]
    model.add_bool_and(barred).only_enforce_if(bid.when)


@rule
def outcome_has_one_profile(
    model: CpModel, v: BidVariables, marginal: dict[Margin, IntVar], found: Found
) -> None:
    """Keep one profile of each outcome, so that each leaf of the tree is a different outcome."""
    book, (margin, profile) = v.book, found
    played = [plays for (unit, column), plays in v.plays.items() if profile[unit] == column]
    sold, profit = (array[book.units, profile][:, None] for array in book.sales(margin))
    if margin.unit is not None:
        sold[margin.unit] -= sold.sum() - book.demand
        profit[margin.unit] = (margin.price - book.cost[margin.unit]) * sold[margin.unit]
    for other in (each for each in marginal if each.price == margin.price):
        other_sold, other_profit = book.sales(other)
        same = (other_sold == sold) & (other_profit == profit)
        if other.unit is not None:  # it sells what the others leave
            markup = other.price - book.cost[other.unit]
            earns_the_same = profit[other.unit] == markup * sold[other.unit]
            same[other.unit] = (sold.sum() == book.demand) & earns_the_same
        if (same & v.allowed).any(axis=1).all():
            alike = [~plays for bid, plays in v.plays.items() if not same[bid]]
            model.add_bool_and(played).only_enforce_if([marginal[other], *alike])


def _supporting_profiles(book: BidBook, options: Options) -> list[Found]:
    run, found = BuildingRun(limit=MOST_OUTCOMES), []

    def report(margin: Margin, profile: Integers) -> None:
        found.append((margin, profile))
        run.found()

    search(book, Options(narrow=options.narrow), run, report)
    return found


def _described(book: BidBook, margin: Margin, chosen: IntVar) -> Variable:
    if margin.unit is None:
        return Variable(chosen.index, "supply", words=("suffices", "is short"))
    label = f"at {book.scale.price(margin.price)}"
    bid = book.variable(chosen.index, margin.unit, margin.column, label)
    return bid._replace(words=("is not marginal", "is marginal"))
