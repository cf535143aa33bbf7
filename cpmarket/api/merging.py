"""`screen` and `remedy`."""

from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Unpack, cast, get_args

from cpmarket.analysis.mergers import Kind
from cpmarket.api.loading import Amount, Changes, Names, Source, amount, load, scenario_of
from cpmarket.api.many_hours import pool_or_zones
from cpmarket.api.solving import require_above_zero, searching
from cpmarket.core.errors import CaseError, quoted, require_among, within
from cpmarket.core.numbers import ZERO, require_non_negative
from cpmarket.fleet.case import PoolCase
from cpmarket.search.run import Run

if TYPE_CHECKING:
    from cpmarket.analysis.mergers.result import Remedy, Screening

TIME_LIMIT = 60.0
CONFIRMED = 5
OWNERSHIP = ("merge", "divest", "players", "contract_share", "contracts")


def screen(
    case: Source,
    *,
    with_: str | None = None,
    confirm: int = CONFIRMED,
    progress: bool = False,
    **changes: Unpack[Changes],
) -> "Screening":
    """Rank every pair of strategic Gencos by what their merger would cost consumers.

    `with_` keeps the pairs of one Genco. The changes are applied first. On zones every pair gets
    its `unilateral_harm`, and the `confirm` pairs with the most get their `harm`. After Ctrl-C the
    result has what was done, and `complete` is false.
    """
    if not isinstance(confirm, Integral) or confirm < 0:
        raise CaseError(f"expected a whole number of 0 or more, got {quoted(confirm)}", "--confirm")
    market, ownership = market_and_ownership(case, "screen", changes)
    with searching(market, Run(), progress) as run:
        from cpmarket.analysis.mergers.screening import screen_pairs

        return screen_pairs(market, scenario_of(ownership), with_, confirm, run)


def remedy(
    case: Source,
    *,
    by: Kind = "divest",
    tolerance: Amount = 0,
    spare: Names | None = None,
    time_limit: float | None = TIME_LIMIT,
    progress: bool = False,
    **changes: Unpack[Changes],
) -> "Remedy":
    """The least remedy that brings payment back to what it was before `merge`, plus `tolerance`.

    `by` is "divest" (the fewest MW to sell, none of them `spare`), "contract" (the least share to
    sell forward) or "cap" (the highest). After the time limit or Ctrl-C the result has the best
    remedy found, if any, which is checked like any other.
    """
    require_among(by, get_args(Kind), "--by")
    require_above_zero(time_limit, "--time-limit")
    require_non_negative(allowed := amount(tolerance, "--tolerance") or ZERO, "--tolerance")
    spared = [spare] if isinstance(spare, str) else [] if spare is None else list(map(str, spare))
    if spared and by != "divest":
        raise CaseError(f"rules out a sale, so it does not go with --by {by}", "--spare")
    market, ownership = market_and_ownership(case, "remedy", changes)
    with searching(market, Run(), progress) as run:
        from cpmarket.analysis.mergers.deal import deal_of
        from cpmarket.analysis.mergers.remedy import find_remedy

        deal = deal_of(market, scenario_of(ownership))
        return find_remedy(deal, by, allowed, spared, time_limit, run)


def market_and_ownership(case: Source, command: str, changes: Changes) -> tuple[PoolCase, Changes]:
    """The case over its hours, with every change but those of owners and contracts; and those."""
    ownership = cast(Changes, {key: changes.get(key) for key in OWNERSHIP})
    # An hour stays a step of its study, which tells the charging of stores from demand.
    hour = changes.get("hour") if changes.get("demand") is None else None
    later = dict.fromkeys([*OWNERSHIP, *["hour"] * (hour is not None)])
    market = load(case, **changes | cast(Changes, later))
    with within(market.origin.name):
        market = pool_or_zones(market, command)
        from cpmarket.analysis.mergers.periods import at_hour, with_hours

        market = with_hours(market) if hour is None else at_hour(market, hour)
        return replace(market, scenarios=()), ownership
