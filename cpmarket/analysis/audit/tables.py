"""These functions make an audit's tables, and sum them up, from its arrays."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpmarket.analysis.audit.result import AmongEquilibria, PriceMatch
from cpmarket.analysis.study.fit import correlation
from cpmarket.analysis.study.sums import over_time, tidy
from cpmarket.core.arrays import Arrays, Floats
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet

FOUND = ["hour", "genco", "units", "zones"]  # These say what a finding is about.
MEANS = ("impact", "impact_lower_demand", "impact_higher_demand", "impact_unoffered")


def hours_table(hours: Hours, zones: Sequence[str], figures: Arrays) -> pd.DataFrame:
    table = _long(hours, "zone", zones, figures)
    return table if any(zones) else table.drop(columns="zone")


def figures_table(hours: Hours, fleet: Fleet, figures: Arrays) -> pd.DataFrame:
    """Return a row for each hour and strategic Genco. `extra_cost` is that of the whole step."""
    columns = figures | {"extra_cost": figures["extra_cost"] * hours.weights[:, None]}
    players = np.flatnonzero(fleet.strategic)
    names = [fleet.gencos[genco] for genco in players]
    return _long(hours, "genco", names, {k: _rounded(v[:, players]) for k, v in columns.items()})


def findings_table(figures: pd.DataFrame, fleet: Fleet, found: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the findings, the costliest first."""
    place = fleet.strategic.cumsum() - 1
    hour, genco = (found[key].to_numpy(np.int64) for key in ("hour", "genco"))
    rows = hour * fleet.strategic.sum() + place[genco]
    table: pd.DataFrame = figures.iloc[rows].reset_index(drop=True)
    table.insert(2, "units", found["units"])
    if any(fleet.zones):
        table.insert(3, "zones", found["zones"])
    order = ["extra_cost", "time", "genco"]
    return table.sort_values(order, ascending=[False, True, True], ignore_index=True)


def gencos_table(hours: Hours, fleet: Fleet, figures: Arrays) -> pd.DataFrame:
    total = {name: over_time(figure, hours.weights) for name, figure in figures.items()}
    best = total["best_reply_profit"]
    columns = {f"mean_{name}": total[name] / hours.weights.sum() for name in MEANS} | {
        "extra_cost": total["extra_cost"],
        "hours_failing_conduct": total["fails_conduct"],
        "hours_failing_both": total["fails_impact"],
        "hours_pivotal": total["pivotal"],
        "output_gap": total["output_gap"],
        "share_of_best_reply": total["profit"] / np.where(best > 0, best, np.nan),
    }
    table = pd.DataFrame({"genco": fleet.gencos} | {k: _rounded(v) for k, v in columns.items()})
    order = ["extra_cost", "mean_impact_unoffered", "genco"]
    return table[fleet.strategic].sort_values(
        order, ascending=[False, False, True], ignore_index=True
    )


def fit_of(hours: pd.DataFrame, weights: Floats, zones: int = 1) -> PriceMatch | None:
    """Compare the prices of some rows, each of which has a weight. Each zone counts alike."""
    known = hours["observed_price"].notna().to_numpy()
    if not known.any():
        return None
    paid, cleared = (hours[key].to_numpy()[known] for key in ("observed_price", "price"))
    return PriceMatch(
        hours=tidy(weights[::zones][known.reshape(-1, zones).any(1)].sum()),
        mean_observed=tidy(np.average(paid, weights=weights[known])),
        mean_cleared=tidy(np.average(cleared, weights=weights[known])),
        mean_absolute_error=tidy(np.average(abs(paid - cleared), weights=weights[known])),
        correlation=correlation(paid, cleared, weights[known]),
    )


def among_equilibria(hours: pd.DataFrame, weights: Floats) -> dict[str, AmongEquilibria]:
    lowest, highest, shares = hours["min_price"], hours["max_price"], {}
    for name, price in (("observed", hours["observed_price"]), ("cleared", hours["price"])):
        if price.notna().any():
            cases = price < lowest, price.between(lowest, highest), price > highest, highest.isna()
            means = np.average(cases, axis=1, weights=weights * price.notna().to_numpy())
            shares[name] = AmongEquilibria(*map(tidy, means))
    return shares


def _long(hours: Hours, key: str, names: Sequence[str], columns: Arrays) -> pd.DataFrame:
    """Lay out arrays, [hour, name], with a row for each hour and name."""
    times = np.array(hours.labels, object).repeat(len(names))
    keys = {"time": times, key: np.tile(np.array(names, object), len(hours))}
    return pd.DataFrame(keys | {name: figure.ravel() for name, figure in columns.items()})


def _rounded(figure: Floats) -> Floats:
    """Drop the error of floats: keep 12 digits, whatever the unit of money. Flags stay flags."""
    if figure.dtype == bool:
        return figure
    largest = np.fmax.reduce(abs(figure), axis=None, initial=0) or 1
    return figure.round(11 - int(np.log10(largest))) + 0.0
