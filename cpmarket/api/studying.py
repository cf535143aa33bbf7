"""This is the function behind the command `study`."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack, cast

from cpmarket.analysis.study.result import Study
from cpmarket.analysis.study.sweep import Sweeps, sweeps_of
from cpmarket.api.loading import Amount, Changes, Location, Source, exact_option, load, scenario_of
from cpmarket.api.many_hours import hourly_model, pool_or_zones
from cpmarket.api.solving import require_above_zero, searching
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import require_non_negative
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import SCENARIO_KEYS
from cpmarket.search.run import Run


def study(
    case: Source,
    output: Location | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    sweep: Sweeps | None = None,
    compare_with: str | None = None,
    annual_cost: Amount | None = None,
    contract_price: Amount | None = None,
    lost_load: Amount | None = None,
    **changes: Unpack[Changes],
) -> Study:
    """Solve every hour of a case, under each of its scenarios, and write the folder `output`.

    Changes such as `merge` or `cap` make one more scenario, which the result then describes beside
    the unchanged market, or beside the scenario `compare_with`. `sweep` makes a scenario of each
    value of a key: "cap=100,200" or {"cap": [100, 200]}.

    Three keywords enter only the accounts. `annual_cost` is the yearly cost of the changes, and
    `contract_price` strikes their scenario's contracts. `lost_load` is the value of a MWh of
    unserved demand in every scenario.
    """
    require_above_zero(jobs, "--jobs", whole=True)
    # Ignoring the network or its reactances changes the model, so it holds for every scenario.
    given = replace(
        scenario_of(changes),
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
        given = replace(given, price_cap=None)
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
        sweeps = sweeps_of(sweep, given)
        given = replace(given, compare_with=None if compare_with is None else str(compare_with))
        return run_study(market, hourly_model, given, sweeps, folder, jobs, scheduler, run)


def _without_line_scenarios(case: PoolCase, run: Run) -> PoolCase:
    dropped = [each for each in case.scenarios if each.line or each.line_scale is not None]
    for each in dropped:
        run.note(f"The scenario {quoted(each.name)} changes lines, so it is not run on one node.")
    return replace(case, scenarios=tuple(each for each in case.scenarios if each not in dropped))
