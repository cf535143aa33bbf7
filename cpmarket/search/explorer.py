"""This is the paper's search loop, with CP-SAT as its propagator: propagate, split, and so on."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from ortools.util.python.sorted_interval_list import Domain

from cpmarket.search.distributors import Value, Variable
from cpmarket.search.problem import Problem
from cpmarket.search.propagator import Domains, Propagator, Refutation, RuleFinder
from cpmarket.search.run import Run
from cpmarket.search.stopping import StoppedError, until_stopped, watch_in_this_thread, watched
from cpmarket.search.tree import DomainChange, Node


class _Open(NamedTuple):
    """An open node waits for its turn."""

    parent: Node | None
    decision: str | None
    domains: Domains
    decided: Domains  # The decisions alone leave these, without propagation.
    unfixed: dict[Variable, list[int]]  # The parent left these named variables open.


def explore(run: Run, problem: Problem, max_nodes: int, name_rules: bool = True) -> list[Node]:
    """Return the nodes of the search tree, depth first.

    Naming the rule that a node breaks takes longer than the node, so a second thread does that.
    """
    nodes: list[Node] = []
    rules: dict[int, Future[str]] = {}
    finder, whole = RuleFinder(run, problem.model), False
    with ThreadPoolExecutor(1, initializer=watch_in_this_thread, initargs=(run,)) as thread:

        def on_failure(refutes: Refutation, decided: Domains, narrowed: Domains) -> None:
            if name_rules:
                rules[nodes[-1].id] = thread.submit(finder.broken_rule, refutes, decided, narrowed)

        with until_stopped(run):
            whole = _grow(nodes, run, problem, max_nodes, on_failure)
    for failed, rule in rules.items():
        try:
            nodes[failed] = replace(nodes[failed], rule=rule.result())
        except StoppedError:  # The tree ends before the first node that was left without its rule.
            return nodes[:failed]
    if not whole:
        run.stop("limit")  # An earlier reason stands.
    return nodes


def _grow(
    nodes: list[Node],
    run: Run,
    problem: Problem,
    max_nodes: int,
    on_failure: Callable[[Refutation, Domains, Domains], None],
) -> bool:
    """Append the nodes, and say whether they are the whole tree."""
    propagator = Propagator(run, problem.model)
    branching, initial = problem.branching(), propagator.initial
    named = {each: initial[each.position] for each in chain(*problem.families.values())}
    stack = [_Open(None, None, initial, initial, named)]
    while stack and len(nodes) < max_nodes and not run.should_stop():
        run.progress(f"{len(nodes):,} nodes")
        parent, decision, domains, decided, before = stack.pop()
        place = len(nodes), parent.id if parent else None, parent.depth + 1 if parent else 0
        narrowed = propagator.narrow(domains)
        if narrowed is None:
            nodes.append(Node(*place, "failed", decision))
            on_failure(Propagator.refutes, decided, domains)
            continue
        after = {variable: narrowed[variable.position] for variable in before}
        changes = _changes(before, after)
        unfixed = {variable: flat for variable, flat in after.items() if _width(flat)}
        if choice := _choose(problem, branching, unfixed, narrowed):
            nodes.append(Node(*place, "choice", decision, narrowed=changes))
            variable, value = choice
            for words, part in reversed(_split(variable, value, narrowed[variable.position])):
                child = narrowed.deciding(variable.position, part)
                chosen = decided.deciding(variable.position, part)
                stack.append(_Open(nodes[-1], words, child, chosen, unfixed))
        elif (values := propagator.complete(narrowed)) is None:
            nodes.append(Node(*place, "failed", decision, narrowed=changes))
            on_failure(Propagator.has_no_solution, decided, narrowed)
        else:
            solution = problem.leaf(values) if problem.leaf else {}
            nodes.append(Node(*place, "solved", decision, solution, narrowed=changes))
            run.found()
    return not stack


def _choose(
    problem: Problem,
    branching: list[tuple[list[Variable], Value]],
    unfixed: dict[Variable, list[int]],
    domains: Domains,
) -> tuple[Variable, Value] | None:
    """Return the distributors' choice, or else the smallest open domain (first-fail)."""
    for variables, value in branching:
        for variable in variables:
            if variable in unfixed:
                return variable, value
    if unfixed:
        return min(unfixed, key=lambda variable: _width(unfixed[variable])), "min"
    if problem.witnesses:
        return None
    widths = {at: _width(domains[at]) for at in watched(range(len(domains.variables)))}
    helpers = [(width, position) for position, width in widths.items() if width]
    if not helpers:
        return None
    _, position = min(helpers)
    return Variable(position, f"x{position}"), "min"


def _width(flat: list[int]) -> int:
    return flat[-1] - flat[0]


def _changes(
    before: dict[Variable, list[int]], after: dict[Variable, list[int]]
) -> list[DomainChange]:
    return [
        DomainChange(variable.name, _in_words(variable, flat), _in_words(variable, after[variable]))
        for variable, flat in before.items()
        if flat != after[variable]
    ]


def _in_words(variable: Variable, flat: list[int]) -> str:
    """Write a domain, as in "full", "open", "3" or "3 to 6 (4 values)"."""
    low, high = flat[0], flat[-1]
    if variable.words is not None:
        return variable.words[low] if low == high else "open"
    if low == high:
        return _number(variable, low)
    count = sum(flat[1::2]) - sum(flat[::2]) + len(flat) // 2
    return f"{_number(variable, low)} to {_number(variable, high)} ({count:,} values)"


def _number(variable: Variable, steps: int) -> str:
    return f"{steps / variable.per_unit:.15g}"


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
        return f"{variable.name} {sign} {_number(variable, steps)}"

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
