"""`screen` ranks mergers by their harm, and `remedy` undoes the harm of one."""

from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Unpack, cast, get_args

from cpmarket.analysis.mergers import Kind
from cpmarket.api.changes import Amount, Changes, Names, exact_option, scenario_of
from cpmarket.api.loading import load
from cpmarket.api.many_hours import hourly_model, pool_or_zones
from cpmarket.api.registry import refuse_mitigation
from cpmarket.api.solving import require_above_zero, searching
from cpmarket.api.sources import Source
from cpmarket.core.errors import CaseError, quoted, require_among, within
from cpmarket.core.numbers import ZERO, require_non_negative
from cpmarket.fleet.case import PoolCase
from cpmarket.report.progress import showing
from cpmarket.search.run import Run

if TYPE_CHECKING:
    from cpmarket.analysis.mergers.result import Remedy, Screening

TIME_LIMIT = 60.0  # By default, the search for a remedy stops after so many seconds.
CONFIRMED = 5  # By default, the harm of so many pairs is worked out on zones.
DEAL = ("merge", "divest", "players", "cover", "contract_share", "contracts")


def screen(
    case: Source,
    *,
    with_: str | None = None,
    confirm: int = CONFIRMED,
    progress: bool = False,
    **changes: Unpack[Changes],
) -> "Screening":
    """Rank every pair of strategic Gencos by what their merger would cost consumers.

    Args:
        case: A bundled name such as "paper", a path, a DataFrame of plants, or anything else that
            `load` takes. It is a pool or zones, with one hour or many.
        with_: The Genco whose pairs alone are ranked.
        confirm: On zones every pair gets its `unilateral_harm`, and so many of those with the most
            get their `harm`.
        progress: Whether to show notes and a progress bar on standard error.
        **changes: Changes to the case, such as `demand`, `cap`, `merge` or `hour`, and how its
            tables are read. `help(cpmarket.Changes)` lists them.

    Returns:
        A `Screening`, with the worst pair first. After Ctrl-C it has what was done, and `complete`
        is false.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    if not isinstance(confirm, Integral) or confirm < 0:
        raise CaseError(f"expected a whole number of 0 or more, got {quoted(confirm)}", "--confirm")
    market = load_hours(case, "screen", changes)
    with searching(market, Run(), progress) as run:
        from cpmarket.analysis.mergers.screening import screen_pairs

        return screen_pairs(market, hourly_model(market), with_, confirm, run)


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
    """Find the least remedy that brings consumers' payment back to that before a merger.

    For example, `remedy("week", merge=["Northgen", "Southpower"])` finds the plant to sell.

    Args:
        case: A bundled name such as "paper", a path, a DataFrame of plants, or anything else that
            `load` takes. It is a pool or zones, before the merger.
        by: "divest" seeks the fewest MW to sell, "contract" the least share to sell forward, and
            "cap" the highest price cap.
        tolerance: The share by which payment may still rise; 0.01 is 1%.
        spare: The units that may not be sold.
        time_limit: Stop after so many seconds. None sets no limit.
        progress: Whether to show notes and a progress bar on standard error.
        **changes: The merger, as `merge`, and any other change. `help(cpmarket.Changes)` lists
            them.

    Returns:
        A `Remedy`. After the time limit or Ctrl-C it is the best that was found, if any, and is
        checked like any other.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    require_among(by, get_args(Kind), "--by")
    require_above_zero(time_limit, "--time-limit")
    allowed = exact_option(tolerance, "--tolerance") or ZERO
    require_non_negative(allowed, "--tolerance")
    spared = []
    if spare is not None:
        spared = [spare] if isinstance(spare, str) else list(map(str, spare))
    if spared and by != "divest":
        raise CaseError(f"rules out a sale, so it does not go with --by {by}", "--spare")
    market, ownership = load_before_deal(case, changes)
    with searching(market, Run(), progress) as run:
        from cpmarket.analysis.mergers.deal import deal_of
        from cpmarket.analysis.mergers.remedy import find_remedy

        deal = deal_of(market, scenario_of(ownership))
        return find_remedy(deal, hourly_model(market), by, allowed, spared, time_limit, run)


def with_exhibit(found: "Remedy", progress: bool = False) -> "Remedy":
    """Work out what only a remedy's page shows, unless that is done. On zones it takes long."""
    from cpmarket.analysis.mergers.remedy import study_sides

    if found.sides is None:
        with Run() as run, showing(run, progress):
            study_sides(found, hourly_model(found.case), run)
    return found


def load_hours(case: Source, command: str, changes: Changes) -> PoolCase:
    """Return the changed case with a table of hours, even if it is only one market."""
    # An hour is not opened but stays a step, which tells the charging of stores from demand.
    hour = changes.get("hour") if changes.get("demand") is None else None
    market = load(case, **changes) if hour is None else load(case, **changes | {"hour": None})
    with within(market.origin.name):
        refuse_mitigation(market, f"`{command}`")
        market = pool_or_zones(market, command)
        from cpmarket.analysis.mergers.pricing import steps_of

        run = Run()
        hours = steps_of(market, hour, run)
        origin = market.origin._replace(notes=(*market.origin.notes, *run.notes))
        return replace(market, hours=hours, origin=origin, scenarios=())


def load_before_deal(case: Source, changes: Changes) -> tuple[PoolCase, Changes]:
    """Return the market without the changes of owners and contracts, and those changes.

    A remedy needs the market on both sides of them.
    """
    market = load_hours(case, "remedy", changes | cast(Changes, dict.fromkeys(DEAL)))
    return market, cast(Changes, {key: changes.get(key) for key in DEAL})
