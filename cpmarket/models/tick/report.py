"""The tick game's result in the terminal, and as a page."""

from typing import Any

from cpmarket.core import text
from cpmarket.core.numbers import plain
from cpmarket.finite.report import Strategies, finite_page, show_finite
from cpmarket.fleet.curves import steps_of
from cpmarket.models.tick.case import tick_of
from cpmarket.models.tick.result import TickEquilibrium, TickResult
from cpmarket.report.terminal import Screen

MOST_BLOCKS = 12  # whose offers fit a column


def show(result: TickResult, screen: Screen) -> None:
    show_finite(result, screen, *_described(result))
    if result.complete and not result.equilibria:
        screen.line("Whatever is offered, some Genco gains by undercutting or by asking more.")


def html(result: TickResult) -> str:
    return finite_page(
        result, *_described(result), lambda r: steps_of(result.case, r.offers if r else ())
    )


def _described(result: TickResult) -> tuple[str, Strategies]:
    case = result.case
    demand, cap, tick = map(plain, (case.demand, case.price_cap, tick_of(case)))
    game = (
        f"{case.origin.title}: {text.counted(len(case.gencos), 'Genco')}, "
        f"demand {text.price(demand)} MW, price cap {text.price(cap)}, tick {text.price(tick)}"
    )

    def offers(record: TickEquilibrium[Any]) -> str:
        asked = {(offer.genco, offer.block): offer.price for offer in record.offers}
        return "|".join(
            " ".join(
                text.price(asked.get((genco.name, number), plain(block.cost)))
                for number, block in enumerate(genco.blocks, 1)
            )
            for genco in case.gencos
        )

    few = sum(len(genco.blocks) for genco in case.gencos) <= MOST_BLOCKS
    return game, ("Offers", offers) if result.profiles and few else None
