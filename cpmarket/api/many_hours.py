"""These functions hand a case and its model to an analysis of many hours."""

from typing import TYPE_CHECKING

from cpmarket.api.registry import model_named, require, require_playable
from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.network import MOST_ZONES

if TYPE_CHECKING:
    from cpmarket.fleet.hourly import HourlyModel


def hourly_model(case: PoolCase) -> "HourlyModel":
    """Return what answers an analysis's questions about the hours of this case."""
    require_playable(case)
    return require(model_named(case.model), lambda model: model.hours, "hours")()


def pool_or_zones(case: Case, command: str) -> PoolCase:
    """Return the case if it is a pool or has a few zones. Else say how the user can go on."""
    if isinstance(case, PoolCase) and case.network and not case.has_markups:
        count, is_grid = len(case.zones), case.network.is_grid
        ways = "--one-node to ignore the network, or play its game with `cpmarket solve --markups`"
        if count > MOST_ZONES:
            still = ", even with --transport" if is_grid else ""
            cause = f"`{command}` takes at most {MOST_ZONES} zones{still}, and this case has"
            raise CaseError(f"{cause} {count:,}; join some, give {ways}", "zones")
        if is_grid:
            cause = f"they have reactances, and `{command}` takes no DC grid"
            raise CaseError(f"{cause}; give --transport to ignore the reactances, {ways}", "lines")
    require(model_named(case.model), lambda model: model.hours, command)
    assert isinstance(case, PoolCase)
    return case
