"""The search assumes that every profile has exactly one outcome. That is proved or tested here."""

import random
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from cpmarket.models.own.game.induction import NO_HELPER, Induction
from cpmarket.models.own.linear import Constraint, differs, post_again
from cpmarket.models.own.rules import GameRules
from cpmarket.models.own.trials import ProfileTrials
from cpmarket.search.distributors import Distributor, Variable
from cpmarket.search.problem import Problem, Tuning
from cpmarket.search.run import Run
from cpmarket.search.solver import Answer, proved_solution, solve_once
from cpmarket.search.stopping import BuildingRun

EFFORT = 1.0  # After this much of CP-SAT's deterministic time, a proof is given up.
MOST_SUSPECTS = 20  # After so many profiles that turn out to be sound, no more are sought.
MOST_TRIED = 10_000  # Without a proof, up to so many profiles are all tried; of more, a sample.
SAMPLE = 100


def solve_briefly(model: cp_model.CpModel, wishes: Sequence[cp_model.IntVar] = ()) -> Answer:
    """Seek a solution within `EFFORT`, making each of the `wishes` true in turn if it can be."""
    if model.validate():  # Its numbers are too large for a proof, or a divisor can be 0.
        return Answer(None, proved=False)
    families = {"wish": [Variable(each.index, "wish") for each in wishes]}
    strategy = [Distributor("wish", value="max")]
    problem = Problem(model, families, strategy, tuning=Tuning(effort=EFFORT))
    return solve_once(BuildingRun(), problem)


class Guard:
    """Making a guard refuses a game that is found to break the assumption."""

    def __init__(self, rules: GameRules, run: Run) -> None:
        self._rules, self._run = rules, run
        self.trials = ProfileTrials(rules, run)
        self.steps: dict[int, list[Constraint]] = defaultdict(list)
        helpers = set(rules.helpers)
        for each in rules.joint:
            self.steps[max(each.indices & helpers, default=NO_HELPER)].append(each)
        induction = Induction(rules, self.steps)
        exists = self._rules_out(induction.model, induction.stuck) and induction.whole
        # If this holds, each helper is a function of the earlier variables of its step.
        self.stepwise = exists and self._rules_out(induction.model, induction.forks, most=1)
        unique = self.stepwise or self._has_no_second_outcome()
        self.proved = (exists and unique) or self.trials.settle_all(MOST_TRIED)
        if not self.proved:
            self._try_a_sample()

    def _rules_out(
        self, model: cp_model.CpModel, doubts: list[Any], most: int = MOST_SUSPECTS
    ) -> bool:
        """Say whether none of these literals can be true. Try the profiles on which one is."""
        for attempt in range(most):
            asked = model.clone()
            asked.add_bool_or(doubts)
            answer = self._suspect(asked, doubts)
            if answer.values is None:
                return answer.proved and attempt == 0
            doubts = [doubt for doubt in doubts if not answer.values[doubt.index]]
        return False

    def _has_no_second_outcome(self) -> bool:
        """Post the rules twice on the same choices, and ask for figures that differ."""
        rules, model = self._rules, self._rules.model.clone()
        first = [model.get_int_var_from_proto_index(at) for at in range(len(rules.domains))]
        second = dict(enumerate(first)) | rules.copy_variables(model, rules.helpers)
        post_again(model, rules.joint, {at: each.index for at, each in second.items()})
        pairs = ((each.at(first.__getitem__), each.at(second.__getitem__)) for each in rules.sums)
        model.add_bool_or(differs(model, *pair) for pair in pairs)
        answer = self._suspect(model, [])
        return answer.proved and answer.values is None

    def _suspect(self, model: cp_model.CpModel, doubts: list[Any]) -> Answer:
        """Look for a solution, taking the doubts one by one, and try its profile."""
        answer = solve_briefly(model, doubts)
        if answer.values is not None:
            self.trials.settle(self._rules.profile(answer.values))
        return answer

    def _try_a_sample(self) -> None:
        """Try different seeded profiles. Bounds fail at the extremes, so many lie near an end."""
        rules, chance = self._rules, random.Random(0)
        model = rules.of_the_players()
        indices = sorted({at for player in rules.players for at in player.choices.values()})
        choices = [model.get_int_var_from_proto_index(index) for index in indices]
        for draw in range(SAMPLE):
            model.proto.clear_solution_hint()
            for index, choice in zip(indices, choices, strict=True):
                low, high = rules.domains[index][0], rules.domains[index][-1]
                value = high if chance.random() < draw / (SAMPLE - 1) else low
                if draw % 3 == 1:
                    value = chance.randint(low, high)
                model.add_hint(choice, value)
            values = proved_solution(self._run, Problem(model)) or ()
            self.trials.settle(rules.profile(values))
            model.add_forbidden_assignments(choices, [[values[index] for index in indices]])
