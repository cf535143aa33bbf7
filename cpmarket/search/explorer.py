"""This is the paper's search loop, with CP-SAT as its propagator: propagate, split, and so on."""

from collections.abc import Sequence
from typing import NamedTuple

from ortools.util.python.sorted_interval_list import Domain

from cpmarket.search.distributors import Value, Variable
from cpmarket.search.problem import Problem
from cpmarket.search.propagator import Domains, Propagator
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped
from cpmarket.search.tree import Node


class _Open(NamedTuple):
    parent: Node | None
    decision: str | None
    domains: Domains
    decided: Domains  # what the decisions alone leave, without propagation


def explore(run: Run, problem: Problem, max_nodes: int) -> list[Node]:
    """Return the nodes of the search tree, depth first."""
    nodes: list[Node] = []
    with until_stopped(run):
        _grow(nodes, run, problem, max_nodes)
    return nodes


def _grow(nodes: list[Node], run: Run, problem: Problem, max_nodes: int) -> None:
    propagator = Propagator(run, problem.model)
    branching = problem.branching()
    stack = [_Open(None, None, propagator.initial, propagator.initial)]
    while stack and not run.should_stop():
        if len(nodes) == max_nodes:
            run.stop("limit")
            break
        run.progress(f"{len(nodes):,} nodes")
        parent, decision, domains, decided = stack.pop()
        place = len(nodes), parent.id if parent else None, parent.depth + 1 if parent else 0
        narrowed = propagator.narrow(domains)
        if narrowed is None:
            rule = propagator.broken_rule(Propagator.narrow, decided, domains)
            nodes.append(Node(*place, "failed", decision, rule=rule))
        elif (choice := _choose(problem, branching, narrowed)) is None:
            if (values := propagator.complete(narrowed)) is None:
                rule = propagator.broken_rule(Propagator.complete, decided, narrowed)
                nodes.append(Node(*place, "failed", decision, rule=rule))
            else:
                solution = problem.leaf(values) if problem.leaf else {}
                nodes.append(Node(*place, "solved", decision, solution))
                run.found()
        else:
            nodes.append(Node(*place, "choice", decision))
            variable, value = choice
            for words, part in reversed(_split(variable, value, narrowed[variable.position])):
                child, chosen = list(narrowed), list(decided)
                child[variable.position] = chosen[variable.position] = part
                stack.append(_Open(nodes[-1], words, child, chosen))


def _choose(
    problem: Problem, branching: list[tuple[list[Variable], Value]], domains: Domains
) -> tuple[Variable, Value] | None:
    """Return the distributors' choice, or else the smallest open domain (first-fail)."""

    def width(variable: Variable) -> int:
        return domains[variable.position][-1] - domains[variable.position][0]

    for variables, value in branching:
        if chosen := next(filter(width, variables), None):
            return chosen, value
    named = [variable for family in problem.families.values() for variable in family]
    helpers = (Variable(position, f"x{position}") for position in range(len(domains)))
    for pool in (named,) if problem.witnesses else (named, helpers):
        if chosen := min(filter(width, pool), key=width, default=None):
            return chosen, "min"
    return None


def _split(variable: Variable, value: Value, flat: Sequence[int]) -> list[tuple[str, list[int]]]:
    """Return the two branches, each as its words and the domain that it leaves."""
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
