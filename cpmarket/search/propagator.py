"""CP-SAT serves as a propagator here: it narrows the domains, or shows which rule they break."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low
from typing import Any

from ortools.sat.python import cp_model

from cpmarket.search.problem import Problem, Tuning, Values
from cpmarket.search.rules import rules_of
from cpmarket.search.run import Run
from cpmarket.search.solver import new_solver, proved_solution, require_valid
from cpmarket.search.stopping import checkpoint, watched


@dataclass(frozen=True, eq=False, repr=False)
class Domains:
    """These are the domains of all variables, each as CP-SAT's flat list of intervals.

    They stay in CP-SAT's own message, since reading them all takes longer than propagating them.
    """

    owner: object  # `variables` points into this message, and does not keep it alive.
    variables: Any
    decisions: Mapping[int, list[int]]  # These domains replace those of `variables`, by position.

    def __getitem__(self, position: int) -> list[int]:
        if position in self.decisions:
            return self.decisions[position]
        flat = self.variables[position].domain
        return [flat[at] for at in range(len(flat))]  # `list(flat)` ends in a slow C++ exception.

    def deciding(self, position: int, flat: list[int]) -> "Domains":
        return replace(self, decisions={**self.decisions, position: flat})


class Propagator:
    """It works on a copy of the model, with all constraints or only those at some positions."""

    def __init__(
        self, run: Run, model: cp_model.CpModel, positions: Sequence[int] | None = None
    ) -> None:
        self._run = run
        self._model = cp_model.CpModel()
        constraints = model.proto.constraints
        kept = set(range(len(constraints)) if positions is None else positions)
        for position in watched(range(max(kept, default=-1) + 1)):
            if position in kept:
                self._model.proto.constraints.append(constraints[position])
            else:  # An empty one holds its place, since an interval is named by its position.
                self._model.proto.constraints.add()
        self.initial = Domains(model, model.proto.variables, {})
        self._posted = Domains(None, None, {})
        self._solver = new_solver(Tuning())
        self._solver.parameters.stop_after_root_propagation = True

    def narrow(self, domains: Domains) -> Domains | None:
        """Return the domains once nothing more narrows, or None if one becomes empty."""
        self._solver.parameters.fill_tightened_domains_in_response = True  # `refutes` needs none.
        if self.refutes(domains):
            return None
        response = self._solver.response_proto
        tightened = response.tightened_variables
        if len(tightened) != len(domains.variables):
            raise RuntimeError("CP-SAT did not report the domains after propagation")
        return Domains(response, tightened, {})

    def refutes(self, domains: Domains) -> bool:
        """Say whether propagation alone empties a domain."""
        self._post(domains)
        status = self._solver.solve(self._model)
        require_valid(status, self._model)
        return status == cp_model.INFEASIBLE

    def complete(self, domains: Domains) -> Values | None:
        """Return a solution within the domains, or None if there is none."""
        self._post(domains)
        return proved_solution(self._run, Problem(self._model))

    def has_no_solution(self, domains: Domains) -> bool:
        return self.complete(domains) is None

    def _post(self, domains: Domains) -> None:
        """Write into the model those domains that differ from the last ones."""
        variables, posted = self._model.proto.variables, self._posted
        if domains.variables is not posted.variables:
            variables.clear()
            variables.extend(domains.variables)
            posted = replace(domains, decisions={})
        for position in posted.decisions.keys() | domains.decisions.keys():
            if posted.decisions.get(position) != domains.decisions.get(position):
                variables[position].domain.clear()
                variables[position].domain.extend(domains[position])
        self._posted = domains


Refutation = Callable[[Propagator, Domains], bool]


class RuleFinder:
    """It finds the rule that a failed node breaks, by trying the model's first few rules alone."""

    def __init__(self, run: Run, model: cp_model.CpModel) -> None:
        self._run, self._model = run, model
        self._propagators: dict[int, Propagator] = {}  # Each has the rules up to its key.
        self._broken: set[int] = set()  # Earlier nodes broke these rules.

    def broken_rule(self, refutes: Refutation, decided: Domains, narrowed: Domains) -> str:
        """Name a rule that refutes a node, given that all rules refute its narrowed domains.

        The node stands under the rules before this one, and falls once this one is added. It starts
        from the decisions alone where it can: narrowed domains carry the work of later rules, for
        which an earlier one would be blamed.
        """
        last = len(self._rules) - 1
        broken = self._first_to_refute(refutes, decided)
        if broken == last and not refutes(self._up_to(last), decided):
            broken = self._first_to_refute(refutes, narrowed)
        self._broken.add(broken)
        return self._rules[broken][0]

    def _first_to_refute(self, refutes: Refutation, domains: Domains) -> int:
        """Bisect the rules. Most nodes break the same few, so those are tried first."""
        low, high = 0, len(self._rules) - 1
        while low < high:
            checkpoint()
            likely = [at for at in range(low, high) if {at, at + 1} & self._broken]
            middle = median_low(likely or range(low, high))
            if refutes(self._up_to(middle), domains):
                high = middle
            else:
                low = middle + 1
        return low

    @cached_property
    def _rules(self) -> list[tuple[str, list[int]]]:
        return list(rules_of(self._model).items())

    def _up_to(self, last: int) -> Propagator:
        if last not in self._propagators:
            positions = [at for _, some in self._rules[: last + 1] for at in some]
            self._propagators[last] = Propagator(self._run, self._model, positions)
        return self._propagators[last]
