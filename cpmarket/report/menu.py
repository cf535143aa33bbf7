"""The menu game's result in the terminal, and as a page."""

from cpmarket.market.numbers import plain
from cpmarket.report.finite import MOST_GENCOS, Strategies, finite_page, show_finite
from cpmarket.report.terminal import Screen
from cpmarket.report.text import counted, price
from cpmarket.results.menu import MenuEquilibrium, MenuResult


def show(result: MenuResult, screen: Screen) -> None:
    show_finite(result, screen, *_described(result))


def html(result: MenuResult) -> str:
    return finite_page(result, *_described(result))


def _described(result: MenuResult) -> tuple[str, Strategies]:
    case = result.case
    game = (
        f"{case.origin.title}: {counted(len(case.gencos), 'Genco')} with bid menus, "
        f"demand {price(plain(case.demand))} MW, price cap {price(plain(case.price_cap))}"
    )
    fits = len(case.gencos) <= 4 * MOST_GENCOS
    return game, ("Bids", _bids) if fits else None


def _bids(record: MenuEquilibrium) -> str:
    return " ".join(map(str, record.bids.values()))
