"""The tick game's result is shown in the terminal, or as a page."""

from collections.abc import Iterator
from typing import Any

from cpmarket.core import text
from cpmarket.core.numbers import plain
from cpmarket.families.finite.report import FiniteReport, FiniteView
from cpmarket.fleet.curves import demand_of, steps_of
from cpmarket.models.tick.case import tick_of
from cpmarket.models.tick.result import TickEquilibrium, TickResult

MOST_BLOCKS = 12  # the offers of more blocks would not fit a column, and are left out


def _view(result: TickResult) -> FiniteView:
    case = result.case
    demand, cap, tick = (
        text.as_price(plain(x)) for x in (case.demand, case.price_cap, tick_of(case))
    )
    parts = [text.counted(len(case.gencos), "Genco"), f"demand {demand} MW"]
    if case.bids:
        parts.append(f"of which {text.as_amount(float(sum(case.bid_quantities())))} MW are bids")
    if case.imports:
        trade = "imports" if case.imports > 0 else "exports"
        parts.append(f"{trade} {text.as_price(plain(abs(case.imports)))} MW")
    market = f"{case.origin.title}: {', '.join(parts)}, price cap {cap}, tick {tick}"

    def offers(record: TickEquilibrium[Any]) -> str:
        asked = {(offer.genco, offer.block): offer.price for offer in record.offers}
        return "|".join(
            " ".join(
                text.as_price(asked.get((genco.name, number), plain(block.cost)))
                for number, block in enumerate(genco.blocks, 1)
            )
            for genco in case.gencos
        )

    def curve(record: TickEquilibrium[Any] | None) -> Iterator[tuple[float, float, str]]:
        return steps_of(case, record.offers if record else ())

    few = sum(len(genco.blocks) for genco in case.gencos) <= MOST_BLOCKS
    strategies = ("Offers", offers) if result.profiles and few else None
    remarks = []
    if case.imports >= case.demand:
        remarks.append("No demand is left for the Gencos, so any offers clear at the price floor.")
    if result.complete and not result.equilibria:
        remarks.append("Whatever is offered, some Genco gains by undercutting or by asking more.")
    return FiniteView(market, strategies, demand_of(case), curve, remarks)


REPORT = FiniteReport(_view)
