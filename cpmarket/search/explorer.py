"""The paper's search loop, with CP-SAT as its propagator: propagate, split, and so on."""

from collections.abc import Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model
from ortools.util.python.sorted_interval_list import Domain

from cpmarket.search.distributors import Value, Variable
from cpmarket.search.problem import Problem, Tuning
from cpmarket.search.run import Run
from cpmarket.search.solver import new_solver, require_valid
from cpmarket.search.stopping import until_stopped, watched
from cpmarket.search.tree import Node

Bounds = Sequence[Sequence[int]]  # each variable's domain, as CP-SAT's flat list of intervals


class _Open(NamedTuple):
    parent: Node | None
    decision: str | None
    domains: Bounds


def explore(run: Run, problem: Problem, max_nodes: int) -> list[Node]:
    """The nodes in the order of a depth-first search."""
    nodes: list[Node] = []
    with until_stopped(run):
        _grow(nodes, run, problem, max_nodes)
    return nodes


def _grow(nodes: list[Node], run: Run, problem: Problem, max_nodes: int) -> None:
    propagator = _Propagator(problem.model)
    branching = problem.branching()
    stack = [_Open(None, None, propagator.initial)]
    while stack and not run.should_stop():
        if len(nodes) == max_nodes:
            run.stop("limit")
            break
        run.progress(f"{len(nodes):,} nodes")
        parent, decision, domains = stack.pop()
        place = len(nodes), parent.id if parent else None, parent.depth + 1 if parent else 0
        narrowed = propagator.propagate(domains)
        if narrowed is None:
            nodes.append(Node(*place, "failed", decision))
        elif (choice := _choose(problem, branching, narrowed)) is None:
            values = [domain[0] for domain in narrowed]
            nodes.append(
                Node(*place, "solved", decision, problem.leaf(values) if problem.leaf else {})
            )
            run.found()
        else:
            nodes.append(Node(*place, "choice", decision))
            variable, value = choice
            for words, part in reversed(_split(variable, value, narrowed[variable.position])):
                child = list(narrowed)
                child[variable.position] = part
                stack.append(_Open(nodes[-1], words, child))


class _Propagator:
    def __init__(self, model: cp_model.CpModel) -> None:
        self._model = model.clone()
        self._model.proto.search_strategy.clear()
        self._variables = list(watched(self._model.proto.variables))
        self.initial: Bounds = [list(variable.domain) for variable in watched(self._variables)]
        self._posted: Bounds = self.initial
        self._root = new_solver(Tuning())
        self._root.parameters.stop_after_root_propagation = True
        self._root.parameters.fill_tightened_domains_in_response = True
        self._full = new_solver(Tuning())

    def propagate(self, domains: Bounds) -> Bounds | None:
        """The domains once nothing more narrows, or None if one becomes empty."""
        if not self._holds(self._root, domains):
            return None
        reported = self._root.response_proto.tightened_variables
        tightened = [list(each.domain) for each in watched(reported)]
        if len(tightened) != len(domains):
            raise RuntimeError("CP-SAT did not report the domains after propagation")
        fixed = all(domain[0] == domain[-1] for domain in tightened)
        return tightened if not fixed or self._holds(self._full, tightened) else None

    def _holds(self, solver: cp_model.CpSolver, domains: Bounds) -> bool:
        for variable, old, new in zip(self._variables, self._posted, domains, strict=True):
            if old != new:
                variable.domain.clear()
                variable.domain.extend(new)
        self._posted = domains
        status = solver.solve(self._model)
        require_valid(status, self._model)
        return status != cp_model.INFEASIBLE


def _choose(
    problem: Problem, branching: list[tuple[list[Variable], Value]], domains: Bounds
) -> tuple[Variable, Value] | None:
    """The distributors' choice. Where they have none, the smallest open domain (first-fail)."""

    def width(variable: Variable) -> int:
        return domains[variable.position][-1] - domains[variable.position][0]

    for variables, value in branching:
        if chosen := next(filter(width, variables), None):
            return chosen, value
    named = [variable for family in problem.families.values() for variable in family]
    helpers = (Variable(position, f"x{position}") for position in range(len(domains)))
    for pool in (named, helpers):
        if chosen := min(filter(width, pool), key=width, default=None):
            return chosen, "min"
    return None


def _split(variable: Variable, value: Value, flat: Sequence[int]) -> list[tuple[str, list[int]]]:
    """The two branches, each as its words and the domain that it leaves."""
    low, high = flat[0], flat[-1]
    cut = {"min": low, "max": high - 1}.get(value, (low + high) // 2)
    domain = Domain.from_flat_intervals(list(flat))
    lower, upper = (
        domain.intersection_with(Domain(*ends)).flattened_intervals()
        for ends in ((low, cut), (cut + 1, high))
    )

    def says(sign: str, steps: int) -> str:
        return f"{variable.name} {sign} {steps / variable.per_unit:.15g}"

    if variable.words is not None:
        words = [f"{variable.name} {word}" for word in variable.words]
    elif value == "min":
        words = [says("=", low), says("≠", low)]
    elif value == "max":
        words = [says("≠", high), says("=", high)]
    else:
        words = [says("≤", lower[-1]), says(">", lower[-1])]
    branches = list(zip(words, (lower, upper), strict=True))
    return branches if value in ("min", "lower-half") else branches[::-1]
