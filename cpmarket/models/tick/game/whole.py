"""`tree` explores all contests as one model, whose solutions are the outcomes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExprT

from cpmarket.core.errors import CaseError
from cpmarket.core.text import counted
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.scaled import CONSUMERS
from cpmarket.models.tick.game.contest import Contest, Dispatch, SeenOutcomes
from cpmarket.models.tick.game.market import TickMarket
from cpmarket.models.tick.game.model import StanceVariables
from cpmarket.models.tick.game.records import TickRecords
from cpmarket.models.tick.game.sweep import Sweep
from cpmarket.search.distributors import Variable
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.rules import rule
from cpmarket.search.run import Run
from cpmarket.search.solver import StoppableModel
from cpmarket.search.stopping import BuildingRun

MOST_CONTESTS = 200  # a game with more is refused
MOST_ON_AN_EDGE = 10_000  # so is one with more dispatches whose demand ends on a block's edge


def problem(case: PoolCase, options: Options) -> Problem:
    market, model = TickMarket(case), StoppableModel()
    parts = _post_contests(model, market) if market.contested else []
    price = _price(model, market, parts)
    dispatch = _dispatch(model, market, parts)
    families = {
        "quantity": [market.variable(rank, each.index) for rank, each in dispatch.items()],
        "price": [Variable(price.index, "price", per_unit=market.scale.per_price)],
        "marginal": [_marginal_variable(v) for v in parts],
    }

    records = TickRecords(market)

    def leaf(values: Values) -> dict[str, Any]:
        paid = market.scale.price(values[price.index])
        if not market.contested:
            label = "short of supply" if market.demand > 0 else "at the price floor"
            return {"price": paid, "setters": [], "label": label}
        chosen = next(v for v in parts if values[v.when[0].index])
        setter = market.names[chosen.contest.setter.genco]
        setters = [] if setter == CONSUMERS else [setter]
        label = f"set by {setter if setters else 'a demand bid'}"
        record = records.record(values[price.index], chosen.dispatch(values))
        offers = [offer.to_dict() for offer in record.offers]
        return {"price": paid, "setters": setters, "label": label, "offers": offers}

    pairs = counted(len(parts), "pair")
    left = f"Before the search, narrowing left {pairs} of a price and a marginal block."
    return Problem(model, families, options.strategy or "default", leaf=leaf, narrowing=left)


def _post_contests(model: CpModel, market: TickMarket) -> list[StanceVariables]:
    run = BuildingRun(limit=MOST_ON_AN_EDGE)
    sweep = Sweep(market, run)
    contests = list(islice(sweep.contests(), MOST_CONTESTS + 1))
    repeats = _repeats(sweep, run, contests) if len(contests) <= MOST_CONTESTS else None
    if repeats is None or run.stopped:
        raise CaseError(
            "too many prices and marginal blocks can hold for one tree; try fewer Gencos or "
            "another --tick, or `cpmarket solve --stats`",
            "tree",
        )
    parts = []
    for contest in contests:
        v = sweep.post(model, contest, [model.new_bool_var("")])
        unchosen_contest_is_at_rest(model, v)
        for dispatch in repeats[contest]:
            outcome_is_not_repeated(model, v, dispatch)
        parts.append(v)
    model.add_exactly_one(v.when[0] for v in parts)
    return parts


def _repeats(sweep: Sweep, run: Run, contests: Sequence[Contest]) -> dict[Contest, list[Dispatch]]:
    """Return the dispatches whose outcome an earlier contest has. They end on a block's edge."""
    outcomes, repeats = SeenOutcomes(), {}
    found: list[Dispatch] = []

    def keep(dispatch: Dispatch) -> None:
        found.append(dispatch)
        run.found()

    for contest in contests:
        found.clear()
        if contest.most == contest.market.blocks[contest.marginal].capacity:
            sweep.solve(replace(contest, least=contest.most), "default", keep)
        repeats[contest] = [dispatch for dispatch in found if not outcomes.is_new(dispatch)]
    return repeats


@rule
def unchosen_contest_is_at_rest(model: CpModel, v: StanceVariables) -> None:
    model.add(v.sold == v.contest.least).only_enforce_if(~v.when[0])
    for steps in v.steps.values():
        model.add_implication(steps[0], v.when[0])


@rule
def outcome_is_not_repeated(model: CpModel, v: StanceVariables, dispatch: Dispatch) -> None:
    differences = []
    for (genco, stances), running in zip(v.contest.stances.items(), dispatch.choices, strict=True):
        for step, stance in zip(v.steps[genco], stances, strict=False):
            differences.append(~step if stance.running < running else step)
    model.add_bool_or([~v.when[0], *differences])


def _price(model: CpModel, market: TickMarket, parts: Sequence[StanceVariables]) -> IntVar:
    prices = [v.contest.low * market.tick for v in parts]
    domain = Domain.from_values(prices or [market.uncontested_price])
    price = model.new_int_var_from_domain(domain, "")
    for v, value in zip(parts, prices, strict=True):
        model.add(price == value).only_enforce_if(v.when)
    return price


def _dispatch(
    model: CpModel, market: TickMarket, parts: Sequence[StanceVariables]
) -> dict[int, IntVar]:
    """Return each block's sales by rank, for the blocks that do not sell the same everywhere."""
    sales, dispatch = [_sales(v) for v in parts], {}
    for rank, block in enumerate(market.blocks):
        sold = [each[rank] for each in sales]
        if not all(isinstance(each, int) for each in sold) or len(set(sold)) > 1:
            marginal = (v.contest for v in parts if v.contest.marginal == rank)
            partial = [[contest.least, contest.most] for contest in marginal]
            domain = Domain.from_intervals([[0, 0], *partial, [block.capacity, block.capacity]])
            dispatch[rank] = model.new_int_var_from_domain(domain, "")
            for v, each in zip(parts, sold, strict=True):
                model.add(dispatch[rank] == each).only_enforce_if(v.when)
    return dispatch


def _sales(v: StanceVariables) -> list[LinearExprT]:
    contest, blocks = v.contest, v.contest.market.blocks
    sales: list[LinearExprT] = [0] * len(blocks)
    for portfolio in contest.market.portfolios:
        spans = pairwise([0, *contest.counts(portfolio)])
        for runs, (start, end) in zip([1, *v.steps.get(portfolio.genco, ())], spans, strict=True):
            for rank in portfolio.ranks[start:end]:
                sales[rank] = blocks[rank].capacity * runs
    sales[contest.marginal] = v.sold
    return sales


def _marginal_variable(v: StanceVariables) -> Variable:
    market = v.contest.market
    price = market.scale.price(v.contest.low * market.tick)
    words = (f"does not set {price}", f"sets {price}")
    return market.variable(v.contest.marginal, v.when[0].index)._replace(words=words)
