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
    edge, holders = _edge(books)
    for name in plants.players:
        choices = list(books.at_cost.settable(name, plants.competitive))
        profits = [plants.profit(name, level, residual) for level, residual in choices]
        best = max(profits, default=0)
        for (level, _), profit in zip(choices, profits, strict=True):
            # Up to the next offer of a rival it sells the same, and that price stands for all.
            by_rival = any(lot.genco != name for lot in books.stack.at(level))
            if profit == best and (by_rival or level == choices[-1][0]) and level >= edge:
                yield {name: _raised(plants, name, level)}

    # One that sells at least its contract could carry the price alone, and was tried above.
    if holders and all(books.at_cost.open_position(name) < 0 for name in holders):
        yield {name: _raised(plants, name, edge) for name in holders[:2]}


def _edge(books: Books) -> tuple[int, list[str]]:
    """Return the highest price that is held with nothing withheld, and who may ask it.

    It takes one Genco that sells at least its contract, or any two. It stands for lower prices too.
    """
    plants, at_cost = books.plants, books.at_cost
    next_cost = next((level for level in books.levels if level > plants.competitive), None)
    if next_cost is None or books.stack.below(next_cost) != plants.demand:
        return plants.competitive, []
    reach = {n: min(next_cost, at_cost.may_ask(n)) for n in plants.players if at_cost.runs(n)}
    alone = [price for name, price in reach.items() if at_cost.open_position(name) >= 0]
    edge = max([plants.competitive, *alone, *sorted(reach.values())[:-1]])
    return edge, [name for name, price in reach.items() if price >= edge > plants.competitive]


def _raised(plants: Plants, genco: str, level: int) -> dict[int, Fraction]:
    """Return the offers of a Genco that asks this price for every cheaper block that may."""
    price, limits = Fraction(level, plants.per_price), plants.limits.get(genco, {})
    blocks = enumerate(plants.gencos[genco].blocks)
    return {
        at: price for at, block in blocks if block.cost < price <= limits.get(block.cost, price)
    }
