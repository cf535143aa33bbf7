"""This is the function behind the command `study`."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack, cast

from cpmarket.analysis.ranges import ValuesByKey
from cpmarket.analysis.study.draws.plan import plan_of
from cpmarket.analysis.study.result import Study
from cpmarket.analysis.study.sweep import sweeps_of
from cpmarket.api.changes import Amount, Changes, Location, exact_option, scenario_of
from cpmarket.api.loading import load
from cpmarket.api.many_hours import hourly_model, pool_or_zones
from cpmarket.api.solving import require_above_zero, searching
from cpmarket.api.sources import Source
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import require_non_negative
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.change_keys import SCENARIO_KEYS
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.scenarios import apply, with_names
from cpmarket.search.options import mixed_options
from cpmarket.search.run import Run


def study(
    case: Source,
    output: Location | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    sweep: ValuesByKey | None = None,
    draws: int | None = None,
    seed: int | None = None,
    vary: ValuesByKey | None = None,
    outage_rate: Amount | None = None,
    outage_hours: Amount | None = None,
    mixed: bool = False,
    regret: float | None = None,
    starts: int | None = None,
    compare_with: str | None = None,
    annual_cost: Amount | None = None,
    contract_price: Amount | None = None,
    lost_load: Amount | None = None,
    **changes: Unpack[Changes],
) -> Study:
    """Solve every hour of a case, under each of its scenarios, and write the folder `output`.

    After Ctrl-C the result covers the first hours or the first draws, and `complete` is false.
    The same call with the same `output` then resumes the study.

    Args:
        case: A case with a table of hours: its file, its bundled name, a `dict`, or a loaded case.
        output: The folder for the tables and the report. Without it, nothing is written.
        jobs: The number of local cores to use.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        progress: Whether to show notes and a progress bar on standard error.
        sweep: A scenario for each value of a key, as "cap=100,200" or {"cap": [100, 200]}.
        draws: How many times to run the study again, with random outages and inputs.
        seed: The seed of the draws, 0 by default. Draw k depends only on this and k.
        vary: The changes to draw uniformly, as "cover=0.6:0.9" or {"cover": (0.6, 0.9)}.
        outage_rate: The share of the time for which a strategic unit is down in a draw, unless
            the unit has an `outage_rate` of its own.
        outage_hours: The mean length of an outage, 48 hours by default.
        mixed: Whether to seek mixed equilibria in the hours that have no pure one.
        regret: The share of its profit that a Genco may still gain in those, 0.01 by default.
        starts: The number of profiles from which that search starts.
        compare_with: The scenario that the others are set against, in place of the baseline.
        annual_cost: The yearly cost of the changes. It enters only the accounts.
        contract_price: The price at which the changes' scenario strikes its contracts, or every
            scenario the given `cover`. It enters only the accounts.
        lost_load: The value of a MWh of unserved demand in the accounts, by default the cap.
        **changes: Changes to the case and how its tables are read; see `cpmarket.Changes`.
            Changes such as `merge` or `cap` make one more scenario, which the result then
            describes beside the unchanged market. `cover` and `import_curve` hold in all.

    Returns:
        The scenario that was asked for, with its figures and tables, and all `scenarios`.

    Raises:
        CaseError: The case or an option is bad, or `output` holds files that are not a study's.
    """
    require_above_zero(jobs, "--jobs", whole=True)
    require_above_zero(draws, "--draws", whole=True)
    plan = plan_of(
        draws,
        seed,
        vary,
        exact_option(outage_rate, "--outage-rate"),
        exact_option(outage_hours, "--outage-hours"),
    )
    search = mixed_options(mixed, regret, starts)
    # Ignoring the network or its reactances changes the model, so it holds for every scenario.
    given = scenario_of(changes)._replace(
        transport=False,
        one_node=False,
        annual_cost=exact_option(annual_cost, "--annual-cost"),
        contract_price=exact_option(contract_price, "--contract-price"),
    )
    of_one_scenario = set(SCENARIO_KEYS) - {"transport", "one_node"}
    unchanged = cast(Changes, dict.fromkeys(changes.keys() & of_one_scenario))
    try:
        market = load(case, **changes | unchanged)
    except CaseError as error:
        if error.place != "price_cap" or given.price_cap is None:
            raise
        # A case with no cap of its own has no other market to compare with.
        market = load(case, **changes | unchanged | {"cap": given.price_cap})
        given = given._replace(price_cap=None)
    with searching(market, Run(), progress) as run:
        from cpmarket.analysis.study.runner import run_study

        market = pool_or_zones(market, "study")
        if market.hours is None:
            raise CaseError(
                "missing; a study needs a table of time and demand (see `cpmarket study week`). "
                "For a report on one hour: cpmarket solve CASE -o result.html",
                "hours",
            )
        if (value := exact_option(lost_load, "--lost-load")) is not None:
            require_non_negative(value, "--lost-load")
            market = replace(market, lost_load=value)
        folder = None if output is None else Path(output)
        if changes.get("one_node"):
            market = _without_line_scenarios(market, run)
        market, given = _with_hedges_and_neighbours(market, given)
        sweeps = sweeps_of(sweep, given)
        given = given._replace(compare_with=None if compare_with is None else str(compare_with))
        return run_study(
            market, hourly_model, given, sweeps, plan, search, folder, jobs, scheduler, run
        )


def _with_hedges_and_neighbours(case: PoolCase, given: Scenario) -> tuple[PoolCase, Scenario]:
    """Move cover and import curves from the flags' scenario into the case, and return both.

    They describe the market, so they must hold on both sides of every comparison. Only the cover
    of an entrant stays with the scenario.
    """
    if not given.cover and not given.import_curve:
        return case, given
    covers = with_names(case, given)[0].cover
    present = {None, *(genco.name for genco in case.gencos)}
    of_market = Scenario(
        cover=tuple(pair for pair in covers if pair[0] in present),
        import_curve=given.import_curve,
    )
    if of_market.cover and not given.contract_share:  # The price goes with the contracts.
        of_market = of_market._replace(contract_price=given.contract_price)
        given = given._replace(contract_price=None)
    of_entrants = tuple(pair for pair in covers if pair[0] not in present)
    return apply(case, of_market), given._replace(cover=of_entrants, import_curve=())


def _without_line_scenarios(case: PoolCase, run: Run) -> PoolCase:
    dropped = [each for each in case.scenarios if each.line or each.line_scale is not None]
    for each in dropped:
        run.note(f"The scenario {quoted(each.name)} changes lines, so it is not run on one node.")
    return replace(case, scenarios=tuple(each for each in case.scenarios if each not in dropped))
