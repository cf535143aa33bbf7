"""Each Genco's best reply is found by trying every gap in its rivals' merit order."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain

from cpmarket.core.verdict import BestReply
from cpmarket.families.finite.check import MeritOffer
from cpmarket.models.tick.check.rules import Fleets, Rules

Gap = tuple[int, MeritOffer | None]  # the demand that is left there, and the rival that comes next


def best_replies(rules: Rules, fleets: Fleets) -> Iterator[BestReply]:
    scale, merit = rules.scale, sorted(chain.from_iterable(fleets))
    supply = list(accumulate((offer.quantity for offer in merit), initial=0))
    profits = rules.profits(*rules.accept(merit))
    for genco, own, profit in zip(rules.case.gencos, fleets, profits, strict=False):
        if not genco.strategic:
            continue
        gaps = _gaps(own, merit, supply, rules.demand)
        sales = (sale for gap in gaps for sale in _sales(rules, own, gap))
        best, price, sold = max(sales, default=(0, 0, 0))
        if best > profit:
            gain, asked = scale.money(best - profit), scale.price(price)
            move = f"sell {scale.quantity(sold):,} MW at {asked:,}"
            yield BestReply(genco.name, scale.money(profit), gain, asked, move)
        else:
            yield BestReply(genco.name, scale.money(profit), 0)


def _gaps(
    own: Sequence[MeritOffer], merit: Sequence[MeritOffer], supply: Sequence[int], demand: int
) -> Iterator[Gap]:
    """Yield the gaps between rivals' offers, from one in which all the Genco's blocks sell.

    An earlier gap sells no more, and pays less.
    """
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


def _sales(rules: Rules, own: Sequence[MeritOffer], gap: Gap) -> Iterator[tuple[int, int, int]]:
    """Yield the profit, price and quantity if one block goes into the gap, if two do, and so on."""
    left, rival = gap
    next_price = rules.cap if rival is None else rival.price
    sold = cost = 0
    for block in own:
        priority = block.cost, block.position
        loses_tie = rival is not None and priority > (rival.cost, rival.position)
        offer = next_price - rules.tick if loses_tie else next_price
        if offer < block.cost or sold == left:
            return
        more = min(block.quantity, left - sold)
        sold, cost = sold + more, cost + more * block.cost
        price = next_price if sold < left and rules.pricing == "uniform" else offer
        yield price * sold - cost, price, sold
