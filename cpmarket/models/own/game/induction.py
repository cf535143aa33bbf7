"""This model serves to prove that every profile has exactly one outcome.

The proof takes the helpers in the order in which they were made. A helper's step is the constraints
in which it is the latest variable. If each step leaves its helper exactly one value, whatever the
earlier variables are, the claim holds by induction. CP-SAT looks for a profile on which one fails.
"""

from typing import Any

from cpmarket.models.own.game.conditions import Condition, arguments, conditions, literal
from cpmarket.models.own.game.named_sums import NamedSums
from cpmarket.models.own.linear import Constraint, Sum
from cpmarket.models.own.rules import GameRules
from cpmarket.search.stopping import checkpoint

NO_HELPER = -1  # This step has the constraints that bind the choices alone.


class Induction:
    """In this model a literal of `forks` says that a step leaves its helper two values.

    A literal of `stuck` says that a step may leave it none, although the steps before it hold.
    """

    def __init__(self, rules: GameRules, steps: dict[int, list[Constraint]]) -> None:
        self._rules = rules
        self.model = model = rules.of_the_players()
        self._variable = model.get_int_var_from_proto_index
        self._named = NamedSums(model).named
        self.stuck: list[Any] = []
        self.forks: list[Any] = []
        self.whole = True  # This turns false if some constraint is not understood.
        reached = model.new_constant(1)
        for helper in [NO_HELPER, *rules.helpers]:
            checkpoint()
            step = [part for each in steps[helper] for part in self._conditions(each, helper)]
            self.stuck.append(self._implying(reached))
            for value in self._values_to_try(helper, step):
                self._fails(step, helper, value, self.stuck[-1])
            reached = self._implying(reached)
            self._holds(step, reached)
            if helper != NO_HELPER:
                self.forks.append(self._implying(reached))
                self._holds_elsewhere(step, helper, self.forks[-1])

    def _conditions(self, constraint: Constraint, helper: int) -> list[Condition]:
        restated = None
        if not any(helper in each.indices for each in arguments(constraint.proto)):
            restated = conditions(self.model, constraint)
        if restated is None:
            self.whole = False
        return restated or []

    def _implying(self, consequence: Any) -> Any:
        cause = self.model.new_bool_var("")
        self.model.add_implication(cause, consequence)
        return cause

    def _values_to_try(self, helper: int, step: list[Condition]) -> list[Any]:
        """Return both values of a Boolean, or else those that the step's equations give."""
        if helper == NO_HELPER:
            return [None]
        low, high = self._rules.domains[helper][0], self._rules.domains[helper][-1]
        values = []
        for _, total, domain in step:
            factor = dict(total.terms).get(helper, 0)
            if abs(factor) == 1 and domain.size() == 1:
                rest = total.at(lambda at: 0 if at == helper else self._variable(at))
                values.append(factor * (domain.min() - rest))
        return [low, high] if high - low == 1 or not values else values

    def _holds(self, step: list[Condition], when: Any) -> None:
        for references, total, domain in step:
            holds = self.model.add_linear_expression_in_domain(self._named(total), domain)
            holds.only_enforce_if([when, *(literal(self.model, each) for each in references)])

    def _holds_elsewhere(self, step: list[Condition], helper: int, when: Any) -> None:
        """Require that the step holds for another value of the helper."""
        model, domain = self.model, self._rules.domain(helper)
        other = model.new_int_var_from_domain(domain, "")
        shift = model.new_int_var_from_domain(domain.addition_with(domain.negation()), "")
        model.add(other == self._variable(helper) + shift)
        model.add(shift != 0).only_enforce_if(when)
        for references, total, allowed in step:
            literals = [
                other if each == helper else ~other if each == ~helper else literal(model, each)
                for each in references
            ]
            shifted = self._named(total) + dict(total.terms).get(helper, 0) * shift
            holds = model.add_linear_expression_in_domain(shifted, allowed)
            holds.only_enforce_if([when, *literals])

    def _fails(self, step: list[Condition], helper: int, value: Any, when: Any) -> None:
        """Require that this value of the helper breaks its bounds or a condition of the step."""

        def variable(index: int) -> Any:
            return value if index == helper else self._variable(index)

        if helper != NO_HELPER:
            step = [*step, Condition([], Sum(((helper, 1),)), self._rules.domain(helper))]
        broken = [self.model.new_bool_var("") for _ in step]
        for (references, total, domain), breaks in zip(step, broken, strict=True):
            substituted = self._named(Sum.of(total.at(variable)))
            fails = self.model.add_linear_expression_in_domain(substituted, domain.complement())
            fails.only_enforce_if(breaks)
            for r in references:
                is_true = variable(r) == 1 if r >= 0 else variable(~r) == 0
                self.model.add(is_true).only_enforce_if(breaks)
        self.model.add_bool_or(broken).only_enforce_if(when)
