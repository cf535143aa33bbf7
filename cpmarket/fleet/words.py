"""The reports of the pool and of zones say these things about a fleet in the same words."""

from collections.abc import Callable, Mapping, Sequence

from cpmarket.core.text import as_amount, listed
from cpmarket.fleet.case import PoolCase


def limits_on_market_power(case: PoolCase, fixed: Sequence[float]) -> list[str]:
    """Name the trade, the output that cannot be withheld and the demand bids, if there are any."""
    on_curves = case.demand - case.home_demand()
    totals = {
        "net imports": 0 if on_curves else float(case.imports),
        "net exports": 0 if on_curves else -float(case.imports),
        "minimum output": sum(fixed),
        "demand bids": float(sum(case.bid_quantities()) - on_curves),
    }
    least, most = as_amount(float(case.imports - on_curves)), as_amount(float(case.imports))
    trade = [f"net imports from {least} to {most} MW"] if on_curves else []
    return trade + [f"{what} {as_amount(mw)} MW" for what, mw in totals.items() if mw > 0]


def held_back(withheld: Mapping[str, float], most: int, label: Callable[[str], str] = str) -> str:
    """Name the plants that withhold most, and give the total if there are several."""
    idle = sorted(withheld.items(), key=lambda pair: (-pair[1], pair[0]))
    named = listed([f"{label(plant)} ({as_amount(mw)} MW)" for plant, mw in idle], most)
    return f"{named}; {as_amount(sum(withheld.values()))} MW in all" if len(idle) > 1 else named
