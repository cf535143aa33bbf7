"""The CP-SAT model of a box has a mark-up for each player, and no profitable deviation."""

from collections.abc import Mapping, Sequence

from ortools.sat.python.cp_model import CpModel, IntVar

from cpmarket.models.markup.game.boxes import Mask, ProfileSpace, bits
from cpmarket.models.markup.game.deviations import OpenBox
from cpmarket.models.markup.game.market import Profile
from cpmarket.search.distributors import PRICE, QUANTITY, Distributor, Variable
from cpmarket.search.problem import Values
from cpmarket.search.rules import rule

MARKUP = Distributor("markup", value="max")  # "plays this mark-up" is tried from the lowest up

STRATEGIES: Mapping[str, Sequence[Distributor]] = {
    "paper": (QUANTITY, PRICE, MARKUP),
    "price-first": (PRICE, QUANTITY, MARKUP),
    "default": (),
}


class MarkupChoices:
    def __init__(self, model: CpModel, space: ProfileSpace, box: Mask) -> None:
        self.space = space
        self.plays = {bit: model.new_bool_var("") for bit in sorted(bits(box))}
        self.box = box

    def of(self, mask: Mask) -> list[IntVar]:
        return [self.plays[bit] for bit in bits(mask & self.box)]

    def profile(self, values: Values) -> Profile:
        chosen = (1 << bit for bit, plays in self.plays.items() if values[plays.index])
        return self.space.lowest(sum(chosen))

    def described(self, labels: Sequence[Variable]) -> list[Variable]:
        """Return the variables for a distributor, given a label for each bit of a box."""
        return [labels[bit]._replace(position=plays.index) for bit, plays in self.plays.items()]


@rule
def each_player_picks_one_markup(model: CpModel, choices: MarkupChoices) -> None:
    for field in choices.space.fields:
        model.add_exactly_one(choices.of(field))


@rule
def nobody_gains_by_deviating(
    model: CpModel, choices: MarkupChoices, candidate: OpenBox, only_if: Sequence[IntVar] = ()
) -> None:
    """For each forbidden box, some player picks a mark-up outside it."""
    for forbidden in candidate.forbidden:
        model.add_bool_or(choices.of(candidate.mask & ~forbidden)).only_enforce_if(only_if)


@rule
def profile_lies_in(model: CpModel, choices: MarkupChoices, box: Mask, only_if: IntVar) -> None:
    model.add_bool_and([~plays for plays in choices.of(~box)]).only_enforce_if(only_if)
