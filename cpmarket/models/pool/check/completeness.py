"""This module lists a pool's equilibria again, without the solver, to find any missing.

It rests on two facts (models/pool.md): at most one Genco withholds, and two offer the price only
where nobody does. So each Genco is tried at each of its best prices against offers at cost, and two
together at the edge price. The offers are then cleared and tested like any.
"""

from collections.abc import Collection, Iterator
from fractions import Fraction

from cpmarket.core.errors import quoted
from cpmarket.core.numbers import plain
from cpmarket.fleet.offers import Offers
from cpmarket.models.pool.check.book import Books, OfferBook
from cpmarket.models.pool.check.plants import Plants


def missing(books: Books, outcomes: Collection[object]) -> Iterator[str]:
    """Describe each equilibrium whose `OfferBook.outcome` is not among those given."""
    seen = set(outcomes)
    for offers in _candidates(books):
        book = OfferBook(books, offers)
        if book.outcome not in seen and book.is_nash():
            seen.add(book.outcome)
            setters = " and ".join(map(quoted, offers))
            how = f"set by {setters}" if offers else "with all offers at cost"
            yield f"the equilibrium at {plain(book.price)} {how}"


def _candidates(books: Books) -> Iterator[Offers]:
    plants = books.plants
    yield {}
    if plants.at_floor:
        return
    for name in plants.players:
        choices = list(books.at_cost.settable(name, plants.competitive))
        profits = [plants.profit(name, level, residual) for level, residual in choices]
        best = max(profits, default=0)
        for (level, _), profit in zip(choices, profits, strict=True):
            # Up to the next offer of a rival it sells the same, and that price stands for all.
            by_rival = any(lot.genco != name for lot in books.stack.at(level))
            if profit == best and (by_rival or level == plants.cap):
                yield {name: _raised(plants, name, level)}

    edge = next((level for level in books.levels if level > plants.competitive), None)
    if edge is not None and books.stack.below(edge) == plants.demand:
        running = [name for name in plants.players if books.at_cost.runs(name)]
        # One that sells at least its contract could carry the price alone, and was tried above.
        if len(running) > 1 and all(books.at_cost.open_position(name) < 0 for name in running):
            yield {name: _raised(plants, name, edge) for name in running[:2]}


def _raised(plants: Plants, genco: str, level: int) -> dict[int, Fraction]:
    """Return the offers of a Genco that asks this price for every block that costs less."""
    price = Fraction(level, plants.per_price)
    return {at: price for at, block in enumerate(plants.gencos[genco].blocks) if block.cost < price}
