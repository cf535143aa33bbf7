"""The range of a scenario's mixed equilibria is summed up here. It is only what was found.

No harm and no comparison of scenarios reads it, since another start may find other equilibria.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cpmarket.analysis.study.accounts import Balance, Party, ScenarioBooks, in_one_step
from cpmarket.analysis.study.outcomes import Outcomes
from cpmarket.analysis.study.sums import DECIMALS, tidy
from cpmarket.core.arrays import Arrays, Flags, Floats
from cpmarket.search.options import MixedOptions

PURE, MIXED, NONE_FOUND = "pure", "mixed", "none-found"


class Means(NamedTuple):
    """These are mean prices over some hours, or None if there are none. Zones weigh by demand."""

    hours: float
    mean_competitive_price: float | None
    mean_min_price: float | None
    mean_max_price: float | None


class Found(NamedTuple):
    """This is what a study knows of a scenario's equilibria, pure and mixed."""

    regret: float  # No Genco gains more than this share by leaving a mixed equilibrium.
    starts: int
    kind: list[str]  # [step]; it is "" where Ctrl-C came before the search
    min_price: Floats  # [step, zone]; a mixed equilibrium counts with its expected prices
    max_price: Floats
    # Each party has its account in the pure hours, and the least or the most of each mixed hour.
    low: dict[Party, float]
    high: dict[Party, float]

    def steps(self, *kinds: str) -> Flags:
        return np.isin(self.kind, kinds)

    def means(self, market: Outcomes, zone: int | None = None) -> dict[str, Means]:
        """Return the means of all hours with an equilibrium, and of the pure and mixed apart."""
        prices = [
            market.overall(each) if zone is None else each[:, zone]
            for each in (market.competitive, self.min_price, self.max_price)
        ]
        parts = {"all": self.steps(PURE, MIXED), PURE: self.steps(PURE), MIXED: self.steps(MIXED)}
        return {
            part: Means(
                market.total(steps),
                *(market.mean_if_any(np.where(steps, each, np.nan)) for each in prices),
            )
            for part, steps in parts.items()
        }

    def summary(self, market: Outcomes, zones: list[str]) -> dict[str, Any]:
        def of(zone: int | None) -> dict[str, Any]:
            return {part: means._asdict() for part, means in self.means(market, zone).items()}

        by_zone = {name: of(zone) for zone, name in enumerate(zones)}
        none_found = market.total(self.steps(NONE_FOUND))
        search = {"regret": self.regret, "starts": self.starts, "hours_none_found": none_found}
        return search | of(None) | {"zones": by_zone}


def found_of(
    books: ScenarioBooks, pure: Balance, searched: Mapping[int, Arrays], options: MixedOptions
) -> Found:
    """Join the pure equilibria with the figures of each step in which mixed ones were sought."""
    market = books.market
    kind = [PURE if count else "" for count in market.equilibria]
    lowest, highest = market.min_price.copy(), market.max_price.copy()
    low, high = dict(pure.money), dict(pure.money)
    for step, figures in sorted(searched.items()):
        kind[step] = MIXED if len(figures["prices"]) else NONE_FOUND
        if kind[step] == MIXED:
            prices = figures["prices"].round(DECIMALS)
            lowest[step], highest[step] = prices.min(0), prices.max(0)
            accounts = [in_one_step(books, step, sums) for sums in figures["accounts"]]
            for party in accounts[0]:
                low[party] = low.get(party, 0) + min(each[party] for each in accounts)
                high[party] = high.get(party, 0) + max(each[party] for each in accounts)
    low, high = ({party: tidy(money) for party, money in end.items()} for end in (low, high))
    return Found(options.regret, options.starts, kind, lowest, highest, low, high)
