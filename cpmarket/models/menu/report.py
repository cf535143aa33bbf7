"""The menu game's result is shown in the terminal, or as a page."""

from collections.abc import Iterator

from cpmarket.core.numbers import plain
from cpmarket.core.text import as_price, counted
from cpmarket.families.finite.report import MOST_GENCOS, FiniteReport, FiniteView
from cpmarket.models.menu.result import MenuEquilibrium, MenuResult


def _view(result: MenuResult) -> FiniteView:
    case = result.case
    market = (
        f"{case.origin.title}: {counted(len(case.gencos), 'Genco')} with bid menus, "
        f"demand {as_price(plain(case.demand))} MW, price cap {as_price(plain(case.price_cap))}"
    )

    def curve(record: MenuEquilibrium | None) -> Iterator[tuple[float, float, str]]:
        chosen = record.bids if record else {}
        for unit in case.gencos:
            if chosen:
                bid = unit.bids[chosen[unit.name] - 1]
                yield float(bid.price), float(bid.quantity), unit.name
            elif unit.cost <= case.price_cap:
                yield float(unit.cost), float(unit.capacity), unit.name

    strategies = ("Bids", _bids) if len(case.gencos) <= 4 * MOST_GENCOS else None
    return FiniteView(market, strategies, float(case.demand), curve)


def _bids(record: MenuEquilibrium) -> str:
    return " ".join(map(str, record.bids.values()))


REPORT = FiniteReport(_view)
