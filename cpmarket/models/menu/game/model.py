"""The CP-SAT model chooses each unit's bid, adds up the supply, and lets no deviation pay."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress, pairwise

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpmarket.core.arrays import Flags, Integers
from cpmarket.families.finite.literals import is_below
from cpmarket.models.menu.game.book import BidBook
from cpmarket.models.menu.game.narrowing import BidContest
from cpmarket.models.menu.game.thresholds import Thresholds
from cpmarket.search.distributors import QUANTITY, Distributor, Variable
from cpmarket.search.problem import Values
from cpmarket.search.rules import rule
from cpmarket.search.solver import StoppableModel

_PRICE = Distributor("price", value="max")  # its variables are Booleans, cheapest offer first
STRATEGIES = {"paper": (QUANTITY, _PRICE), "price-first": (_PRICE, QUANTITY), "default": ()}
# As for a knapsack, the bid that withholds most goes first.
WITHHOLDING = (Distributor("unlikely", value="min"), Distributor("withholding", value="max"))

When = Sequence[IntVar]  # a constraint holds if all of these do


class BidVariables:
    """Each bid of a unit with a choice has a Boolean, and some points have their supply."""

    def __init__(
        self, model: CpModel, book: BidBook, allowed: Flags, least: Integers, most: Integers
    ) -> None:
        self._model, self.book = model, book
        self._least, self._most = least.tolist(), most.tolist()
        self.allowed = allowed
        self.open: Flags = allowed & (allowed.sum(axis=1) > 1)[:, None]
        self.plays = {bid: model.new_bool_var("") for bid in _bids(self.open)}
        self.supply: dict[int, IntVar] = {}
        self._settled = allowed.argmax(axis=1)
        self._units, self._columns = np.nonzero(self.open)
        self._positions = [variable.index for variable in self.plays.values()]

    def supply_before(self, point: int) -> IntVar:
        if point not in self.supply:
            self.supply[point] = self._model.new_int_var(self._least[point], self._most[point], "")
        return self.supply[point]

    def profile(self, values: Values) -> Integers:
        """Return the column that each unit plays."""
        played = np.array([values[position] for position in self._positions], dtype=bool)
        profile: Integers = self._settled.copy()
        profile[self._units[played]] = self._columns[played]
        return profile

    def families(self) -> dict[str, list[Variable]]:
        described, rank = self._described, self.book.rank
        return {
            "quantity": sorted(described.values(), key=lambda bid: -bid.capacity),
            "price": [described[bid] for bid in sorted(described, key=rank.__getitem__)],
        }

    def own_families(self, contest: BidContest) -> dict[str, list[Variable]]:
        """Return the variables that the distributors of `WITHHOLDING` split."""
        supplied = self.supplied(contest.margin.rank)
        withheld = supplied.max(axis=1, keepdims=True) - supplied
        order = np.lexsort((self.book.rank[self.open], -withheld[self.open]))
        bids = list(self._described.values())
        return {
            "unlikely": list(compress(bids, ~contest.likely[self.open])),
            "withholding": [bids[position] for position in order],
        }

    def supplied(self, point: int) -> Integers:
        """Return what each allowed bid supplies before a point."""
        return np.where(self.allowed & (self.book.rank < point), self.book.quantity, 0)

    @cached_property
    def _described(self) -> dict[tuple[int, int], Variable]:
        book, described = self.book, {}
        for (unit, column), variable in self.plays.items():
            bid = book.variable(variable.index, unit, column, f"bid {book.number[unit, column]}")
            described[unit, column] = bid._replace(words=("is not played", "is played"))
        return described


class MarginalBid:
    """This is one contest's part of a model. Its constraints hold if all literals of `when` do."""

    def __init__(self, v: BidVariables, contest: BidContest, when: When = ()) -> None:
        self.v, self.contest, self.when = v, contest, when
        demand, rank = v.book.demand, contest.margin.rank
        self.sells = demand - v.supply_before(rank)
        self.least = max(1, demand - int(contest.most[rank]))
        self.most = min(contest.margin.quantity, demand - int(contest.least[rank]))

    def left_by_rivals(self, point: int) -> LinearExpr:
        """Return the demand that the marginal unit's rivals leave at a point."""
        margin = self.contest.margin
        own = margin.quantity if margin.rank < point else 0
        return self.v.book.demand + own - self.v.supply_before(point)


def contest_model(book: BidBook, contest: BidContest) -> tuple[CpModel, BidVariables]:
    """Build the model whose solutions are the equilibria of allowed bids with this marginal bid."""
    model = StoppableModel()
    v = BidVariables(model, book, contest.allowed, contest.least, contest.most)
    each_unit_plays_one_bid(model, v)
    is_an_equilibrium(model, MarginalBid(v, contest))
    supply_adds_up(model, v)
    each_unit_supplies_within_its_range(model, v, contest.margin.rank)
    return model, v


def is_an_equilibrium(model: CpModel, bid: MarginalBid) -> None:
    marginal_bid_meets_demand(model, bid)
    no_deviation_pays(model, bid)
    marginal_unit_gains_by_no_other_bid(model, bid)
    if bid.v.book.pricing == "uniform":
        marginal_unit_gains_by_no_other_price(model, bid)


