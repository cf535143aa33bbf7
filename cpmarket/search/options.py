"""The options hold what a user asks of a search."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, NamedTuple

from cpmarket.core.errors import CaseError, quoted
from cpmarket.search.distributors import Strategy

Engine = Literal["cpsat", "scan"]
Best = Literal["highest-price", "lowest-price", "highest-payoff"]


class MixedOptions(NamedTuple):
    """These steer the search for mixed equilibria."""

    regret: float = 0.01  # the largest relative regret of a profile that is listed
    starts: int = 4


def mixed_options(mixed: bool, regret: float | None, starts: int | None) -> MixedOptions | None:
    """Check `--mixed`, `--regret` and `--starts`. Return them, or None without `--mixed`."""
    for flag, value in (("--regret", regret), ("--starts", starts)):
        if value is not None and not mixed:
            raise CaseError("steers the search for mixed equilibria; give --mixed too", flag)
    if regret is not None and not (isinstance(regret, Real) and 0 < float(regret) < 1):
        cause = f"expected a share above 0 and below 1, such as 0.01, got {quoted(regret)}"
        raise CaseError(cause, "--regret")
    if starts is not None and not (isinstance(starts, Integral) and int(starts) > 0):
        raise CaseError(f"expected a whole number above 0, got {quoted(starts)}", "--starts")
    usual = MixedOptions()
    chosen = MixedOptions(float(regret or usual.regret), int(starts or usual.starts))
    return chosen if mixed else None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Options:
    engine: Engine = "cpsat"
    strategy: Strategy | None = None  # None: the model's fastest
    best: Best | None = None
    candidates: bool = False
    profiles: bool = False
    count: bool = False
    narrow: bool = True
    mixed: MixedOptions | None = None
