"""The user's code runs once, on one model. Everything else works from what it has posted."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any

from ortools.sat.python import cp_model, cp_model_helper

from cpmarket.core.case import require_names
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.models.own.case import Game, users_code
from cpmarket.models.own.linear import Constraint, Sum, post_again
from cpmarket.models.own.whole_numbers import require_whole, whole_model
from cpmarket.search.problem import Values
from cpmarket.search.stopping import checkpoint, watched

Strategy = tuple[int, ...]  # the values of one player's choices
Profile = tuple[Strategy, ...]
Figures = tuple[int, ...]  # the values of the outcome, and then each player's payoff


class Player:
    """A player has its choices, and the variables and constraints that `choose` made for them."""

    def __init__(self, name: str, choices: dict[str, int], made: range, posted: range) -> None:
        self.name, self.choices, self.made, self.posted = name, choices, made, posted
        self.payoff = Sum(())

    def strategy(self, values: Values) -> Strategy:
        return tuple(values[index] for index in self.choices.values())

    def in_words(self, strategy: Strategy) -> str:
        pairs = zip(self.choices, strategy, strict=True)
        return ", ".join(f"{name} = {value}" for name, value in pairs)


class GameRules:
    """The rules are a model of every profile with its outcome and payoffs, Nash or not.

    The players' variables and constraints come first. Those of `clear` and `payoff` follow, and
    their variables are called helpers.
    """

    def __init__(self, game: Game) -> None:
        self.players: list[Player] = []
        self.places: list[str] = []  # For each constraint, this names the call that posted it.
        with whole_model() as self._posting:
            self._post(game)
        self.model = self._posting.clone()
        if self.model.has_objective() or len(self.model.proto.assumptions):
            raise CaseError("a game sets no objective or assumption; each player maximises payoff")
        self.model.proto.clear_solution_hint()
        self.model.proto.search_strategy.clear()
        protos = self.model.proto.constraints
        self.constraints = [Constraint(at, proto) for at, proto in watched(enumerate(protos))]
        self.domains = [list(variable.domain) for variable in self.model.proto.variables]
        if fault := self.model.validate():
            raise CaseError(f"CP-SAT refuses the model: {' '.join(fault.split())[:200]}")
        self.constants = {at for at, domain in enumerate(self.domains) if domain[0] == domain[-1]}
        last = self.players[-1]
        self.helpers = sorted(set(range(last.made.stop, len(self.domains))) - self.constants)
        self.joint = self.constraints[last.posted.stop :]
        self.sums = [*self.outcome.values(), *(player.payoff for player in self.players)]
        self._require_separate_players()
        self._require_own_intervals()

    def _post(self, game: Game) -> None:
        model, choices = self._posting, {}
        for name in _names_of_players(game):
            made, posted = len(model.proto.variables), len(model.proto.constraints)
            with self._calling(f"choose for {quoted(name)}"):
                choices[name] = _by_name(game.choose(model, name))
                indices = {key: self._index(key, each) for key, each in choices[name].items()}
            ends = len(model.proto.variables), len(model.proto.constraints)
            self.players.append(Player(name, indices, range(made, ends[0]), range(posted, ends[1])))
        with self._calling("clear"):
            outcome = _by_name(game.clear(model, choices))
            self.outcome = {key: self._sum(each) for key, each in outcome.items()}
        for player in self.players:
            with self._calling(f"payoff for {quoted(player.name)}"):
                player.payoff = self._sum(game.payoff(model, choices, outcome, player.name))

    @contextmanager
    def _calling(self, place: str) -> Iterator[None]:
        checkpoint()
        with within(place=place), users_code():
            yield
        self.places += [place] * (len(self._posting.proto.constraints) - len(self.places))

    def _index(self, name: str, variable: object) -> int:
        if not isinstance(variable, cp_model.IntVar):
            wanted = "expected one variable, from new_int_var or new_bool_var"
            raise CaseError(f"{wanted}, got {quoted(variable)}", quoted(name))
        self._sum(variable)
        return variable.index

    def _sum(self, expression: object) -> Sum:
        require_whole(expression)
        if not isinstance(expression, cp_model.LinearExpr | Integral):
            raise CaseError(f"expected an integer expression, got {quoted(expression)}")
        if isinstance(expression, cp_model.LinearExpr):
            for variable in cp_model_helper.FlatIntExpr(expression).vars:
                if variable.model_proto is not self._posting.proto:
                    raise CaseError(f"{quoted(variable.name)} is a variable of another model")
        if Sum.of(expression).size(self._posting) >= 2**53:
            raise CaseError("the expression can pass 2^53; use larger units or tighter bounds")
        return Sum.of(expression)

    def _require_separate_players(self) -> None:
        """Refuse what would make one player's options depend on another's, or hide a choice."""
        public = self.constants | set(self.helpers)
        for player in self.players:
            public.update(player.choices.values())
            used = set(player.choices.values()).union(*(c.indices for c in self.own(player)))
            if foreign := used - set(player.made) - self.constants:
                cause = f"uses {self.describe(min(foreign))} of another player"
                advice = "what a player may choose cannot depend on the others"
                raise CaseError(f"{cause}; {advice}", f"choose for {quoted(player.name)}")
        used = set().union(*(c.indices for c in self.joint), *(s.indices for s in self.sums))
        if hidden := used - public:
            cause = f"uses {self.describe(min(hidden))}, which choose made but did not return"
            raise CaseError(f"{cause}; return it among the choices", "clear or payoff")

    def _require_own_intervals(self) -> None:
        """An interval of `choose` is no choice, so neither the clearing nor a rival may use it."""
        for constraints in (*map(self.own, self.players), self.joint):
            made = {each.position for each in constraints}
            for each in constraints:
                if not each.intervals <= made:
                    cause = "uses an interval that an earlier call of choose made"
                    advice = "make it again here, from the choices"
                    raise CaseError(f"{cause}; {advice}", self.places[each.position])

    def own(self, player: Player) -> list[Constraint]:
        return self.constraints[player.posted.start : player.posted.stop]

    def describe(self, index: int) -> str:
        name, domain = self.model.proto.variables[index].name, self.domains[index]
        variable = f"the variable {quoted(name)}" if name else "a variable without a name"
        return f"{variable} ({domain[0]} to {domain[-1]})"

    def profile(self, values: Values) -> Profile:
        return tuple(player.strategy(values) for player in self.players)

    def figures(self, values: Values) -> Figures:
        return tuple(each.at(values.__getitem__) for each in self.sums)

    def in_words(self, profile: Profile) -> str:
        pairs = zip(self.players, profile, strict=True)
        return "; ".join(f"{player.name}: {player.in_words(own)}" for player, own in pairs)

    def with_only(self, constraints: Sequence[Constraint]) -> cp_model.CpModel:
        """Return a model with all variables, but only these constraints."""
        model = cp_model.CpModel()
        model.proto.variables.extend(self.model.proto.variables)
        post_again(model, list(constraints), range(len(self.domains)))
        return model

    def of_the_players(self) -> cp_model.CpModel:
        """Return a model with all variables, but only the constraints that `choose` posted."""
        return self.with_only(self.constraints[: self.players[-1].posted.stop])

    def copy_variables(self, model: cp_model.CpModel, indices: Sequence[int]) -> dict[int, Any]:
        """Give the model a new variable in place of each of these."""
        return {at: model.new_int_var_from_domain(self.domain(at), "") for at in indices}

    def domain(self, index: int) -> cp_model.Domain:
        return cp_model.Domain.from_flat_intervals(self.domains[index])


def _names_of_players(game: Game) -> list[str]:
    with users_code():
        names = list(game.players)
    if isinstance(game.players, str) or not names or not all(isinstance(n, str) for n in names):
        raise CaseError(f"expected a list of names, got {quoted(game.players)}", "players")
    require_names(names, "players")
    return names


def _by_name(returned: object) -> dict[str, Any]:
    if not isinstance(returned, Mapping) or not all(isinstance(key, str) for key in returned):
        raise CaseError(f"expected a dict whose keys are names, got {quoted(returned)}")
    return dict(returned)
