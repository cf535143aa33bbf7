"""Profiles are tried on the rules here. One without an outcome, or with two, refuses the game."""

from bisect import bisect_left
from itertools import product
from math import prod

from ortools.sat.python import cp_model

from cpmarket.core.errors import CaseError, quoted
from cpmarket.models.own.linear import differs, post_again
from cpmarket.models.own.rules import Figures, GameRules, Player, Profile, Strategy
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.solver import enumerate_solutions, proved_solution
from cpmarket.search.stopping import checkpoint

# A variable that is left free repeats solutions. Past so many for each profile, listing gives up.
MOST_REPEATS = 4


def fix(model: cp_model.CpModel, player: Player, strategy: Strategy) -> None:
    for index, value in zip(player.choices.values(), strategy, strict=True):
        model.add(model.get_int_var_from_proto_index(index) == value)


class ProfileTrials:
    def __init__(self, rules: GameRules, run: Run) -> None:
        self._rules, self._run = rules, run
        self.tried: dict[Profile, Figures] = {}
        for player in rules.players:
            if not self.allows(player):
                cause = "its constraints leave the player nothing to choose"
                raise CaseError(cause, f"choose for {quoted(player.name)}")

    def allows(self, player: Player, strategy: Strategy | None = None) -> bool:
        """Say whether the player may choose this strategy, or any if none is given."""
        model = self._rules.with_only(self._rules.own(player))
        if strategy is not None:
            domains = (self._rules.domains[index] for index in player.choices.values())
            if any(not d[0] <= value <= d[-1] for d, value in zip(domains, strategy, strict=True)):
                return False
            fix(model, player, strategy)
        return proved_solution(self._run, Problem(model)) is not None

    def settle(self, profile: Profile) -> Figures:
        """Return a profile's outcome and payoffs, or refuse the game if they are not unique."""
        if profile in self.tried:
            return self.tried[profile]
        rules, model = self._rules, self._playing(profile, self._rules.model.clone())
        values = proved_solution(self._run, Problem(model))
        if values is None:
            raise self._no_outcome(profile)
        figures = rules.figures(values)
        expressions = (each.at(model.get_int_var_from_proto_index) for each in rules.sums)
        model.add_bool_or(differs(model, *pair) for pair in zip(expressions, figures, strict=True))
        if (other := proved_solution(self._run, Problem(model))) is not None:
            raise self._two_outcomes(profile, figures, rules.figures(other))
        self.tried[profile] = figures
        return figures

    def settle_all(self, most: int) -> bool:
        """Try every profile and return true, unless there are more than `most`."""
        rules = self._rules
        options: list[set[Strategy]] = []
        for player in rules.players:
            strategies = self._strategies(player, most // prod(map(len, options)))
            if strategies is None:
                return False
            options.append(strategies)
        seen: set[tuple[Profile, Figures]] = set()
        met = 0

        def note(values: Values) -> None:
            nonlocal met
            met += 1
            values = list(values)
            seen.add((rules.profile(values), rules.figures(values)))

        count = prod(map(len, options))
        problem = Problem(rules.model)
        finished = enumerate_solutions(self._run, problem, note, lambda: met > MOST_REPEATS * count)
        if finished and len(dict(seen)) == len(seen):
            self.tried |= dict(seen)
        for profile in product(*map(sorted, options)):  # This tries what the listing left in doubt.
            checkpoint()
            self.settle(profile)
        return True

    def _strategies(self, player: Player, most: int) -> set[Strategy] | None:
        """Return all that the player may choose, or None if that is more than `most`."""
        rules, model = self._rules, cp_model.CpModel()
        made = rules.copy_variables(model, sorted(rules.constants.union(player.made)))
        post_again(model, rules.own(player), {at: each.index for at, each in made.items()})
        choices = [made[index] for index in player.choices.values()]
        found: set[Strategy] = set()
        met: list[Strategy] = []

        def note(values: Values) -> None:
            met.append(tuple(values[each.index] for each in choices))

        while True:
            finished = enumerate_solutions(self._run, Problem(model), note, lambda: len(met) > most)
            checkpoint()
            found.update(met)
            if len(found) > most:
                return None
            if finished:
                return found
            model.add_forbidden_assignments(choices, sorted(set(met)))  # Some were repeats.
            met.clear()

    def _playing(self, profile: Profile, model: cp_model.CpModel) -> cp_model.CpModel:
        for player, strategy in zip(self._rules.players, profile, strict=True):
            fix(model, player, strategy)
        return model

    def _no_outcome(self, profile: Profile) -> CaseError:
        """Name the first constraint that the profile cannot meet."""
        rules = self._rules

        def fails(last: int) -> bool:
            model = self._playing(profile, rules.with_only(rules.constraints[: last + 1]))
            return proved_solution(self._run, Problem(model)) is None

        first = bisect_left(range(len(rules.constraints)), True, key=fails)
        cause = "a constraint on the choices forbids it"
        if helpers := rules.constraints[first].indices.intersection(rules.helpers):
            named = " and ".join(map(rules.describe, sorted(helpers)))
            cause = f"no value of {named} meets its constraints"
        return CaseError(
            f"the profile ({rules.in_words(profile)}) has no outcome, since {cause}. Every profile "
            "needs one: widen the bounds, or let the payoff punish what must not happen",
            rules.places[first],
        )

    def _two_outcomes(self, profile: Profile, one: Figures, other: Figures) -> CaseError:
        rules = self._rules
        names = [*map(quoted, rules.outcome)]
        names += [f"the payoff of {quoted(player.name)}" for player in rules.players]
        at = next(at for at in range(len(names)) if one[at] != other[at])
        low, high = sorted((one[at], other[at]))
        return CaseError(
            f"the profile ({rules.in_words(profile)}) leaves {names[at]} open: it can be {low} or "
            f"{high}. Add the constraint that settles it, such as a rule for ties"
        )
