"""A long sum gets one variable here, however many constraints hold it.

CP-SAT then sees at once that two claims on the sum clash. It also learns how sums hang together,
since each is defined through another: the supply below one price is that below a lower price and a
few blocks more, and a player's rivals have that supply less the player's own. What the solver
learns about the market then holds for every deviation too.
"""

from collections.abc import Mapping
from typing import Any

from ortools.sat.python import cp_model

from cpmarket.models.own.game.conditions import literal, wide_variable
from cpmarket.models.own.linear import Constraint, Sum, post_again
from cpmarket.models.own.rules import GameRules
from cpmarket.search.stopping import watched

FEWEST_TERMS = 8  # A constraint on fewer choices is posted as it is.
LARGEST_SUM = 2**40  # So is one whose terms can add up to more, since all domains must fit.

Terms = frozenset[tuple[int, int]]


class NamedSums:
    """These are the sums that have a variable in one model."""

    def __init__(self, model: cp_model.CpModel) -> None:
        self._model = model
        self._variable = model.get_int_var_from_proto_index
        self._variables: dict[Terms, cp_model.IntVar] = {}

    def named(self, total: Sum, equal_to: Any = None) -> Any:
        """Return a sum in terms of its own variable, which is added to the model if it is new.

        A new variable is defined by `equal_to`, an expression of the same value, or by the terms.
        """
        sign, terms = _signed(total)
        if len(terms) < 2:
            return total.at(self._variable)
        if terms not in self._variables:
            self._variables[terms] = wide_variable(self._model, _sum_of(terms).size(self._model))
            definition = total.at(self._variable) if equal_to is None else equal_to
            self._model.add(sign * self._variables[terms] + total.offset == definition)
        return sign * self._variables[terms] + total.offset

    def name_nested(self, sums: list[Sum]) -> None:
        """Give some sums their variables, and define each through the longest one inside it."""
        for terms in watched(sorted((_signed(total)[1] for total in sums), key=len)):
            inside = max(
                (each for each in self._variables if each < terms), key=len, default=Terms()
            )
            nested = self.named(_sum_of(inside)) + _sum_of(terms - inside).at(self._variable)
            self.named(_sum_of(terms), equal_to=nested)


class SearchModel:
    """This model has a game's rules, with a variable for each long sum of the players' choices."""

    def __init__(self, rules: GameRules) -> None:
        self.model = rules.of_the_players()
        self._variable = self.model.get_int_var_from_proto_index
        self._sums, self._long = NamedSums(self.model), _long_sums(rules)
        self._sums.name_nested(list(self._long.values()))
        self.post(rules.joint, range(len(rules.domains)))

    def post(self, constraints: list[Constraint], index_of: Mapping[int, int] | range) -> None:
        """Post constraints of the rules on the variables that `index_of` puts in their place."""
        for constraint in constraints:
            if constraint in self._long:
                self._post_long(constraint, index_of)
        post_again(self.model, [each for each in constraints if each not in self._long], index_of)

    def _post_long(self, constraint: Constraint, index_of: Mapping[int, int] | range) -> None:
        """Post it on the whole sum, less the terms that move, plus what replaces those."""
        total, proto, variable = self._long[constraint], constraint.proto, self._variable
        moved = Sum(tuple(term for term in total.terms if index_of[term[0]] != term[0]))
        unmoved = Sum(tuple(term for term in total.terms if index_of[term[0]] == term[0]))
        rest = self._sums.named(unmoved, equal_to=self._sums.named(total) - moved.at(variable))
        exchanged = rest + moved.at(lambda index: variable(index_of[index]))
        allowed = cp_model.Domain.from_flat_intervals(list(proto.linear.domain))
        when = [index_of[r] if r >= 0 else ~index_of[~r] for r in proto.enforcement_literal]
        holds = self.model.add_linear_expression_in_domain(exchanged, allowed)
        holds.only_enforce_if([literal(self.model, reference) for reference in when])


def _long_sums(rules: GameRules) -> dict[Constraint, Sum]:
    """Return each linear constraint on many choices and nothing else, with its sum.

    A deviation moves most terms of a sum of helpers, so naming those only slows the search.
    """
    helpers, long = set(rules.helpers), {}
    for constraint in rules.joint:
        if constraint.proto.has_linear():
            total = Sum.of_proto(constraint.proto.linear)
            is_long = len(total.terms) >= FEWEST_TERMS and helpers.isdisjoint(total.indices)
            sizes = (Sum((term,)).size(rules.model) for term in total.terms)
            if is_long and sum(sizes) <= LARGEST_SUM:
                long[constraint] = total
    return long


def _signed(total: Sum) -> tuple[int, Terms]:
    """Return a sign and the terms times it, so that a sum and its negative share a variable."""
    terms = sorted(term for term in total.terms if term[1])
    sign = -1 if terms and terms[0][1] < 0 else 1
    return sign, frozenset((index, sign * factor) for index, factor in terms)


def _sum_of(terms: Terms) -> Sum:
    return Sum(tuple(sorted(terms)))
