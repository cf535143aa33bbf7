"""`study`."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack, cast

from cpmarket.api.loading import Changes, Location, Source, load, scenario_of
from cpmarket.api.registry import model_named, require
from cpmarket.api.solving import require_above_zero, searching
from cpmarket.core.errors import CaseError
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import SCENARIO_KEYS
from cpmarket.search.run import Run
from cpmarket.studies.result import Study


def study(
    case: Source,
    output: Location | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    **changes: Unpack[Changes],
) -> Study:
    """Solve every hour of a case, under each of its scenarios, and write the folder `output`.

    `merge`, `divest`, `contract_share` and `cap` make one more scenario, which the result then
    describes beside the unchanged market.
    """
    require_above_zero(jobs, "--jobs", whole=True)
    given = scenario_of(changes)
    unchanged = cast(Changes, dict.fromkeys(changes.keys() & set(SCENARIO_KEYS)))
    try:
        market = load(case, **changes | unchanged)
    except CaseError as error:
        if error.place != "price_cap" or given.price_cap is None:
            raise
        # A case with no cap of its own has no other market to compare with.
        market = load(case, **changes | unchanged | {"cap": given.price_cap})
        given = replace(given, price_cap=None)
    with searching(market, Run(), progress) as run:
        require(model_named(market.model), lambda each: each.name == "pool", "study")
        if not isinstance(market, PoolCase) or market.hours is None:
            raise CaseError(
                "missing; a study needs a table of time and demand (see `cpmarket study week`). "
                "For a report on one hour: cpmarket solve CASE -o result.html",
                "hours",
            )
        from cpmarket.studies.runner import run_study

        folder = None if output is None else Path(output)
        return run_study(market, market.hours, given, folder, jobs, scheduler, run)
