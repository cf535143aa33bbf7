"""The options hold what a user asks of a search."""

from dataclasses import dataclass
from typing import Literal

from cpmarket.search.distributors import Strategy

Engine = Literal["cpsat", "scan"]
Best = Literal["highest-price", "lowest-price", "highest-payoff"]


@dataclass(frozen=True, kw_only=True)
class Options:
    engine: Engine = "cpsat"
    strategy: Strategy | None = None  # None: the model's fastest
    best: Best | None = None
    candidates: bool = False
    profiles: bool = False
    count: bool = False
    narrow: bool = True
