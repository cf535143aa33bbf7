"""CP-SAT serves as a propagator here: it narrows the domains, or shows which rule they break."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property

from ortools.sat.python import cp_model

from cpmarket.search.problem import Problem, Tuning, Values
from cpmarket.search.rules import rules_of
from cpmarket.search.run import Run
from cpmarket.search.solver import new_solver, require_valid, solve_once
from cpmarket.search.stopping import StoppedError, checkpoint, watched

Domains = Sequence[Sequence[int]]  # each variable's domain, as CP-SAT's flat list of intervals


class Propagator:
    """It works on a copy of the model, with all constraints or only those at some positions."""

    def __init__(
        self, run: Run, model: cp_model.CpModel, positions: Sequence[int] | None = None
    ) -> None:
        self._run, self._source = run, model
        self._model = cp_model.CpModel()
        proto, constraints = self._model.proto, model.proto.constraints
        proto.variables.extend(model.proto.variables)
        for position in watched(range(len(constraints)) if positions is None else positions):
            proto.constraints.append(constraints[position])
        self._variables = list(watched(proto.variables))
        self.initial: Domains = [list(variable.domain) for variable in watched(self._variables)]
        self._posted: Domains = self.initial
        self._solver = new_solver(Tuning())
        self._solver.parameters.stop_after_root_propagation = True
        self._solver.parameters.fill_tightened_domains_in_response = True
        self._parts: dict[int, Propagator] = {}

    def narrow(self, domains: Domains) -> Domains | None:
        """Return the domains once nothing more narrows, or None if one becomes empty."""
        self._post(domains)
        status = self._solver.solve(self._model)
        require_valid(status, self._model)
        if status == cp_model.INFEASIBLE:
            return None
        reported = self._solver.response_proto.tightened_variables
        tightened = [list(each.domain) for each in watched(reported)]
        if len(tightened) != len(domains):
            raise RuntimeError("CP-SAT did not report the domains after propagation")
        return tightened

    def complete(self, domains: Domains) -> Values | None:
        """Return a solution within the domains, or None if there is none."""
        self._post(domains)
        answer = solve_once(self._run, Problem(self._model))
        if not answer.proved:
            raise StoppedError
        return answer.values

    def broken_rule(
        self, test: Callable[["Propagator", Domains], object], decided: Domains, narrowed: Domains
    ) -> str:
        """Name a rule that makes `test` fail, given that it fails on the narrowed domains.

        The test passes under the rules before this one, and fails once this one is added. It starts
        from the decisions alone where it can: narrowed domains carry the work of later rules, for
        which an earlier one would be blamed.
        """
        domains = decided if test(self, decided) is None else narrowed

        def fails(last: int) -> bool:
            checkpoint()
            return test(self._up_to(last), domains) is None

        return self._rules[bisect_left(range(len(self._rules) - 1), True, key=fails)][0]

    @cached_property
    def _rules(self) -> list[tuple[str, list[int]]]:
        return list(rules_of(self._source).items())

    def _up_to(self, last: int) -> "Propagator":
        if last not in self._parts:
            positions = [at for _, some in self._rules[: last + 1] for at in some]
            self._parts[last] = Propagator(self._run, self._source, positions)
        return self._parts[last]

    def _post(self, domains: Domains) -> None:
        for variable, old, new in zip(self._variables, self._posted, domains, strict=True):
            if old != new:
                variable.domain.clear()
                variable.domain.extend(new)
        self._posted = domains
