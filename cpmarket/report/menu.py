"""The menu game's result on the terminal."""

from cpmarket.market.numbers import plain
from cpmarket.report.finite import MOST_GENCOS, show_finite
from cpmarket.report.terminal import Screen
from cpmarket.report.text import counted, price
from cpmarket.results.menu import MenuEquilibrium, MenuResult


def show(result: MenuResult, screen: Screen) -> None:
    case = result.case
    game = (
        f"{case.origin.title}: {counted(len(case.gencos), 'Genco')} with bid menus, "
        f"demand {price(plain(case.demand))} MW, price cap {price(plain(case.price_cap))}"
    )
    fits = len(case.gencos) <= 4 * MOST_GENCOS
    show_finite(result, screen, game, ("Bids", _bids) if fits else None)


def _bids(record: MenuEquilibrium) -> str:
    return " ".join(map(str, record.bids.values()))
