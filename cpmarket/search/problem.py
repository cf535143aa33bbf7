"""A problem is a CP-SAT model, with what a search needs to know about it."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmarket.search.distributors import STRATEGIES, Distributor, Strategy, Value, Variable

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

Values = Sequence[int]  # a solution: `values[variable.index]`

NOT_NARROWED = "Narrowing was off, so the search starts from the whole market."


class Tuning(NamedTuple):
    """These switch on the solver's costly aids. None of them changes the set of solutions."""

    presolve: bool = False
    probing: bool = False
    symmetry: bool = False
    lp: bool = False
    clauses_in_lp: bool = False  # else the LP has the linear constraints alone
    brief: bool = False  # It is too short to repay cutting planes, or probing on the way.
    effort: float | None = None  # give up after this much of CP-SAT's deterministic time


class Problem(NamedTuple):
    model: "CpModel"
    families: Mapping[str, Sequence[Variable]] = {}
    strategy: Strategy = "default"
    strategies: Mapping[str, Sequence[Distributor]] = STRATEGIES
    tuning: Tuning = Tuning()
    # What `tree` writes at a solved leaf: `price`, `label`, `nash`, and any more for its JSON.
    leaf: Callable[[Values], dict[str, Any]] | None = None
    # Whether the variables outside the families only witness a solution, so `tree` splits none.
    witnesses: bool = False
    narrowing: str = ""  # This sentence says what was ruled out before the model was built.
    scope: str | None = None  # as in a result
    proviso: str = ""  # With a scope, this short sentence says that equilibria may be missing.
    notes: Sequence[str] = ()

    def branching(self) -> list[tuple[list[Variable], Value]]:
        """Return the variables to split, in order, each list with the value to try first."""
        strategy = self.strategy
        distributors = self.strategies[strategy] if isinstance(strategy, str) else strategy
        return [(each.select(self.families), each.value) for each in distributors]
