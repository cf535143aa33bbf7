"""The solutions of this CP-SAT model are exactly the pure equilibria of an auction on a tick.

It holds what each firm would earn at each of its offers, given the offers of its rivals. Every
variable follows from the offers.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise
from math import comb
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr, LiteralT

from cpmarket.core.numbers import ratio
from cpmarket.core.text import as_price
from cpmarket.families.finite.literals import is_below
from cpmarket.models.auction.ticks import TickAuction
from cpmarket.search.distributors import Variable
from cpmarket.search.rules import rule
from cpmarket.search.solver import StoppableModel

STRETCH = 16  # a running sum of premiums starts anew after so many ticks

Expression = LinearExpr | int
ByOffer = dict[int, Expression]


class RivalSupply(NamedTuple):
    total: Expression
    least: int
    most: int


class OfferVariables:
    """`within[firm][t]` says that the firm offers t ticks or less."""

    def __init__(self, auction: TickAuction) -> None:
        model: CpModel = StoppableModel()
        self.model, self.auction, self.firms = model, auction, range(len(auction.names))
        ranges = [auction.offers(firm) for firm in self.firms]
        prices = (Domain.from_values([t * auction.tick for t in each]) for each in ranges)
        self.offers = [model.new_int_var_from_domain(domain, "") for domain in prices]
        self.within = [{t: model.new_bool_var("") for t in each[:-1]} for each in ranges]
        self.profits = [model.new_int_var(0, self.most_profit(firm), "") for firm in self.firms]

    def most_profit(self, firm: int) -> int:
        auction = self.auction
        margin = auction.cap * auction.tick - auction.costs[firm]
        return margin * auction.capacities[firm] * auction.per_chance * auction.per_draw

    def plays(self, firm: int, offer: int) -> list[LiteralT]:
        """Return the literals that hold exactly when the firm makes this offer."""
        within = self.within[firm]
        at_most: list[LiteralT] = [within[offer]] if offer in within else []
        return [*at_most, ~within[offer - 1]] if offer - 1 in within else at_most

    def supply(self, up_to: dict[int, int]) -> RivalSupply:
        """Add up these firms' MW, each counted if its offer is within its own bound."""
        sizes = self.auction.capacities
        sure = sum(sizes[firm] for firm, bound in up_to.items() if bound >= self.auction.cap)
        open_ = [firm for firm, bound in up_to.items() if bound in self.within[firm]]
        literals, weights = [self.within[f][up_to[f]] for f in open_], [sizes[f] for f in open_]
        total = LinearExpr.weighted_sum(literals, weights) + sure
        return RivalSupply(total, sure, sure + sum(weights))


def post_auction(v: OfferVariables) -> dict[str, list[Variable]]:
    """Post every constraint, and return the variables that a distributor may split."""
    offers_lie_on_the_tick(v)
    quantities = [each for firm in v.firms for each in the_cheapest_offers_run(v, firm)]
    earned = [as_bid_profits(v, firm) for firm in v.firms]
    premiums = [rivals_set_a_higher_price(v, firm) for firm in v.firms]
    for firm in v.firms:
        no_step_of_one_tick_pays(v, firm, earned[firm], premiums[firm])
    for firm in v.firms:
        no_other_offer_pays(v, firm, earned[firm], premiums[firm])
    prices = [_described(v, firm, v.offers[firm], "offer") for firm in v.firms]
    return {"quantity": quantities, "price": prices}


@rule
def offers_lie_on_the_tick(v: OfferVariables) -> None:
    for offer, within in zip(v.offers, v.within, strict=True):
        for ticks, literal in within.items():
            v.model.add(offer <= ticks * v.auction.tick).only_enforce_if(literal)
            v.model.add(offer > ticks * v.auction.tick).only_enforce_if(~literal)
        for lower, higher in pairwise(within.values()):
            v.model.add_implication(lower, higher)


@rule
def the_cheapest_offers_run(v: OfferVariables, firm: int) -> list[Variable]:
    """Return whether the firm runs in full at each level of demand, however a tie is drawn."""
    auction, own = v.auction, v.auction.capacities[firm]
    ahead: Expression = 0
    for rival in v.firms:
        if rival != firm:
            may_win_tie = auction.costs[rival] <= auction.costs[firm]
            before = is_below(v.model, v.offers[rival] - v.offers[firm], int(may_win_tie))
            ahead += auction.capacities[rival] * before
    variables = []
    for level, _ in auction.demand:
        if own <= level < sum(auction.capacities):
            full = is_below(v.model, ahead, level - own + 1)
            what = f"at a demand of {as_price(ratio(level, auction.per_quantity))}"
            words = "may run less than in full", "runs in full"
            variables.append(_described(v, firm, full, what)._replace(words=words))
    return variables


def as_bid_profits(v: OfferVariables, firm: int) -> ByOffer:
    """Return what each offer would earn if the firm were paid that offer."""
    auction = v.auction
    margins = {t: t * auction.tick - auction.costs[firm] for t in auction.offers(firm)}
    return {
        t: margin * a_firm_sells_what_is_left(v, firm, t) if margin else 0
        for t, margin in margins.items()
    }


