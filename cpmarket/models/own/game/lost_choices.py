"""The constraints of `choose` can take away what a player seems free to choose."""

from ortools.sat.python import cp_model

from cpmarket.core.errors import CaseError, quoted
from cpmarket.models.own.game.conditions import computed_by, wide_variable
from cpmarket.models.own.game.guard import MOST_SUSPECTS, solve_briefly
from cpmarket.models.own.linear import post_again
from cpmarket.models.own.rules import GameRules, Player

MOST_VALUES = 100  # Of a choice with more values, only the lowest and the highest are tried.
MOST_NAMED = 10  # A note names so many lost values, and counts the rest.
WIDER = 1_000  # A helper is tried on a range that is so many times as large.


def check_choices(rules: GameRules) -> list[str]:
    """Refuse a helper whose bounds take a strategy away. Return notes on other lost values."""
    notes = []
    for player in filter(rules.own, rules.players):
        computed = set().union(*(computed_by(each.proto) for each in rules.own(player)))
        free = {name: at for name, at in player.choices.items() if at not in computed}
        _require_wide_helpers(rules, player, free)
        if lost := _never_chosen(rules, player, free):
            named = ", ".join(lost[:MOST_NAMED])
            if len(lost) > MOST_NAMED:
                named += f" and {len(lost) - MOST_NAMED:,} more"
            notes.append(f"The constraints of choose never let {quoted(player.name)} take {named}.")
    return notes


def _require_wide_helpers(rules: GameRules, player: Player, free: dict[str, int]) -> None:
    """Look for a strategy that is allowed only once the helpers' bounds are widened."""
    helpers = sorted(set(player.made) - set(free.values()) - rules.constants)
    helpers = [at for at in helpers if rules.domains[at] != [0, 1]]  # A Boolean stays one.
    if not helpers or not free:
        return
    model, made = _own_model(rules, player, widened=helpers)
    outside = [_only_if_in(model, made[at], rules.domain(at).complement()) for at in helpers]
    model.add_bool_or(outside)
    choices = [made[at] for at in free.values()]
    for _ in range(MOST_SUSPECTS):
        values = solve_briefly(model).values
        if values is None:
            return
        chosen = [values[each.index] for each in choices]
        declared, its = _own_model(rules, player, widened=[])
        for at, value in zip(free.values(), chosen, strict=True):
            declared.add(its[at] == value)
        answer = solve_briefly(declared)
        if answer.proved and answer.values is None:
            tight = next(
                at for at, is_out in zip(helpers, outside, strict=True) if values[is_out.index]
            )
            strategy = ", ".join(f"{name} = {values[made[at].index]}" for name, at in free.items())
            raise CaseError(
                f"the player cannot choose {strategy}, only because {rules.describe(tight)} would "
                f"be {values[made[tight].index]}. Widen its bounds; if the limit is meant, state "
                "it with model.add",
                f"choose for {quoted(player.name)}",
            )
        model.add_forbidden_assignments(choices, [chosen])


def _never_chosen(rules: GameRules, player: Player, free: dict[str, int]) -> list[str]:
    """Ask for strategies with values not yet seen, and return the values that are left."""
    unseen = {name: _values_to_try(rules.domain(at)) for name, at in free.items()}
    allowed, made = _own_model(rules, player, widened=[])
    while any(unseen.values()):
        model, is_new = allowed.clone(), []
        for name, at in free.items():
            if unseen[name]:
                domain = cp_model.Domain.from_values(sorted(unseen[name]))
                is_new.append(_only_if_in(model, made[at], domain))
        model.add_bool_or(is_new)
        answer = solve_briefly(model, is_new)
        if not answer.proved:
            return []
        if answer.values is None:
            break
        for name, at in free.items():
            unseen[name].discard(answer.values[made[at].index])
    return [f"{name} = {value}" for name, values in unseen.items() for value in sorted(values)]


def _values_to_try(domain: cp_model.Domain) -> set[int]:
    if domain.size() > MOST_VALUES:
        return {domain.min(), domain.max()}
    ends = domain.flattened_intervals()
    return {
        v for low, high in zip(ends[::2], ends[1::2], strict=True) for v in range(low, high + 1)
    }


def _own_model(
    rules: GameRules, player: Player, widened: list[int]
) -> tuple[cp_model.CpModel, dict[int, cp_model.IntVar]]:
    """Return a model of what the player may choose, and its variables by their old index."""
    model = cp_model.CpModel()
    made = rules.copy_variables(model, sorted(rules.constants.union(player.made) - set(widened)))
    for at in widened:
        made[at] = wide_variable(model, WIDER * max(map(abs, rules.domains[at])))
    post_again(model, rules.own(player), {at: each.index for at, each in made.items()})
    return model, made


def _only_if_in(
    model: cp_model.CpModel, variable: cp_model.IntVar, domain: cp_model.Domain
) -> cp_model.IntVar:
    """Return a new literal that can be true only if the variable lies in the domain."""
    literal = model.new_bool_var("")
    model.add_linear_expression_in_domain(variable, domain).only_enforce_if(literal)
    return literal
