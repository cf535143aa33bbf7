"""`explain` shows what else each Genco could do in an equilibrium."""

from typing import Unpack

from cpmarket.api.changes import Changes
from cpmarket.api.loading import load_market
from cpmarket.api.registry import require
from cpmarket.api.solving import require_above_zero, solve
from cpmarket.api.sources import Source
from cpmarket.core.errors import CaseError, within
from cpmarket.core.explanation import Account, Explanation
from cpmarket.core.text import counted
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.owners import Owners


def explain(
    case: Source,
    *,
    equilibrium: int | None = None,
    genco: str | None = None,
    progress: bool = False,
    **changes: Unpack[Changes],
) -> Explanation:
    """Give each Genco's profit at every price that it could set, in a pool or on zones.

    Args:
        case: A bundled name such as "paper", a path, a DataFrame of plants, or anything else that
            `load` takes.
        equilibrium: Its number in the list of `solve`, from 1; by default the first. Where `solve`
            lists none, offers at cost are explained.
        genco: The one Genco to explain; by default all.
        progress: Whether to show notes and a progress bar on standard error.
        **changes: Changes to the case, such as `demand`, `cap`, `merge` or `hour`, and how its
            tables are read. `help(cpmarket.Changes)` lists them.

    Returns:
        An `Explanation`, with each Genco's choice and its other choices.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    require_above_zero(equilibrium, "--equilibrium", whole=True)
    market, model = load_market(case, **changes)
    with within(market.origin.name):
        explainer = require(model, lambda each: each.explain, "explain")()
        assert isinstance(market, PoolCase)
        names = [each.name for each in market.gencos]
        if genco is not None:
            with within(place="--genco"):
                names = [Owners(market.gencos).named(str(genco))]
        result = solve(market, engine="scan", progress=progress)
        if not result.complete:  # the numbers of the equilibria are not known yet
            raise KeyboardInterrupt
        count = len(result.equilibria)
        if equilibrium is not None and equilibrium > count:
            has = counted(count, "equilibrium", "equilibria")
            raise CaseError(f"got {equilibrium}, but the case has {has}", "--equilibrium")
        index = int(equilibrium or 1) - 1 if count else None
        accounts = explainer.accounts(result, index, names)
        prices, competitive = explainer.prices(result, index)
        return Explanation(
            title=market.origin.title,
            equilibrium=None if index is None else index + 1,
            equilibria=count,
            prices=prices,
            competitive_prices=competitive,
            gencos=sorted(accounts, key=_interest),
            scope=result.scope,
            notes=result.notes,
        ).of(market.origin)


def _interest(account: Account) -> tuple[float, bool, bool, float]:
    """Rank first those who would deviate, then setters, then those with a choice, largest first."""
    best = account.next_best
    gain = max(0, best.profit - account.profit) if best else 0
    return -gain, not account.sets, best is None, -account.profit
