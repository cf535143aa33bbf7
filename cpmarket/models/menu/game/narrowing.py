"""Before the solver starts, narrowing finds the bids that can be marginal, and what fits each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.game.deadlines import meets_a_deadline
from cpmarket.models.menu.game.thresholds import BidSwitches, Thresholds
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint


@dataclass(frozen=True)
class BidContest:
    """A contest is what is left of the game once the marginal bid is fixed."""

    margin: Margin
    allowed: Flags
    likely: Flags  # where the search looks first
    floors: Thresholds
    ceilings: Thresholds
    least: Integers  # supply before each point
    most: Integers


def contests(book: BidBook, options: Options, run: Run) -> Iterator[BidContest]:
    """Yield the contests by rising price, or by falling price if the highest is wanted."""
    margins = possible_margins(book) if options.narrow else book.margins
    if options.best == "highest-price":
        margins = margins[::-1]
    for done, margin in enumerate(margins):
        if run.should_stop():
            return
        run.progress("Marginal bids", done, len(margins))
        contest = open_contest(book, margin)
        if contest and options.narrow:
            contest = narrowed(book, contest)
            if contest and not options.profiles:
                contest = narrowed(book, without_weaker_threats(book, contest))
        if contest:
            yield contest


def possible_margins(book: BidBook) -> list[Margin]:
    """Return the bids at which supply can meet demand, and need not have met it sooner."""
    _, most = _supply_range(book, book.valid, book.valid)
    offers = book.quantity > 0
    gains = np.logical_or.accumulate(offers & (book.price > book.cost), axis=1)
    smallest = np.minimum.accumulate(np.where(offers, book.quantity, book.demand), axis=1)
    must_run = _along_merit_order(book, np.diff(np.where(gains, smallest, 0), prepend=0))
    largest = book.quantity.max(axis=1)
    return [
        margin
        for margin in book.margins
        if most[margin.rank] + margin.quantity >= book.demand
        and must_run[margin.rank] - (0 if margin.unit is None else largest[margin.unit])
        < book.demand
    ]


def open_contest(book: BidBook, margin: Margin) -> BidContest | None:
    """Return a marginal bid's contest before narrowing, or None if some unit has no bid to play."""
    allowed = book.valid.copy()
    if margin.unit is not None:
        allowed[margin.unit] = book.rank[margin.unit] == margin.rank
    deviations = BidSwitches(book, margin, allowed)
    checkpoint()
    allowed[deviations.avoidable_losses()] = False
    if not allowed.any(axis=1).all():
        return None
    ceilings = deviations.a_loss_cannot_be_cut()
    return BidContest(margin, allowed, allowed, deviations.floors(), ceilings, *widest_range(book))


def widest_range(book: BidBook) -> tuple[Integers, Integers]:
    points = book.end + 1
    return np.zeros(points, dtype=np.int64), np.full(points, book.quantity.max(axis=1).sum())


def narrowed(book: BidBook, contest: BidContest) -> BidContest | None:
    """Drop the bids whose thresholds are out of reach, and the thresholds that always hold."""
    margin, floors, ceilings = contest.margin, contest.floors, contest.ceilings
    allowed = contest.allowed.copy()
    sells = max(1, book.demand - int(contest.most[margin.rank]))
    while allowed.any(axis=1).all():
        checkpoint()
        least, most = _supply_range_at_margin(book, margin, allowed, sells)
        if (least > most).any():
            break
        floors = floors.where(floors.played(allowed) & (floors.supply > least[floors.point]))
        may_fail = ceilings.supply < most[ceilings.point]
        ceilings = ceilings.where(ceilings.played(allowed) & may_fail)
        too_high = floors.where(floors.supply > most[floors.point])
        too_low = ceilings.where(ceilings.supply < least[ceilings.point])
        needs = _least_marginal_sale(book, margin, most)
        if needs > sells + margin.quantity // 32:  # smaller steps could creep for long
            sells = min(needs, margin.quantity + 1)
        elif not too_high.unit.size and not too_low.unit.size:
            kept, likely = meets_a_deadline(book, margin, allowed, floors, int(most[margin.rank]))
            if np.array_equal(kept, allowed):
                return BidContest(margin, allowed, likely, floors, ceilings, least, most)
            allowed &= kept
        allowed[too_high.unit, too_high.column] = False
        allowed[too_low.unit, too_low.column] = False
    return None


