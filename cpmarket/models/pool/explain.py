"""`explain` works out each Genco's choices in an equilibrium by the arithmetic of `verify`."""

from collections.abc import Iterator
from fractions import Fraction

from cpmarket.core.explanation import Account, PriceChoice
from cpmarket.core.numbers import Number
from cpmarket.fleet.offers import found_offers
from cpmarket.fleet.rounded import as_solved
from cpmarket.models.pool.check.book import Books, OfferBook
from cpmarket.models.pool.check.plants import Plants
from cpmarket.models.pool.result import PoolResult


def prices(result: PoolResult, index: int | None) -> tuple[dict[str, Number], dict[str, Number]]:
    return {"": result.equilibria[index or 0].price}, {"": result.competitive.price}


def accounts(result: PoolResult, index: int | None, gencos: list[str]) -> Iterator[Account]:
    """A pool always has an equilibrium, so there is always an index."""
    record, case = result.equilibria[index or 0], as_solved(result.case, [])
    offers = found_offers(case, record.offers)
    books = Books(Plants(case))
    book = OfferBook(books, offers)
    for name in gencos:
        strategic, sets = name in books.plants.players, name in offers
        others = {genco: own for genco, own in offers.items() if genco != name}
        choices = _choices(books, OfferBook(books, others) if sets else book, name, book.price)
        yield Account(
            genco=name,
            strategic=strategic,
            sets=sets,
            output=book.dispatch[name],
            profit=book.profit[name],
            withheld=record.withheld if sets else {},
            choices=list(choices) if strategic else [next(choices)],
        )


def _choices(books: Books, book: OfferBook, genco: str, now: Fraction) -> Iterator[PriceChoice]:
    """Yield the choice to take the book's price, and then each higher price that it can set."""
    plants = books.plants
    foot, chosen = plants.price_steps(book.price), plants.price_steps(now)
    taken = plants.price(foot), book.dispatch[genco], book.profit[genco]
    yield PriceChoice(*taken, "offer at cost", chosen=foot == chosen)
    if plants.at_floor:
        return
    for level, residual in book.settable(genco, foot):
        at_limit = level == plants.highest_offer(genco, residual)
        if at_limit or any(lot.genco != genco for lot in books.stack.at(level)):
            price = plants.price(level)
            its_limit = ", its limit" if at_limit and level < plants.cap else ""
            yield PriceChoice(
                price=price,
                output=plants.mw(plants.fixed[genco][0] + residual),
                profit=plants.money(plants.profit(genco, level, residual)),
                move=f"set the price at {price}{its_limit}",
                chosen=level == chosen,
                profit_at_foot=plants.money(plants.profit(genco, foot, residual)),
            )
            foot = level
