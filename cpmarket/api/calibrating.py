"""`calibrate` fits numeric changes of a case to its observed prices."""

from typing import TYPE_CHECKING, Unpack, cast, get_args

from cpmarket.analysis.calibration import Price
from cpmarket.analysis.ranges import Range, ValuesByKey, at_values, ranges_of
from cpmarket.api.changes import Changes, scenario_of
from cpmarket.api.loading import load
from cpmarket.api.many_hours import hourly_model, pool_or_zones
from cpmarket.api.solving import require_above_zero, searching
from cpmarket.api.sources import Source
from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError, require_among, within
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.change_keys import SCENARIO_KEYS
from cpmarket.fleet.changes import Scenario
from cpmarket.search.run import Run

if TYPE_CHECKING:
    from cpmarket.analysis.calibration.result import Calibration

MOST_KEYS = 6  # More values than this could not be told apart by one series of prices.
FITTED_BEFORE = (
    "The case has a caveat of its own. If it was fitted to these hours before, none of them is "
    "truly held out."
)


def calibrate(
    case: Source,
    fit: ValuesByKey,
    *,
    price: Price = "competitive",
    every: int = 1,
    progress: bool = False,
    **changes: Unpack[Changes],
) -> "Calibration":
    """Find the values that bring a price closest to the observed ones, and test them.

    The same inputs give the same answer. After Ctrl-C the result has the best values so far, and
    `complete` is false.

    Args:
        case: A pool or zones, with `hours` and `observed_prices`.
        fit: The ranges of one to six numeric changes: `["cost_scale=gas=1:2"]`, or
            `{"cost_scale=gas": (1, 2)}`.
        price: The price to fit: "competitive", "highest" (the highest equilibrium) or, on zones,
            "unilateral".
        every: Fit and score only on the first step and each so manyth after it.
        progress: Whether to show notes and progress on standard error.
        **changes: Changes to the case and how its tables are read; see `cpmarket.Changes`. They
            hold during the fit, and a fitted value replaces that of the same key and name.

    Returns:
        The fitted values, with their error on held-out hours beside that of a constant.

    Raises:
        CaseError: If the case has no observed prices, or a range or the price does not suit it.
    """
    ranges = ranges_of(fit, "--fit")
    require_among(price, get_args(Price), "--price", "price")
    require_above_zero(every, "--every", whole=True)
    _require_fittable(ranges, price)
    market, changes = load_before_changes(case, changes)
    given = scenario_of(changes)
    with searching(market, Run(), progress) as run:
        changed = pool_or_zones(load(market, **changes), "calibrate")
        assert isinstance(market, PoolCase)
        if price == "unilateral" and not changed.network:
            raise CaseError("unilateral prices are for zones; in a pool, give highest", "--price")
        from cpmarket.analysis.calibration.sample import sample_of

        sample = sample_of(changed.hours, int(every))
        _require_both_ends(market, given, ranges)
        if market.origin.caveat:
            run.note(FITTED_BEFORE)
        from cpmarket.analysis.calibration.fitting import fit_values
        from cpmarket.analysis.calibration.pricing import Pricer
        from cpmarket.api.fitted_case import with_case_keys

        pricer = Pricer(market, hourly_model(changed), price, run)
        found = fit_values(pricer, given, ranges, sample).of(changed.origin)
        return with_case_keys(found, case, changes, ranges)


def load_before_changes(case: Source, changes: Changes) -> tuple[Case, Changes]:
    """Return the case without the changes that fitted values may replace, and those changes.

    The cap is loaded with the case, which may have none of its own.
    """
    later = {key: value for key, value in changes.items() if key in SCENARIO_KEYS and key != "cap"}
    return load(case, **changes | cast(Changes, dict.fromkeys(later))), cast(Changes, later)


def _require_fittable(ranges: list[Range], price: Price) -> None:
    """Refuse a key that cannot move the price, since its fitted value would be arbitrary."""
    if not 0 < len(ranges) <= MOST_KEYS:
        cause = f"expected 1 to {MOST_KEYS} ranges such as cost_scale=0.8:1.2, got {len(ranges)}"
        raise CaseError(cause, "--fit")
    for each in ranges:
        if each.key == "contract_price":
            raise CaseError("contract_price moves no price, so it cannot be fitted", "--fit")
        if price == "competitive" and each.change(each.high).physical == Scenario():
            cause = f"{each.key} does not move the competitive price; choose another with --price"
            raise CaseError(cause, "--fit")


def _require_both_ends(market: PoolCase, given: Scenario, ranges: list[Range]) -> None:
    """Refuse before the search what the case cannot take, such as a fuel that it lacks."""
    from cpmarket.fleet.scenarios import apply

    with within(place="--fit"):
        apply(market, at_values(given, ranges, [each.low for each in ranges]))
        apply(market, at_values(given, ranges, [each.high for each in ranges]))
