"""`explain` returns these figures, which show why no Genco leaves an equilibrium."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from cpmarket.core.numbers import Number
from cpmarket.core.result import Row, Tabular, searched_only


class PriceChoice(NamedTuple):
    """A Genco could bring about this price while the others keep their offers."""

    price: Number
    output: Number
    profit: Number  # the most that it can earn at that price
    move: str  # in words: "offer at cost", "set the price at 5"
    chosen: bool = False  # it is what the Genco does
    zone: str | None = None  # on a network, whose price it is
    # It sells the same at each price down to the choice before. Just above that it earns this:
    profit_at_foot: Number | None = None


@dataclass(frozen=True)
class Account:
    """An account is one Genco's side of an equilibrium, with its other choices."""

    genco: str
    strategic: bool
    sets: bool  # whether it offers above cost
    output: Number
    profit: Number
    withheld: dict[str, Number]  # by unit, MW that cost less than the price and do not run
    choices: list[PriceChoice]  # by zone, and then by price

    @property
    def next_best(self) -> PriceChoice | None:
        others = (choice for choice in self.choices if not choice.chosen)
        return max(others, key=lambda choice: choice.profit, default=None)

    def to_dict(self) -> dict[str, Any]:
        best = self.next_best
        choices = [_stated(choice) for choice in self.choices]
        return {**vars(self), "choices": choices, "next_best": _stated(best) if best else None}


@dataclass(kw_only=True, repr=False)
class Explanation(Tabular):
    """`explain` returns what each Genco earns in an equilibrium, and what else it could earn.

    Attributes:
        gencos: An account for each Genco, the setters first. It has the `genco`, its `output` and
            `profit`, its `choices` of a price, and the `next_best` of them.
        equilibrium: Its number, from 1. None means that there is none, and offers are at cost.
        equilibria: How many equilibria the case has.
        price: The price on one node, and None on zones.
        prices: The price by zone. One node is the zone "".
        competitive_prices: The same, with every offer at cost.
        scope: The profiles among which equilibria were sought, or None for all.
        notes: What a reader must know about the input and the method.
        changes: What was changed in the case, in words.
    """

    title: str
    equilibrium: int | None
    equilibria: int
    prices: dict[str, Number]
    competitive_prices: dict[str, Number]
    gencos: list[Account]
    scope: str | None
    notes: list[str]

    columns = ("genco", "zone", "price", "output", "profit", "move", "chosen")

    @property
    def price(self) -> Number | None:
        return self.prices.get("")

    @property
    def proviso(self) -> str:
        return searched_only(self.scope)

    def document(self) -> dict[str, Any]:
        head = "schema", "equilibrium", "equilibria", "price" if "" in self.prices else "prices"
        return self._attributes((*head, "scope", "notes", "changes", "gencos"))

    def rows(self) -> Iterator[Row]:
        for account in self.gencos:
            for choice in account.choices:
                yield account.genco, *(getattr(choice, key) for key in self.columns[1:])

    def __repr__(self) -> str:
        return f"<explanation of equilibrium {self.equilibrium} of {self.equilibria}>"


def _stated(choice: PriceChoice) -> dict[str, Any]:
    return {key: getattr(choice, key) for key in Explanation.columns[1:]}