@rule
def a_firm_sells_what_is_left(v: OfferVariables, firm: int, offer: int) -> IntVar:
    """Return its sales at this offer, expected over demand and over the draw that breaks ties."""
    auction, own = v.auction, v.auction.capacities[firm]
    sold, chances = [], []
    for winners, chance_of_draw in _draws(auction, firm):
        rivals = (rival for rival in v.firms if rival != firm)
        ahead = v.supply({rival: offer if rival in winners else offer - 1 for rival in rivals})
        for level, chance in auction.demand:
            sold.append(_left_by(v.model, ahead, level, own))
            chances.append(chance * chance_of_draw)
    sales = v.model.new_int_var(0, own * auction.per_chance * auction.per_draw, "")
    v.model.add(sales == LinearExpr.weighted_sum(sold, chances))
    return sales


@rule
def rivals_set_a_higher_price(v: OfferVariables, firm: int) -> ByOffer:
    """Return what the firm gains as a uniform price passes from t ticks to t + 1.

    If it offers t or less, the price passes t when demand exceeds its MW and its rivals' up to t.
    """
    auction, own = v.auction, v.auction.capacities[firm]
    premiums: ByOffer = dict.fromkeys(auction.offers(firm), 0)
    if not auction.uniform:
        return premiums
    for t in auction.offers(firm)[:-1]:
        rivals = v.supply({rival: t for rival in v.firms if rival != firm})
        for level, chance in auction.demand:
            if rivals.least < level - own:
                surely = rivals.most < level - own
                short = 1 if surely else is_below(v.model, rivals.total, level - own)
                premiums[t] += own * auction.tick * chance * auction.per_draw * short
    return premiums


@rule
def no_step_of_one_tick_pays(
    v: OfferVariables, firm: int, earned: ByOffer, premiums: ByOffer
) -> None:
    """The next rule implies this one, which propagates sooner as all other premiums cancel."""
    for lower, higher in pairwise(earned):
        rise = earned[higher] - earned[lower] - premiums[lower]
        v.model.add(rise <= 0).only_enforce_if(v.plays(firm, lower))
        v.model.add(rise >= 0).only_enforce_if(v.plays(firm, higher))


@rule
def no_other_offer_pays(v: OfferVariables, firm: int, earned: ByOffer, premiums: ByOffer) -> None:
    """A firm's profit is that of its offer, and at least that of any other."""
    from_here_up = _summed_from_the_cap(v, firm, premiums) if v.auction.uniform else premiums
    for offer, as_bid in earned.items():
        profit = as_bid + from_here_up[offer]
        v.model.add(v.profits[firm] >= profit)
        v.model.add(v.profits[firm] <= profit).only_enforce_if(v.plays(firm, offer))


def _summed_from_the_cap(v: OfferVariables, firm: int, premiums: ByOffer) -> ByOffer:
    """Sum in stretches, since along one chain propagation takes the square of its length."""
    sums: ByOffer = {}
    near: Expression = 0  # within this stretch
    far: Expression = 0  # of the stretches above it
    for count, offer in enumerate(reversed(premiums), 1):
        total, closes = v.model.new_int_var(0, v.most_profit(firm), ""), count % STRETCH == 0
        v.model.add(total == premiums[offer] + near + (far if closes else 0))
        near, far = (0, total) if closes else (total, far)
        sums[offer] = near + far
    return sums


def _draws(auction: TickAuction, firm: int) -> Iterator[tuple[set[int], int]]:
    """Yield each set of rivals that may win a tie with the firm, and its chance."""
    own = auction.costs[firm]
    cheaper = {rival for rival, cost in enumerate(auction.costs) if cost < own}
    equals = [rival for rival, cost in enumerate(auction.costs) if cost == own and rival != firm]
    for place in range(len(equals) + 1):
        chance = auction.per_draw // ((len(equals) + 1) * comb(len(equals), place))
        for drawn in combinations(equals, place):
            yield cheaper.union(drawn), chance


def _left_by(model: CpModel, ahead: RivalSupply, level: int, capacity: int) -> Expression:
    """Return the demand that the supply ahead leaves, from 0 to the capacity."""
    least, most = level - ahead.most, level - ahead.least
    if most <= 0 or least >= capacity:
        return 0 if most <= 0 else capacity
    left: Expression = level - ahead.total
    if least < 0:
        left, unbounded = model.new_int_var(0, most, ""), left
        model.add_max_equality(left, [unbounded, 0])
    if most > capacity:
        left, unbounded = model.new_int_var(max(least, 0), capacity, ""), left
        model.add_min_equality(left, [unbounded, capacity])
    return left


def _described(v: OfferVariables, firm: int, variable: IntVar, what: str) -> Variable:
    genco = v.auction.case.gencos[firm]
    figures = float(genco.cost), float(genco.capacity), v.auction.per_price
    return Variable(variable.index, f"{genco.name} {what}", genco.name, *figures)
