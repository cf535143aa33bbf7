"""The menu game's result is shown in the terminal, or as a page."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from cpmarket.core.numbers import plain
from cpmarket.core.text import as_price, counted
from cpmarket.families.finite.report import (
    MOST_GENCOS,
    OfferCurve,
    Strategies,
    finite_page,
    finite_pictures,
    show_finite,
)
from cpmarket.models.menu.result import MenuEquilibrium, MenuResult
from cpmarket.report.terminal import Screen

if TYPE_CHECKING:
    from cpmarket.report.pages import Chart


def show(result: MenuResult, screen: Screen) -> None:
    show_finite(result, screen, *_described(result))


def html(result: MenuResult) -> str:
    return finite_page(result, *_described(result), _curve(result))


def pictures(result: MenuResult) -> "dict[str, Chart]":
    return finite_pictures(result, _curve(result))


def _curve(result: MenuResult) -> OfferCurve:
    def curve(record: MenuEquilibrium | None) -> Iterator[tuple[float, float, str]]:
        chosen = record.bids if record else {}
        for unit in result.case.gencos:
            if chosen:
                bid = unit.bids[chosen[unit.name] - 1]
                yield float(bid.price), float(bid.quantity), unit.name
            elif unit.cost <= result.case.price_cap:
                yield float(unit.cost), float(unit.capacity), unit.name

    return curve


def _described(result: MenuResult) -> tuple[str, Strategies]:
    case = result.case
    game = (
        f"{case.origin.title}: {counted(len(case.gencos), 'Genco')} with bid menus, "
        f"demand {as_price(plain(case.demand))} MW, price cap {as_price(plain(case.price_cap))}"
    )
    fits = len(case.gencos) <= 4 * MOST_GENCOS
    return game, ("Bids", _bids) if fits else None


def _bids(record: MenuEquilibrium) -> str:
    return " ".join(map(str, record.bids.values()))