def without_weaker_threats(book: BidBook, contest: BidContest) -> BidContest:
    """Drop bids that another bid of the unit can replace in any equilibrium. Every outcome stays.

    Of two bids that sell and earn the same, the one that offers as much and sooner deters rivals
    better. The exception is a rival at a loss, so both must count alike in the ceilings.
    """
    margin, allowed, rank, quantity = contest.margin, contest.allowed, book.rank, book.quantity
    points = contest.ceilings.point
    if margin.unit is not None and margin.price < book.cost[margin.unit, 0]:
        points = np.concatenate([points, rank[margin.unit]])
    ceilings_after = len(points) - np.searchsorted(np.sort(points), rank, side="right")
    seen_by_ceilings = np.where(quantity > 0, ceilings_after, 0)

    def same(values: Integers) -> Flags:
        equal: Flags = values[:, :, None] == values[:, None, :]
        return equal

    sold, profit = book.sales(margin)
    when = np.where(quantity > 0, rank, book.end + rank)
    replaces = (
        allowed[:, :, None]
        & same(sold)
        & same(profit)
        & (when[:, :, None] < when[:, None, :])
        & (quantity[:, :, None] >= quantity[:, None, :])
        & same(seen_by_ceilings)
        & same(np.where(seen_by_ceilings, quantity, 0))
    )
    return replace(contest, allowed=allowed & ~replaces.any(axis=1))


def _least_marginal_sale(book: BidBook, margin: Margin, most: Integers) -> int:
    """Return what the marginal bid must sell to earn what another bid of its unit surely would."""
    left = book.demand - most
    left[margin.rank + 1 :] += margin.quantity
    needs = 0
    for rank, price, quantity, cost in book.other_bids(margin):
        if book.pricing == "uniform" and left[rank] > quantity:
            met = np.flatnonzero(left[rank + 1 :] <= quantity)
            price = int(book.ranked_prices[rank + met[0]]) if met.size else book.cap
        earns = (price - cost) * min(quantity, max(0, int(left[rank])))
        if earns > 0:
            markup = margin.price - cost
            needs = max(needs, -(-earns // markup) if markup > 0 else 2 * margin.quantity)
    return needs


def _supply_range_at_margin(
    book: BidBook, margin: Margin, allowed: Flags, sells: int
) -> tuple[Integers, Integers]:
    """Bound the supply from the start of the merit order, and from what the margin `sells`."""
    least, most = _supply_range(book, allowed, allowed)
    low = max(least[margin.rank], book.demand - margin.quantity)
    high = min(most[margin.rank], book.demand - sells)
    before = book.rank < margin.rank
    least_back, most_back = _supply_range(book, allowed, allowed & before, backward=True)
    least_on, most_on = _supply_range(book, allowed, allowed & ~before)
    return (
        np.maximum(least, low - most_back + least_on),
        np.minimum(most, high - least_back + most_on),
    )


def _supply_range(
    book: BidBook, allowed: Flags, counted: Flags, backward: bool = False
) -> tuple[Integers, Integers]:
    """Return the least and most that the counted bids supply before each point, or from it on."""
    step = -1 if backward else 1
    quantity = np.where(counted, book.quantity, 0)
    largest = np.maximum.accumulate(quantity[:, ::step], axis=1)
    most = _along_merit_order(book, np.diff(largest, prepend=0)[:, ::step])

    smallest = np.where(allowed, quantity, largest[:, -1:]).min(axis=1)
    last = allowed[:, ::-step].argmax(axis=1)
    certain = np.zeros_like(quantity)
    certain[:, ::-step][book.units, last] = smallest
    least = _along_merit_order(book, certain)
    return (least[-1] - least, most[-1] - most) if backward else (least, most)


def _along_merit_order(book: BidBook, amounts: Integers) -> Integers:
    """Return the sum of the bids' amounts before each point."""
    steps = np.zeros(book.end + 2, dtype=np.int64)
    steps[book.rank + 1] = amounts
    return np.cumsum(steps[:-1])
