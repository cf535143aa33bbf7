"""A distributor says which variable a search splits next, and on which value."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

from cpmarket.core.errors import CaseError, quoted, require_among, suggestion

Value = Literal["min", "max", "lower-half", "upper-half"]


class Variable(NamedTuple):
    """A distributor may split this variable. `name`, `genco`, `cost` and `capacity` are public."""

    position: int  # in the model
    name: str
    genco: str = ""
    cost: float = 0
    capacity: float = 0
    per_unit: int = 1  # integer steps in one unit, to show a value
    words: tuple[str, str] | None = None  # what a Boolean says when false, and when true


@dataclass(frozen=True)
class Distributor:
    """A distributor splits the first open variable of a family: a value first, then the rest.

    Attributes:
        variables: The family. The pool's are "quantity", "price" and "setter".
        where: A function that says whether to split a variable. It sees the variable's `name`,
            `genco`, `cost` and `capacity`.
        key: A function that sees the same, and orders the variables, the least first.
        value: What to try first: "min", "max", "lower-half" or "upper-half".
    """

    variables: str
    where: Callable[[Variable], bool] | None = None
    key: Callable[[Variable], Any] | None = None
    value: Value = "min"

    def __post_init__(self) -> None:
        require_among(self.value, get_args(Value), "Distributor")

    def select(self, families: Mapping[str, Sequence[Variable]]) -> list[Variable]:
        if self.variables not in families:
            hint = suggestion(str(self.variables), families)
            raise CaseError(f"unknown variables {quoted(self.variables)}; {hint}", "Distributor")
        chosen = [v for v in families[self.variables] if self.where is None or self.where(v)]
        return chosen if self.key is None else sorted(chosen, key=self.key)


Strategy = str | Sequence[Distributor]

QUANTITY = Distributor("quantity", key=lambda block: block.cost, value="max")
PRICE = Distributor("price", value="min")

STRATEGIES: Mapping[str, Sequence[Distributor]] = {
    "paper": (QUANTITY, PRICE),
    "price-first": (PRICE, QUANTITY),
    "default": (),  # CP-SAT's own search
}
