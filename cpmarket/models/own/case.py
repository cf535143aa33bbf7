"""A user writes a `Game`, and a case carries it through the commands."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cpmarket.core.case import Case
from cpmarket.core.errors import IN_USERS_CODE, CaseError, quoted
from cpmarket.search.stopping import StoppedError

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

    Choices = Mapping[str, Mapping[str, IntVar]]  # by player, and then by name


class Game:
    """Subclass this to state a game in CP-SAT. `cpmarket.solve` adds the Nash condition.

    Whatever the players choose, `clear` and `payoff` must allow exactly one outcome.

    Attributes:
        players: The names of the players.
    """

    players: Sequence[str] = ()

    def choose(self, model: "CpModel", player: str) -> "Mapping[str, IntVar]":
        """Make one player's variables, and post any constraints among them.

        Args:
            model: The CP-SAT model to add variables and constraints to.
            player: The player's name.

        Returns:
            The new integer variables, by name.
        """
        raise CaseError("the game needs a method choose(self, model, player)")

    def clear(self, model: "CpModel", choices: "Choices") -> Mapping[str, Any]:
        """State what follows from everyone's choices, such as a price.

        Args:
            model: The CP-SAT model to add variables and constraints to.
            choices: The variables of `choose`, by player and then by name.

        Returns:
            The outcome, as integer expressions by name.
        """
        return {}

    def payoff(
        self, model: "CpModel", choices: "Choices", outcome: Mapping[str, Any], player: str
    ) -> "LinearExprT":
        """State what one player earns.

        Args:
            model: The CP-SAT model to add variables and constraints to.
            choices: The variables of `choose`, by player and then by name.
            outcome: What `clear` returned.
            player: The player's name.

        Returns:
            The payoff, as an integer expression.
        """
        raise CaseError("the game needs a method payoff(self, model, choices, outcome, player)")


@dataclass(frozen=True, kw_only=True)
class OwnCase(Case):
    game: Game

    model = "own"


@contextmanager
def users_code() -> Iterator[None]:
    """Mark an exception of the user's code, so that the command line shows its traceback."""
    try:
        yield
    except (CaseError, StoppedError):
        raise
    except SystemExit as error:  # its code could pass for that of a search or a verdict
        raise CaseError(f"the game's code ended the program with {quoted(error.code)}") from error
    except Exception as error:
        error.add_note(IN_USERS_CODE)
        raise
