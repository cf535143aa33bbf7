"""The whole game as one model, for `tree`."""

from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar

from cpmarket.core.arrays import Integers
from cpmarket.models.menu.case import MenuCase
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.game.model import (
    STRATEGIES,
    BidVariables,
    each_unit_plays_one_bid,
    is_an_equilibrium,
    supply_adds_up,
)
from cpmarket.models.menu.game.narrowing import BidContest, widest_range
from cpmarket.models.menu.game.search import contests, search
from cpmarket.search.distributors import Variable
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run

MOST_OUTCOMES = 1_000  # past these, an outcome may have several leaves


def problem(case: MenuCase, options: Options) -> Problem:
    book, model = BidBook(case), CpModel()
    possible = list(contests(book, options, Run()))
    allowed = np.any([contest.allowed for contest in possible], axis=0) if possible else book.valid
    v = BidVariables(model, book, allowed, *widest_range(book))
    marginal = {contest.margin: model.new_bool_var("") for contest in possible}

    each_unit_plays_one_bid(model, v)
    model.add_exactly_one(marginal.values())
    for contest in possible:
        only_allowed_bids_are_played(model, v, contest, marginal[contest.margin])
        is_an_equilibrium(model, v, book, contest, [marginal[contest.margin]])
    supply_adds_up(model, v, book)
    if not options.profiles:
        for margin, profile in _supporting_profiles(book, options):
            outcome_has_one_profile(model, v, book, marginal, margin, profile)

    def leaf(values: Values) -> dict[str, Any]:
        margin = next(margin for margin, chosen in marginal.items() if values[chosen.index])
        numbers = book.number[book.units, v.profile(values)].tolist()
        return {
            "price": book.scale.price(margin.price),
            "label": "shortage" if margin.unit is None else book.names[margin.unit],
            "bids": dict(zip(book.names, numbers, strict=True)),
        }

    families = v.families()
    families["price"][:0] = [_described(book, *each) for each in marginal.items()]
    return Problem(model, families, options.strategy or "paper", STRATEGIES, leaf=leaf)


def only_allowed_bids_are_played(
    model: CpModel, v: BidVariables, contest: BidContest, marginal: IntVar
) -> None:
    barred = [~plays for bid, plays in v.plays.items() if not contest.allowed[bid]]
    model.add_bool_and(barred).only_enforce_if(marginal)


def outcome_has_one_profile(
    model: CpModel,
    v: BidVariables,
    book: BidBook,
    marginal: dict[Margin, IntVar],
    margin: Margin,
    profile: Integers,
) -> None:
    """Keep one profile of each outcome, so that each leaf of the tree is a different outcome."""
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
            same[other.unit] = (sold.sum() == book.demand) & (
                profit[other.unit] == markup * sold[other.unit]
            )
        if (same & v.allowed).any(axis=1).all():
            differs = [plays for bid, plays in v.plays.items() if not same[bid]]
            model.add_bool_and(played).only_enforce_if(
                [marginal[other], *(~plays for plays in differs)]
            )


def _supporting_profiles(book: BidBook, options: Options) -> list[tuple[Margin, Integers]]:
    run, found = Run(limit=MOST_OUTCOMES), []

    def report(margin: Margin, profile: Integers) -> None:
        found.append((margin, profile))
        run.found()

    search(book, Options(narrow=options.narrow), run, report)
    return found


def _described(book: BidBook, margin: Margin, chosen: IntVar) -> Variable:
    if margin.unit is None:
        return Variable(chosen.index, "supply", words=("suffices", "is short"))
    name, price = book.names[margin.unit], book.scale.price(margin.price)
    return Variable(
        chosen.index,
        f"{name} at {price}",
        genco=name,
        cost=book.scale.price(int(book.cost[margin.unit, 0])),
        capacity=book.scale.quantity(margin.quantity),
        words=("is not marginal", "is marginal"),
    )
