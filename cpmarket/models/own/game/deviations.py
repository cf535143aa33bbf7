"""A player's payoff is posted again for a deviation, to find a best reply or to rule one out."""

from collections.abc import Callable, Iterator
from functools import partial
from math import prod
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from cpmarket.models.own.game.guard import Guard
from cpmarket.models.own.game.named_sums import SearchModel
from cpmarket.models.own.linear import Constraint, Sum, post_again
from cpmarket.models.own.rules import GameRules, Player, Strategy
from cpmarket.search.problem import Problem, Tuning, Values
from cpmarket.search.run import Run
from cpmarket.search.solver import proved_solution
from cpmarket.search.stopping import checkpoint


class _ReplyModel(NamedTuple):
    problem: Problem
    own: dict[int, cp_model.IntVar]  # These replace the player's variables of the rules.
    payoff: Sum


class Deviations:
    """These are the deviations of one player, in all its choices or in `only` one of them."""

    def __init__(
        self, rules: GameRules, guard: Guard, player: Player, only: int | None = None
    ) -> None:
        self._rules, self.player = rules, player
        self._changed = list(player.choices.values()) if only is None else [only]
        self._helpers, self._constraints = rules.helpers, rules.joint
        self._products: dict[int, Constraint] = {}
        if guard.stepwise:
            self._keep_what_matters(guard.steps)
        self._replies: dict[tuple[Strategy, ...], tuple[Strategy, int]] = {}
        self._kept: _ReplyModel | None = None
        self._stand_ins: dict[int, cp_model.IntVar] = {}

    def _keep_what_matters(self, steps: dict[int, list[Constraint]]) -> None:
        """Keep only the helpers that the player's choices move and that its payoff depends on."""
        rules = self._rules
        inputs = {at: set().union(*(each.indices for each in steps[at])) for at in rules.helpers}
        moved = set(self._changed) - rules.constants
        for helper in rules.helpers:
            if inputs[helper] & moved:
                moved.add(helper)
        needed, read_by_a_step = self.player.payoff.indices, set[int]()
        for helper in reversed(rules.helpers):
            if helper in needed and helper in moved:
                needed |= inputs[helper]
                read_by_a_step |= inputs[helper] - {helper}
        kept = sorted(needed & moved & inputs.keys())
        for helper in kept:
            if helper not in read_by_a_step and _is_a_product(steps[helper], helper):
                self._products[helper] = steps[helper][0]
        self._factors = {
            helper: [Sum.of_proto(factor) for factor in each.proto.int_prod.exprs]
            for helper, each in self._products.items()
        }
        self._helpers = [helper for helper in kept if helper not in self._products]
        self._constraints = [each for helper in self._helpers for each in steps[helper]]

    @property
    def is_linear(self) -> bool:
        """Say whether a deviation's payoff is posted without copying the clearing."""
        return not self._helpers

    def best_reply(self, run: Run, values: Values) -> tuple[Strategy, int]:
        """Return the best reply to the others' choices in a solution, and what it earns."""
        rules, player = self._rules, self.player
        others = tuple(each.strategy(values) for each in rules.players if each is not player)
        if others not in self._replies:
            problem, own, payoff = self._reply_to(values)
            best = proved_solution(run, problem)
            assert best is not None  # The player can keep the choices that it has.
            reply = tuple(
                best[own[at].index] if at in own else values[at] for at in player.choices.values()
            )
            self._replies[others] = reply, payoff.at(best.__getitem__)
        return self._replies[others]

    def _reply_to(self, values: Values) -> _ReplyModel:
        """Return the model of a best reply. One with a clearing is slow to post, so it is kept."""
        if self.is_linear:
            return self._reply_model(cp_model.CpModel(), values.__getitem__)
        if self._kept is None:
            model = cp_model.CpModel()
            self._kept = self._reply_model(model, partial(self._stand_in, model))
        for index, stand_in in self._stand_ins.items():
            stand_in.with_domain(cp_model.Domain(values[index], values[index]))
        return self._kept

    def _stand_in(self, model: cp_model.CpModel, index: int) -> cp_model.IntVar:
        """Return the variable that is fixed, for each reply, to a value of the solution."""
        if index not in self._stand_ins:
            self._stand_ins |= self._rules.copy_variables(model, [index])
        return self._stand_ins[index]

    def _reply_model(self, model: cp_model.CpModel, unmoved: Callable[[int], Any]) -> _ReplyModel:
        own = self._rules.copy_variables(model, self.player.made)
        among_choices = self._rules.own(self.player)
        payoff = self._payoff(model, own, unmoved, among_choices, partial(post_again, model))
        model.maximize(payoff)
        # A constraint among the choices, such as a knapsack, can be hopeless without the LP.
        return _ReplyModel(
            Problem(model, tuning=Tuning(lp=bool(among_choices))), own, Sum.of(payoff)
        )

    def rule_out(self, posted: SearchModel, reply: Strategy) -> None:
        """Post the Nash-deviation constraint: the player earns at least what the reply would."""
        model, variable = posted.model, posted.model.get_int_var_from_proto_index
        fixed = dict(zip(self._changed, reply, strict=True))
        after_reply = self._payoff(model, fixed, variable, [], posted.post)
        model.add(self.player.payoff.at(variable) >= after_reply)

    def _payoff(
        self,
        model: cp_model.CpModel,
        own: dict[int, Any],
        unmoved: Callable[[int], Any],
        also: list[Constraint],
        post: Callable[[list[Constraint], dict[int, int]], None],
    ) -> Any:
        """Post the payoff with `own` in place of the player's variables, and return it.

        `unmoved` gives the number or the variable that stands for any other one. A product that
        only the payoff reads needs no variable if all its factors but one are numbers.
        """
        replaced = own | self._rules.copy_variables(model, self._helpers)
        constraints = [*also, *self._constraints]

        def value_of(index: int) -> Any:
            return replaced[index] if index in replaced else unmoved(index)

        for helper, constraint in self._products.items():
            factors = [factor.at(value_of) for factor in self._factors[helper]]
            if sum(not isinstance(factor, int) for factor in factors) <= 1:
                replaced[helper] = prod(factors)
            else:
                replaced |= self._rules.copy_variables(model, [helper])
                constraints.append(constraint)
        index_of = {}
        for index in set().union(*(each.indices for each in constraints)):
            value = value_of(index)
            index_of[index] = (model.new_constant(value) if isinstance(value, int) else value).index
        post(constraints, index_of)
        return self.player.payoff.at(value_of)


