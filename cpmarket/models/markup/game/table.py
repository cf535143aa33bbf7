"""`export` writes the game's whole payoff table."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import ceil, lcm, log10

from cpmarket.core.errors import CaseError
from cpmarket.core.normal_form import NormalForm, require_exportable
from cpmarket.core.numbers import plain
from cpmarket.fleet.case import PoolCase
from cpmarket.models.markup.game.boxes import bits
from cpmarket.models.markup.game.cover import BoxCover, operator_of
from cpmarket.models.markup.game.market import NodalMarket
from cpmarket.models.markup.game.operator import MarkupOperator
from cpmarket.search.run import Run


def normal_form(case: PoolCase) -> NormalForm:
    market = NodalMarket(case, players_by_name=False)
    sizes = [len(menu) for menu in market.menus.values()]
    if not sizes:
        raise CaseError("has no strategic Genco with mark-ups, and so no game to write")
    require_exportable(sizes)
    operator = operator_of(market)
    cover, space = BoxCover(operator, Run()), operator.space
    cover.complete(most_boxes=space.volume(space.everything))
    profits = _profits(operator, cover)
    if operator.tolerances.profit:
        profits = _with_exact_ties(profits, operator.tolerances.profit)
    denominator = lcm(*{profit.denominator for box in profits for profit in box.values()})
    steps = [{bit: int(profit * denominator) for bit, profit in box.items()} for box in profits]

    def payoffs() -> Iterator[Sequence[int]]:
        for backwards in product(*map(range, reversed(sizes))):
            profile = backwards[::-1]
            box = steps[cover.box_of(profile)]
            yield [box[at + place] for at, place in zip(space.offsets, profile, strict=True)]

    labels = [[str(plain(markup)) for markup in menu] for menu in market.menus.values()]
    return NormalForm(case.origin.title, list(market.menus), labels, payoffs(), denominator)


def _profits(operator: MarkupOperator, cover: BoxCover) -> list[dict[int, Fraction]]:
    """Return the player's profit, its payoff plus its constant, for each bit of each box."""
    space = operator.space
    lowest = space.lowest(space.everything)
    profit = operator.settle(lowest).profit
    constants = [
        profit[genco] - operator.money(cover.payoff(lowest, player))
        for player, genco in enumerate(operator.market.players)
    ]
    return [
        {
            bit: Fraction(operator.money(payoffs.item(bit)) + constants[space.player_of[bit]])
            for bit in bits(mask)
        }
        for mask, payoffs in zip(cover.masks, cover.payoffs, strict=True)
    ]


def _with_exact_ties(
    profits: list[dict[int, Fraction]], tolerance: float
) -> list[dict[int, Fraction]]:
    """Gambit compares exactly, so profits that differ by rounding errors become one decimal."""
    digits, decimal = ceil(-log10(tolerance)), dict[Fraction, Fraction]()
    first = None
    for profit in sorted({profit for box in profits for profit in box.values()}):
        if first is None or profit - first >= tolerance:
            first = profit
        decimal[profit] = round(first, digits)
    return [{bit: decimal[profit] for bit, profit in box.items()} for box in profits]
