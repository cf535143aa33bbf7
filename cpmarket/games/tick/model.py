"""The CP-SAT model of one contest. At one price its solutions are exactly the equilibria.

Over a range of prices it is a relaxation: rivals offer as at the lowest price, and each Genco is
paid as at the highest.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LinearExprT

from cpmarket.games.tick.contest import Contest, Dispatch
from cpmarket.games.tick.deviations import Curve, Deviation, deviations
from cpmarket.games.tick.market import Fleet
from cpmarket.search.problem import Values

ByStance = Mapping[int, Sequence[int]]  # a Genco with a choice → a value for each of its stances


class Variables:
    """`steps[genco][i]` says that the Genco runs more blocks than in its stance i."""

    def __init__(self, model: CpModel, contest: Contest, when: Sequence[IntVar]) -> None:
        self.contest = contest
        self.when = when  # the literals under which the constraints hold
        self.sold = model.new_int_var(contest.least, contest.most, "")
        self.steps = {
            genco: [model.new_bool_var("") for _ in stances[1:]]
            for genco, stances in contest.stances.items()
        }

    def total(self, values: ByStance) -> LinearExprT:
        """The sum over Gencos of the value of the stance that each takes."""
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


class RivalSupply:
    """The supply ahead of a place in the merit order, under the supporting offers."""

    def __init__(self, contest: Contest) -> None:
        market = self._market = contest.market
        self._places: dict[int, list[list[int]]] = {}
        self._ahead: dict[int, ByStance] = {}
        lowest, highest = list(market.floors), list(market.floors)
        for fleet in market.players:
            offers = [contest.offers(fleet, count) for count in contest.counts(fleet)]
            for rank, each in zip(fleet.ranks, zip(*offers, strict=True), strict=True):
                lowest[rank], highest[rank] = min(each), max(each)
            if len(offers) > 1:
                self._places[fleet.genco] = [market.places(fleet, each) for each in offers]
        self.most, self.least = Curve(market, lowest), Curve(market, highest)

    def beyond_least(self, fleet: Fleet, place: int) -> ByStance:
        """What each rival with a choice adds to the least."""
        if place not in self._ahead:
            self._ahead[place] = added = {}
            for genco, stances in self._places.items():
                volume = self._market.fleets[genco].volume
                supply = [volume[bisect_left(places, place)] for places in stances]
                if (least := min(supply)) < max(supply):
                    added[genco] = [each - least for each in supply]
        return {genco: each for genco, each in self._ahead[place].items() if genco != fleet.genco}


def post_contest(
    model: CpModel,
    contest: Contest,
    security: Sequence[int],
    levels: Sequence[int],
    when: Sequence[IntVar] = (),
) -> Variables:
    """`levels` are the useful prices against offers at cost."""
    v = Variables(model, contest, when)
    blocks_fill_in_order(model, v)
    dispatch_meets_demand(model, v)
    no_idle_block_undercuts(model, v)
    supply = RivalSupply(contest)
    for fleet in contest.market.players:
        no_higher_price_pays(model, v, fleet, security[fleet.genco])
        no_deviation_pays(model, v, fleet, supply, _prices_to_try(contest, fleet, levels))
    return v


def blocks_fill_in_order(model: CpModel, v: Variables) -> None:
    for steps in v.steps.values():
        for earlier, later in pairwise(steps):
            model.add_implication(later, earlier)


def dispatch_meets_demand(model: CpModel, v: Variables) -> None:
    contest, market = v.contest, v.contest.market
    volumes = {f.genco: [f.volume[count] for count in contest.counts(f)] for f in market.fleets}
    model.add(v.total(volumes) + v.sold == market.demand).only_enforce_if(v.when)


def no_idle_block_undercuts(model: CpModel, v: Variables) -> None:
    """Implied at one price. Over a range it keeps the relaxation tight."""
    for genco, stances in v.contest.stances.items():
        tolerated = [stance.tolerated for stance in stances]
        if min(tolerated) < v.contest.most:
            model.add(v.sold <= v.total({genco: tolerated})).only_enforce_if(v.when)


def no_higher_price_pays(model: CpModel, v: Variables, fleet: Fleet, security: int) -> None:
    """From two ticks above the price on, the rivals' supply is what it would be at cost."""
    contest = v.contest
    profits = [contest.profit(fleet, count) for count in contest.counts(fleet)]
    if min(profits) < security:
        marginal = v.sold * contest.margin if fleet is contest.setter else 0
        model.add(v.total({fleet.genco: profits}) + marginal >= security).only_enforce_if(v.when)


def no_deviation_pays(
    model: CpModel, v: Variables, fleet: Fleet, supply: RivalSupply, prices: Iterable[int]
) -> None:
    """The rivals' supply ahead of each deviation is enough to deter it."""
    contest, sets_price = v.contest, fleet is v.contest.setter
    least, most = supply.least.rivals(fleet), supply.most.rivals(fleet)
    profits = [contest.profit(fleet, count) for count in contest.counts(fleet)]
    poorest = min(profits) + (contest.least * contest.margin if sets_price else 0)
    for deviation in deviations(contest.market, fleet, prices, least, most):
        certain = least(deviation.place)
        if deviation.deterrent(poorest) <= certain:
            continue
        rivals = v.total(supply.beyond_least(fleet, deviation.place)) + certain
        if sets_price:
            setter_is_deterred(model, v, deviation, rivals, profits[0] + v.sold * contest.margin)
        else:
            deterrents = [max(deviation.deterrent(profit), certain) for profit in profits]
            model.add(rivals >= v.total({fleet.genco: deterrents})).only_enforce_if(v.when)


def setter_is_deterred(
    model: CpModel, v: Variables, deviation: Deviation, rivals: LinearExprT, profit: LinearExprT
) -> None:
    """Its profit varies with what it sells, so its deterrent is no constant."""
    has_room = _exceeds(model, deviation.room, rivals)
    can_pay = _exceeds(model, deviation.most, profit)
    earned = deviation.base + (deviation.room - rivals) * deviation.margin
    model.add(profit >= earned).only_enforce_if([has_room, can_pay, *v.when])


def _exceeds(model: CpModel, bound: int, value: LinearExprT) -> IntVar:
    literal = model.new_bool_var("")
    model.add(value < bound).only_enforce_if(literal)
    model.add(value >= bound).only_enforce_if(~literal)
    return literal


def _prices_to_try(contest: Contest, fleet: Fleet, levels: Sequence[int]) -> list[int]:
    """Up to a tick above the price; below it only for a Genco with more to sell there."""
    price, running = contest.low, contest.running[fleet.genco]
    prices = list(range(price, min(price + 1, contest.market.cap) + 1))
    if running < bisect_left(fleet.floors, price):
        return [*levels[: bisect_left(levels, price - 2)], price - 2, price - 1, *prices]
    return prices
