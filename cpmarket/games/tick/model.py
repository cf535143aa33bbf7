"""The CP-SAT model of one contest. At one price its solutions are exactly the equilibria.

Over a range of prices it is a relaxation: rivals offer as at the lowest price, and each Genco is
paid as at the highest.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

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

    def total(self, values: ByStance) -> LinearExpr:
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
    """The supply ahead of a place in the merit order, under the supporting offers.

    It is the `least`, plus what the stances add. That sum is the same all along a *stretch*.
    """

    def __init__(self, contest: Contest) -> None:
        market = self._market = contest.market
        self._places: dict[int, list[list[int]]] = {}
        self._added: dict[int, ByStance] = {}
        lowest, highest = list(market.floors), list(market.floors)
        edges = set()
        for fleet in market.players:
            offers = [contest.offers(fleet, count) for count in contest.counts(fleet)]
            for rank, each in zip(fleet.ranks, zip(*offers, strict=True), strict=True):
                lowest[rank], highest[rank] = min(each), max(each)
                if lowest[rank] < highest[rank]:
                    edges |= {market.place(offer, rank) for offer in set(each)}
            if len(offers) > 1:
                self._places[fleet.genco] = [market.places(fleet, each) for each in offers]
        self._edges = sorted(edges)
        self.most, self.least = Curve(market, lowest), Curve(market, highest)

    def stretch(self, deviation: Deviation) -> int:
        return bisect_left(self._edges, deviation.place)

    def added(self, fleet: Fleet, stretch: int) -> ByStance:
        if stretch not in self._added:
            self._added[stretch] = dict(self._additions(stretch)) if stretch else {}
        return {genco: each for genco, each in self._added[stretch].items() if genco != fleet.genco}

    def _additions(self, stretch: int) -> Iterator[tuple[int, list[int]]]:
        for genco, stances in self._places.items():
            volume = self._market.fleets[genco].volume
            supply = [volume[bisect_right(places, self._edges[stretch - 1])] for places in stances]
            if (least := min(supply)) < max(supply):
                yield genco, [each - least for each in supply]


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
        no_deviation_pays(model, v, fleet, supply, levels)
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
    model: CpModel, v: Variables, fleet: Fleet, supply: RivalSupply, levels: Sequence[int]
) -> None:
    """Rivals offer enough ahead of each deviation to deter it: one row for each stretch."""
    contest, sets_price = v.contest, fleet is v.contest.setter
    profits = [contest.profit(fleet, count) for count in contest.counts(fleet)]
    if sets_price:
        profits = [profits[0] + sold * contest.margin for sold in (contest.least, contest.most)]
    threats = _threats(contest, fleet, supply, levels, min(profits))
    for stretch, group in groupby(threats, supply.stretch):
        each = list(group)
        added = v.total(supply.added(fleet, stretch))
        needed = [max(0, *(threat.deterrent(profit) for threat in each)) for profit in profits]
        if sets_price:
            model.add(added >= needed[1]).only_enforce_if(v.when)
            for threat in each:
                if threat.deterrent(profits[0]) > needed[1]:
                    setter_is_deterred(model, v, threat, added)
        else:
            model.add(added >= v.total({fleet.genco: needed})).only_enforce_if(v.when)


def setter_is_deterred(model: CpModel, v: Variables, threat: Deviation, added: LinearExpr) -> None:
    """Its profit varies with what it sells, so the supply that deters it is no constant."""
    contest, setter = v.contest, v.contest.setter
    profit = contest.profit(setter, contest.running[setter.genco]) + v.sold * contest.margin
    has_room = _exceeds(model, threat.room, added)
    can_pay = _exceeds(model, threat.most, profit)
    earned = threat.base + (threat.room - added) * threat.margin
    model.add(profit >= earned).only_enforce_if([has_room, can_pay, *v.when])


def _exceeds(model: CpModel, bound: int, value: LinearExpr) -> IntVar:
    literal = model.new_bool_var("")
    model.add(value < bound).only_enforce_if(literal)
    model.add(value >= bound).only_enforce_if(~literal)
    return literal


def _threats(
    contest: Contest, fleet: Fleet, supply: RivalSupply, levels: Sequence[int], poorest: int
) -> list[Deviation]:
    """The deviations that might beat a profit, in merit order, net of the rivals' least supply."""
    least, most = supply.least.rivals(fleet), supply.most.rivals(fleet)
    prices = _prices_to_try(contest, fleet, levels, poorest)
    return sorted(
        Deviation(each.place, each.room - certain, each.base, each.capacity, each.margin)
        for each in deviations(contest.market, fleet, prices, least, most)
        if each.most > poorest and each.deterrent(poorest) > (certain := least(each.place))
    )


def _prices_to_try(contest: Contest, fleet: Fleet, levels: Sequence[int], profit: int) -> list[int]:
    """Up to a tick above the price, from where selling out would beat the profit."""
    market, price = contest.market, contest.low
    prices = list(range(price, min(price + 1, market.cap) + 1))
    if contest.running[fleet.genco] < bisect_left(fleet.floors, price):
        prices[:0] = [*levels[: bisect_left(levels, price - 2)], price - 2, price - 1]

    def selling_out(offer: int) -> int:
        return fleet.profit(bisect_right(fleet.floors, offer), offer * market.tick)

    return prices[bisect_right(prices, profit, key=selling_out) :]
