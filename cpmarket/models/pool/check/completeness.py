"""Listing a pool's equilibria again, without the solver, to see whether a result lacks one.

It rests on one fact (models/pool.md): at most one Genco withholds. So each Genco is tried at each
of its best prices against offers at cost, and the offers are then cleared and tested like any.
"""

from collections.abc import Collection, Iterator
from fractions import Fraction

from cpmarket.core.errors import quoted
from cpmarket.core.numbers import plain
from cpmarket.models.pool.check.book import Books, OfferBook


def missing(books: Books, listed: Collection[object]) -> Iterator[str]:
    """In words, each equilibrium whose `OfferBook.outcome` is not among those listed."""
    seen = set(listed)
    for setter, book in _candidates(books):
        if book.outcome not in seen and book.is_nash():
            seen.add(book.outcome)
            how = "with all offers at cost" if setter is None else f"set by {quoted(setter)}"
            yield f"the equilibrium at {plain(book.price)} {how}"


def _candidates(books: Books) -> Iterator[tuple[str | None, OfferBook]]:
    plants = books.plants
    yield None, books.at_cost
    for name in () if plants.at_floor else plants.players:
        choices = list(books.at_cost.settable(name, plants.competitive))
        profits = [plants.profit(name, level, residual) for level, residual in choices]
        best = max(profits, default=0)
        for (level, residual), profit in zip(choices, profits, strict=True):
            # Up to the next offer of a rival it sells the same, and that price stands for all.
            by_rival = any(lot.genco != name for lot in books.stack.at(level))
            if profit == best and (by_rival or level == plants.cap):
                dearest = Fraction(plants.at_cost[name].last_of(residual).cost, plants.per_price)
                price, blocks = Fraction(level, plants.per_price), plants.gencos[name].blocks
                raised = {at: price for at, b in enumerate(blocks) if dearest <= b.cost < price}
                yield name, OfferBook(books, {name: raised})
