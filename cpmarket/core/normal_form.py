"""`export` writes a finite game in its normal form, which is the table of all its payoffs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import log10, prod

from cpmarket.core.errors import CaseError

MOST_PROFILES = 1_000_000  # `export` refuses a game with more.


@dataclass(frozen=True)
class NormalForm:
    """This is a game's whole payoff table. Call `require_exportable` before building one."""

    title: str
    players: Sequence[str]
    strategies: Sequence[Sequence[str]]  # each player's labels
    # Each profile's payoff to each player, the first player's strategy varying fastest.
    payoffs: Iterator[Sequence[int]]
    denominator: int = 1  # of every payoff

    @property
    def profiles(self) -> int:
        return prod(map(len, self.strategies))


def require_exportable(strategy_counts: Sequence[int]) -> None:
    digits = sum(map(log10, strategy_counts))
    if digits > 15:
        size = f"about 10^{digits:.0f}"
    elif prod(strategy_counts) > MOST_PROFILES:
        size = f"{prod(strategy_counts):,}"
    else:
        return
    raise CaseError(
        f"the game has {size} profiles, and export writes at most {MOST_PROFILES:,}; "
        "`cpmarket solve` needs no payoff table"
    )
