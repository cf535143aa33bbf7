"""`verify` checks a result on the game's own rules, with none of the search's shortcuts.

The rules are a CP-SAT model, so this check needs the solver to work out a payoff.
"""

from collections.abc import Iterator
from typing import Any

import msgspec

from cpmarket.core.schema import parse
from cpmarket.core.verdict import BestReply, Seen, Verdict
from cpmarket.models.own.case import OwnCase
from cpmarket.models.own.rules import Figures, GameRules, Player, Profile
from cpmarket.models.own.trials import ProfileTrials, fix
from cpmarket.search.options import Best
from cpmarket.search.problem import Problem, Tuning
from cpmarket.search.run import Run
from cpmarket.search.solver import proved_solution

MOST_PROFILES = 100_000  # Past so many, neither the assumption nor the list is checked.


class _Record(msgspec.Struct):
    choices: dict[str, dict[str, int]]
    outcome: dict[str, int]
    payoff: dict[str, int]


class _Saved(msgspec.Struct):
    equilibria: list[_Record]
    complete: bool = False
    profiles: bool = False
    stopped: str | None = None
    best: Best | None = None


def verify(case: OwnCase, document: dict[str, Any]) -> Verdict:
    saved, rules = parse(document, _Saved), GameRules(case.game)
    trials = ProfileTrials(rules, Run())
    all_tried = trials.settle_all(MOST_PROFILES)
    verdict = Verdict([], method="by trying every profile")
    seen: Seen = {}
    for number, record in enumerate(saved.equilibria, 1):
        check = verdict.new_check(f"Equilibrium {number}")
        profile = _profile_of(record, rules, trials)
        if profile is None:
            check.faults.append("its choices are not a profile of this game")
            continue
        figures = trials.settle(profile)
        check.faults += _wrong_figures(record, rules, figures)
        check.deviations += [_best_reply(rules, trials, profile, each) for each in rules.players]
        check.list_once(profile if saved.profiles else figures, seen)
    if not all_tried:
        verdict.scope = f"the game has more than {MOST_PROFILES:,} profiles"
        verdict.notes.append("That every profile has exactly one outcome is not checked here.")
    elif saved.complete:
        found = {each if saved.profiles else trials.tried[each]: each for each in _nash(trials)}
        verdict.judge_list(f"({rules.in_words(found[key])})" for key in found if key not in seen)
    if all_tried and saved.stopped == "best" and saved.best is not None:
        verdict.faults += _not_best(saved.best, saved.equilibria, rules, trials)
        verdict.best_checked = True
    return verdict


def _not_best(
    best: Best, records: list[_Record], rules: GameRules, trials: ProfileTrials
) -> Iterator[str]:
    """Yield a fault unless the records reach the optimum over all equilibria."""
    if best != "highest-payoff" and "price" not in rules.outcome:
        yield f"{best} was sought, but the outcome has no price"
        return

    def value(profile: Profile) -> int:
        figures = trials.tried[profile]
        if best == "highest-payoff":
            return sum(figures[len(rules.outcome) :])
        return figures[list(rules.outcome).index("price")]

    pick = min if best == "lowest-price" else max
    optimum = pick(_nash(trials), key=value, default=None)
    if optimum is None:
        yield f"{best} is claimed, but the game has no equilibrium"
        return
    listed = (_profile_of(record, rules, trials) for record in records)
    if {value(profile) for profile in listed if profile is not None} != {value(optimum)}:
        sought = best.replace("-", " ")
        yield f"the {sought} of an equilibrium is {value(optimum)}, at ({rules.in_words(optimum)})"


def _profile_of(record: _Record, rules: GameRules, trials: ProfileTrials) -> Profile | None:
    names = {player.name: player.choices.keys() for player in rules.players}
    if names != {player: own.keys() for player, own in record.choices.items()}:
        return None
    profile = tuple(tuple(record.choices[p.name][key] for key in p.choices) for p in rules.players)
    if profile in trials.tried or all(map(trials.allows, rules.players, profile)):
        return profile
    return None


def _wrong_figures(record: _Record, rules: GameRules, figures: Figures) -> Iterator[str]:
    players = [player.name for player in rules.players]
    outcome = dict(zip(rules.outcome, figures, strict=False))
    payoff = dict(zip(players, figures[len(outcome) :], strict=True))
    if record.outcome != outcome:
        yield f"the outcome is given as {record.outcome}, but the choices lead to {outcome}"
    if record.payoff != payoff:
        yield f"the payoffs are given as {record.payoff}, but the choices lead to {payoff}"


def _best_reply(
    rules: GameRules, trials: ProfileTrials, profile: Profile, player: Player
) -> BestReply:
    model = rules.model.clone()
    for other, strategy in zip(rules.players, profile, strict=True):
        if other is not player:
            fix(model, other, strategy)
    model.maximize(player.payoff.at(model.get_int_var_from_proto_index))
    best = proved_solution(Run(), Problem(model, tuning=Tuning(presolve=True, lp=True))) or ()
    at = len(rules.outcome) + rules.players.index(player)
    now, most = trials.settle(profile)[at], trials.settle(rules.profile(best))[at]
    move = f"choose {player.in_words(player.strategy(best))}" if most > now else ""
    return BestReply(player.name, now, most - now, move=move)


def _nash(trials: ProfileTrials) -> list[Profile]:
    """Return the equilibria, given that every profile has been tried."""
    stable = sorted(trials.tried)
    players = len(stable[0])
    for at in range(players):
        most: dict[Profile, int] = {}
        for profile, figures in trials.tried.items():
            others, payoff = profile[:at] + profile[at + 1 :], figures[at - players]
            most[others] = max(payoff, most.get(others, payoff))
        stable = [p for p in stable if trials.tried[p][at - players] == most[p[:at] + p[at + 1 :]]]
    return stable
