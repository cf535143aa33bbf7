"""`solve` returns these types for a game of one's own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cpmarket.core.result import Result, Row

ASSUMPTION = "every profile has exactly one outcome"
SCOPE = f"provided that {ASSUMPTION}"
NOT_PROVED = f"It is NOT proved that {ASSUMPTION}, so equilibria may be missing."


@dataclass(frozen=True)
class GameEquilibrium:
    choices: dict[str, dict[str, int]]  # by player, and then by name
    outcome: dict[str, int]
    payoff: dict[str, int]  # by player

    def to_dict(self) -> dict[str, Any]:
        return {"choices": self.choices, "outcome": self.outcome, "payoff": self.payoff}

    def order(self) -> list[int]:
        """Return the key that sorts records: the price if there is one, the payoffs, the rest."""
        chosen = (value for own in self.choices.values() for value in own.values())
        price = self.outcome.get("price", 0)
        return [price, *self.payoff.values(), *self.outcome.values(), *chosen]


@dataclass(kw_only=True, repr=False)
class GameResult(Result):
    """This is the `Result` of a `Game` of one's own.

    Attributes:
        equilibria: Each has the `choices` and the `payoff` by player, and the `outcome`.
        profiles: Whether each profile is listed, or each outcome once.
        best: The optimum that was sought, or None.
        assumption: A sentence on whether every profile has exactly one outcome.
        assumption_proved: Whether that is proved. If not, equilibria may be missing.
        profiles_tried: The number of profiles on which it was tested.
    """

    equilibria: Sequence[GameEquilibrium]
    profiles: bool
    best: str | None
    assumption_proved: bool
    profiles_tried: int

    columns = ("equilibrium", "kind", "player", "name", "value")
    json_keys = (
        "profiles", "best", "assumption", "assumption_proved", "profiles_tried", "equilibria",
    )  # fmt: skip

    @property
    def scope(self) -> str | None:
        return None if self.assumption_proved else SCOPE

    @property
    def proviso(self) -> str:
        return "" if self.assumption_proved else NOT_PROVED

    @property
    def assumption(self) -> str:
        """Say what the search assumes, and how far that is known to hold."""
        assumes = f"The search reads the rules once, and assumes that {ASSUMPTION}."
        if self.assumption_proved:
            return f"{assumes} That is proved for these rules."
        return (
            f"{assumes} That is NOT proved for these rules: it held on "
            f"the {self.profiles_tried:,} profiles tried. If it fails, equilibria may be missing."
        )

    def rows(self) -> Iterator[Row]:
        for number, record in enumerate(self.equilibria, 1):
            for player, own in record.choices.items():
                yield from ((number, "choice", player, *each) for each in own.items())
            yield from ((number, "outcome", None, *each) for each in record.outcome.items())
            for player, payoff in record.payoff.items():
                yield number, "payoff", player, None, payoff
