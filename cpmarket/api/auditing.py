"""`audit` asks of observed offers who raised the price."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from cpmarket.api.changes import Changes, Location
from cpmarket.api.loading import load_case
from cpmarket.api.many_hours import hourly_model, pool_or_zones
from cpmarket.api.offer_tables import (
    Offers,
    as_observed,
    case_beside,
    name_in_messages,
    offer_table,
)
from cpmarket.api.solving import searching
from cpmarket.api.sources import Source
from cpmarket.core.errors import CaseError, within
from cpmarket.search.run import Run

if TYPE_CHECKING:
    from cpmarket.analysis.audit.result import Audit


def audit(
    case: Source,
    offers: "Offers | None" = None,
    output: Location | None = None,
    *,
    progress: bool = False,
    **changes: Unpack[Changes],
) -> "Audit":
    """Find how much each Genco's observed offers raised the price, when, and with which units.

    Args:
        case: A pool or a few zones, usually with hours. A unit's cost is its reference level; one
            without a cost is taken at its word. The table `mitigation` gives the thresholds.
        offers: A path or a DataFrame with `time`, `unit`, `price` and `quantity`, and a row for
            each step of an offer. By default it is the case's key `offers`.
        output: A folder for the tables and the report. Without it, nothing is written.
        progress: Whether to show the progress and the notes on standard error.
        **changes: Changes to the case and how its tables are read; see `cpmarket.Changes`.

    Returns:
        The audit, whose tables are DataFrames. After Ctrl-C it covers the first hours, and
        `complete` is false.

    Raises:
        CaseError: If the case or a row of the offers is bad, or a file would be overwritten.
    """
    loaded, reading = case_beside(offers, changes, partial(load_case, case, costs_optional=True))
    with within(loaded.origin.name):
        market = pool_or_zones(loaded, "audit")
        offers = market.offers if offers is None else offers
        if offers is None:
            cause = "missing; expected a table of time, unit, price and quantity"
            raise CaseError(f"{cause}, here or as the case's key 'offers'", "--offers")
    from cpmarket.analysis.audit.folder import check_folder, write_folder
    from cpmarket.analysis.audit.runner import run_audit

    with within(name_in_messages(offers, "offers")):
        table = offer_table(offers, reading, market)
        observed, steps = as_observed(market, table, reading)
    if output is not None:
        check_folder(Path(output), (*market.origin.files, *reading.files))
    origin = market.origin._replace(notes=(*market.origin.notes, *reading.notes))
    observed = replace(observed, origin=origin)
    with searching(observed, Run(), progress) as run:
        found = run_audit(observed, hourly_model(observed), steps, market.mitigation, run)
        found.of(origin, *reading.files)
        if output is not None:
            found.written = write_folder(found, Path(output))
    return found
