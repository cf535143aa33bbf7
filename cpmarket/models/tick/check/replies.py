"""Each Genco's best reply, found by trying every gap in its rivals' merit order."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain

from cpmarket.core.verdict import BestReply
from cpmarket.finite.check import ExactAmount, MeritOffer
from cpmarket.models.tick.check.rules import Fleets, Rules

Gap = tuple[
    ExactAmount, MeritOffer | None
]  # the demand that is left there, and the rival that comes next


def best_replies(rules: Rules, fleets: Fleets) -> Iterator[BestReply]:
    operator, merit = rules.operator, sorted(chain.from_iterable(fleets))
    supply = list(accumulate((offer.quantity for offer in merit), initial=0))
    profits = operator.profits(*operator.accept(merit))
    for genco, own, profit in zip(rules.case.gencos, fleets, profits, strict=True):
        if not genco.strategic:
            continue
        sales = (
            sale
            for gap in _gaps(own, merit, supply, operator.demand)
            for sale in _sales(rules, own, gap)
        )
        best, price, sold = max(sales, default=(0, 0, 0))
        reply = BestReply(genco.name, operator.money(profit), 0)
        if best > profit:
            move = f"sell {operator.quantity(sold):,} MW at {operator.price(price):,}"
            gain = operator.money(best - profit)
            reply = reply._replace(gain=gain, price=operator.price(price), move=move)
        yield reply


def _gaps(
    own: Sequence[MeritOffer],
    merit: Sequence[MeritOffer],
    supply: Sequence[ExactAmount],
    demand: ExactAmount,
) -> Iterator[Gap]:
    """Gaps between rival offers, from one where all its blocks sell: earlier gaps pay less."""
    if not own:
        return
    start = max(bisect_left(supply, demand - sum(offer.quantity for offer in own)) - 1, 0)
    left = demand - supply[start]
    left += sum(o.quantity for o in own if start == len(merit) or o < merit[start])
    for rival in map(merit.__getitem__, range(start, len(merit))):
        if rival.genco != own[0].genco:
            yield left, rival
            left -= rival.quantity
            if left <= 0:
                return
    yield left, None


def _sales(
    rules: Rules, own: Sequence[MeritOffer], gap: Gap
) -> Iterator[tuple[ExactAmount, ExactAmount, ExactAmount]]:
    """(profit, price, quantity) if the first block goes into the gap, the first two, and so on."""
    left, rival = gap
    next_price = rules.cap if rival is None else rival.price
    sold: ExactAmount = 0
    cost: ExactAmount = 0
    for block in own:
        loses_tie = rival is not None and (block.cost, block.position) > (
            rival.cost,
            rival.position,
        )
        offer = next_price - rules.tick if loses_tie else next_price
        if offer < block.cost or sold == left:
            return
        more = min(block.quantity, left - sold)
        sold, cost = sold + more, cost + more * block.cost
        price = next_price if sold < left and rules.case.pricing == "uniform" else offer
        yield price * sold - cost, price, sold