def single_moves(rules: GameRules, guard: Guard) -> Iterator[tuple[Deviations, Strategy]]:
    """Yield each move of one choice to an end of its range, if always allowed and cheap to post.

    It is ruled out whatever the player's other choices are, which removes more than a reply does.
    """
    for player in rules.players if guard.stepwise else ():
        for index in sorted(set(player.choices.values()) - rules.constants):
            checkpoint()
            deviations = Deviations(rules, guard, player, only=index)
            if not deviations.is_linear:
                break
            binding = [each for each in rules.own(player) if index in each.indices]
            for end, direction in ((rules.domains[index][0], -1), (rules.domains[index][-1], 1)):
                if all(_is_eased(each, index, direction) for each in binding):
                    yield deviations, (end,)


def _is_eased(constraint: Constraint, index: int, direction: int) -> bool:
    """Say whether this is an inequality that still holds once the variable moves that way."""
    proto = constraint.proto
    if not proto.has_linear() or len(proto.enforcement_literal) or len(proto.linear.domain) != 2:
        return False
    low, high = proto.linear.domain
    if dict(Sum.of_proto(proto.linear).terms)[index] * direction > 0:
        return bool(high == cp_model.INT_MAX)
    return bool(low == cp_model.INT_MIN)


def _is_a_product(step: list[Constraint], helper: int) -> bool:
    proto = step[0].proto
    if len(step) > 1 or not proto.has_int_prod() or len(proto.enforcement_literal):
        return False
    return Sum.of_proto(proto.int_prod.target) == Sum(((helper, 1),))
