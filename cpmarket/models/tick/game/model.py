"""Each contest has a CP-SAT model. At one price its solutions are exactly the equilibria.

Over a range of prices it is a relaxation: rivals offer as at the lowest price, and each Genco is
paid as at the highest.
"""

from collections.abc import Sequence
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpmarket.families.finite.literals import is_below
from cpmarket.models.tick.game.contest import Contest, Dispatch
from cpmarket.models.tick.game.deviations import Reoffer
from cpmarket.models.tick.game.market import Portfolio
from cpmarket.models.tick.game.threats import ByStance, ContestThreats
from cpmarket.search.distributors import Variable
from cpmarket.search.problem import Values
from cpmarket.search.rules import rule


class StanceVariables:
    """`steps[genco][i]` says that the Genco runs more blocks than in its stance i."""

    def __init__(self, model: CpModel, contest: Contest, when: Sequence[IntVar]) -> None:
        self.contest = contest
        self.when = when  # the literals under which the constraints hold
        self.sold = model.new_int_var(contest.least, contest.most, "")
        self.steps = {
            genco: [model.new_bool_var("") for _ in stances[1:]]
            for genco, stances in contest.stances.items()
        }

    def total(self, values: ByStance) -> LinearExpr:
        """Return the sum over Gencos of the value of the stance that each takes."""
        terms = [
            (step, after - before)
            for genco, each in values.items()
            for step, (before, after) in zip(self.steps.get(genco, ()), pairwise(each), strict=True)
            if after != before
        ]
        rises = LinearExpr.weighted_sum([step for step, _ in terms], [rise for _, rise in terms])
        return rises + sum(each[0] for each in values.values())

    def dispatch(self, values: Values) -> Dispatch:
        choices = tuple(
            stances[sum(values[step.index] for step in self.steps[genco])].running
            for genco, stances in self.contest.stances.items()
        )
        return Dispatch(self.contest, choices, values[self.sold.index])

    def families(self) -> dict[str, list[Variable]]:
        """The price of a contest is fixed, so a distributor has only quantities to split."""
        contest, market, quantities = self.contest, self.contest.market, []
        for genco, stances in contest.stances.items():
            for step, stance in zip(self.steps[genco], stances, strict=False):
                block = market.variable(market.portfolios[genco].ranks[stance.running], step.index)
                quantities.append(block._replace(per_unit=1, words=("is idle", "runs")))
        quantities.append(market.variable(contest.marginal, self.sold.index))
        return {"quantity": quantities, "price": []}


def post_equilibrium(
    model: CpModel, v: StanceVariables, security: Sequence[int], threats: ContestThreats
) -> None:
    blocks_fill_in_order(model, v)
    dispatch_meets_demand(model, v)
    no_idle_block_undercuts(model, v)
    for portfolio in v.contest.market.players:
        no_higher_price_pays(model, v, portfolio, security[portfolio.genco])
        no_deviation_pays(model, v, portfolio, threats)


@rule
def blocks_fill_in_order(model: CpModel, v: StanceVariables) -> None:
    for steps in v.steps.values():
        for earlier, later in pairwise(steps):
            model.add_implication(later, earlier)


@rule
def dispatch_meets_demand(model: CpModel, v: StanceVariables) -> None:
    contest, market = v.contest, v.contest.market
    volumes = {f.genco: [f.volume[count] for count in contest.counts(f)] for f in market.portfolios}
    model.add(v.total(volumes) + v.sold == market.demand).only_enforce_if(v.when)


@rule
def no_idle_block_undercuts(model: CpModel, v: StanceVariables) -> None:
    """No withheld block gains by undercutting. This tightens only a range of prices."""
    for genco, stances in v.contest.stances.items():
        tolerated = [stance.tolerated for stance in stances]
        if min(tolerated) < v.contest.most:
            model.add(v.sold <= v.total({genco: tolerated})).only_enforce_if(v.when)


@rule
def no_higher_price_pays(
    model: CpModel, v: StanceVariables, portfolio: Portfolio, security: int
) -> None:
    """A Genco earns at least its `security`, its best profit against rivals who offer at cost."""
    contest, profits = v.contest, v.contest.profits(portfolio)
    if min(profits) < security:
        marginal = v.sold * contest.margin if portfolio is contest.setter else 0
        profit = v.total({portfolio.genco: profits}) + marginal
        model.add(profit >= security).only_enforce_if(v.when)


@rule
def no_deviation_pays(
    model: CpModel, v: StanceVariables, portfolio: Portfolio, threats: ContestThreats
) -> None:
    """Rivals offer enough ahead of each deviation to deter it. Each stretch gets one row."""
    contest, sets_price = v.contest, portfolio is v.contest.setter
    profits = contest.profits(portfolio)
    if sets_price:  # the least and the most that it can earn
        profits = [profits[0] + sold * contest.margin for sold in (contest.least, contest.most)]
    for additions, each in threats.by_stretch(portfolio, min(profits)):
        added = v.total(additions)
        needed = [max(0, *(threat.deterrent(profit) for threat in each)) for profit in profits]
        if sets_price:
            model.add(added >= needed[1]).only_enforce_if(v.when)
            for threat in each:
                if threat.deterrent(profits[0]) > needed[1]:
                    setter_is_deterred(model, v, threat, added)
        else:
            model.add(added >= v.total({portfolio.genco: needed})).only_enforce_if(v.when)


def setter_is_deterred(
    model: CpModel, v: StanceVariables, threat: Reoffer, added: LinearExpr
) -> None:
    """The setter gains by no deviation. The rival supply that this takes depends on its sales."""
    contest, setter = v.contest, v.contest.setter
    profit = contest.profit(setter, contest.running[setter.genco]) + v.sold * contest.margin
    has_room = is_below(model, added, threat.room)
    can_pay = is_below(model, profit, threat.most)
    earned = threat.base + (threat.room - added) * threat.margin
    model.add(profit >= earned).only_enforce_if([has_room, can_pay, *v.when])