@rule
def each_unit_plays_one_bid(model: CpModel, v: BidVariables) -> None:
    menus: dict[int, list[IntVar]] = {}
    for (unit, _), variable in v.plays.items():
        menus.setdefault(unit, []).append(variable)
    for menu in menus.values():
        model.add_exactly_one(menu)


def supply_adds_up(model: CpModel, v: BidVariables) -> None:
    """Supply grows from each point in use to the next. Post this last, when all are known."""
    book, points = v.book, sorted(v.supply)
    settled = [0] * (len(points) + 1)
    chosen: list[list[LinearExpr]] = [[] for _ in settled]
    stretches = np.searchsorted(points, book.rank[v.allowed], side="right").tolist()
    quantities = book.quantity[v.allowed].tolist()
    for bid, stretch, quantity in zip(_bids(v.allowed), stretches, quantities, strict=True):
        if bid in v.plays:
            chosen[stretch].append(quantity * v.plays[bid])
        else:
            settled[stretch] += quantity
    totals: list[IntVar | int] = [0, *(v.supply[point] for point in points)]
    for stretch, (before, after) in enumerate(pairwise(totals)):
        model.add(after == before + settled[stretch] + LinearExpr.sum(chosen[stretch]))


@rule
def each_unit_supplies_within_its_range(model: CpModel, v: BidVariables, point: int) -> None:
    """This is redundant, but tells the solver a unit's least supply before its bid is chosen."""
    supplied = v.supplied(point)
    largest = supplied.max(axis=1, keepdims=True)
    smallest = np.where(v.allowed, supplied, largest).min(axis=1, keepdims=True)
    for base in (smallest, largest):
        beyond = LinearExpr.weighted_sum(list(v.plays.values()), (supplied - base)[v.open].tolist())
        model.add(v.supply_before(point) == int(base.sum()) + beyond)


@rule
def marginal_bid_meets_demand(model: CpModel, bid: MarginalBid) -> None:
    model.add_linear_constraint(bid.sells, bid.least, bid.most).only_enforce_if(bid.when)


@rule
def no_deviation_pays(model: CpModel, bid: MarginalBid) -> None:
    v, contest = bid.v, bid.contest
    for playing, point, supply in _each(v, contest.floors, contest.allowed):
        model.add(v.supply_before(point) >= supply).only_enforce_if([*bid.when, *playing])
    for playing, point, supply in _each(v, contest.ceilings, contest.allowed):
        model.add(v.supply_before(point) <= supply).only_enforce_if([*bid.when, *playing])


@rule
def marginal_unit_gains_by_no_other_bid(model: CpModel, bid: MarginalBid) -> None:
    """What another bid would sell, paid at its own price, earns no more."""
    book, margin = bid.v.book, bid.contest.margin
    for rank, price, quantity, cost in book.other_bids(margin):
        left = bid.left_by_rivals(rank)
        wanted = model.new_int_var(0, book.demand + margin.quantity, "")
        sells = model.new_int_var(0, quantity, "")
        model.add_max_equality(wanted, [left, 0])
        model.add_min_equality(sells, [wanted, quantity])
        profit = (margin.price - cost) * bid.sells
        model.add((price - cost) * sells <= profit).only_enforce_if(bid.when)


@rule
def marginal_unit_gains_by_no_other_price(model: CpModel, bid: MarginalBid) -> None:
    """The marginal unit gains by no bid that sells in full and lets a rival set the price."""
    book, contest, margin = bid.v.book, bid.contest, bid.contest.margin
    prices = np.unique(np.append(book.price[contest.allowed], book.cap))
    points = np.searchsorted(book.ranked_prices, prices)
    own = np.where(points > margin.rank, margin.quantity, 0)
    for _, own_price, quantity, cost in book.other_bids(margin):
        worst, best = sorted((margin.price - cost) * sold for sold in (bid.least, bid.most))
        possible = book.demand - contest.least[points] + own > quantity
        tempting = (prices > own_price) & ((prices - cost) * quantity > worst) & possible
        for price, point in zip(prices[tempting].tolist(), points[tempting].tolist(), strict=True):
            left = bid.left_by_rivals(point)
            if (price - cost) * quantity > best:
                model.add(left <= quantity).only_enforce_if(bid.when)
                break
            reached = ~is_below(model, left, quantity + 1)
            profit = (margin.price - cost) * bid.sells
            model.add(profit >= (price - cost) * quantity).only_enforce_if([*bid.when, reached])


def _bids(mask: Flags) -> list[tuple[int, int]]:
    return [(unit, column) for unit, column in np.argwhere(mask).tolist()]


def _each(v: BidVariables, bounds: Thresholds, allowed: Flags) -> Iterator[tuple[When, int, int]]:
    """Yield when each threshold of an allowed bid applies, with its point and its supply."""
    played = bounds.where(bounds.played(allowed))
    for unit, column, point, supply in zip(*(array.tolist() for array in played), strict=True):
        playing = [v.plays[unit, column]] if (unit, column) in v.plays else []
        yield playing, point, supply
