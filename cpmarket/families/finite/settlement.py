"""The figures of a profile of a finite game are worked out here, on scaled integers."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpmarket.core.case import Pricing
from cpmarket.core.clearing import Outcome
from cpmarket.core.numbers import Number, ratio
from cpmarket.core.scale import Scale
from cpmarket.families.finite.result import Figures

Amounts = NDArray[Any]  # int64, or Python's own where those could overflow
_unscaled = lru_cache(100_000)(ratio)  # figures repeat from record to record


class Settlement:
    """Offers run cheapest first, then by lowest true cost, plants before bids, then as given.

    A *supply* is a block of the tick game, or a unit of the menu game at its largest quantity: its
    Genco (a position in the names), its cost and its capacity. A demand bid is a supply of the
    position after the last name, and what it sells is curtailed.
    """

    def __init__(
        self,
        names: Sequence[str],
        supplies: Sequence[tuple[int, int, int]],
        demand: int,
        cap: int,
        pricing: Pricing,
        scale: Scale,
        lowest_offer: int = 0,  # needed only where an offer can lie below every cost
        imports: int = 0,
        price_floor: int = 0,  # where imports meet all of demand
        charging: Sequence[int] = (),  # the positions of stores' bids, which are no consumer's
    ) -> None:
        self._names, self._scale = names, scale
        self._price_floor, self._cap, self._uniform = price_floor, cap, pricing == "uniform"
        self._imports = min(imports, demand)  # any more are not taken
        self._demand = demand - self._imports

        genco, cost, capacity = np.array(supplies, dtype=object).reshape(-1, 3).T
        dearest = max(1, abs(cap), abs(price_floor), abs(lowest_offer), *abs(cost))
        self.dtype = np.int64 if dearest * (self._demand + sum(capacity) + 1) < 2**61 else object
        self._by_cost = np.lexsort((genco == len(names), cost))
        self._genco = genco[self._by_cost].astype(np.intp)
        self._is_plant = self._genco < len(names)
        self._passed_on = np.isin(self._by_cost, charging)
        self._cost, self._capacity = self._ordered(cost), self._ordered(capacity)

        offered = np.where(self._cost <= cap, self._capacity, 0)
        price, accepted = self._clear(self._cost, offered)
        self._least_cost = int(self._cost @ accepted)
        self.competitive = Outcome(*self._outcome(price, accepted, self._cost))

    def figures(self, prices: ArrayLike, quantities: ArrayLike | None = None) -> Figures:
        """Settle one offer for each supply. Without `quantities`, each offers its capacity."""
        offers = self._ordered(prices)
        offered = self._capacity if quantities is None else self._ordered(quantities)
        price, accepted = self._clear(offers, offered)
        # A curtailed bid asks no more than its own price, whatever the tick rounds that to.
        asked = np.where(self._is_plant, offers, self._cost)
        served, as_bid = int(accepted.sum()), int(asked @ accepted)
        money, output = self._scale.money, accepted * self._is_plant
        paid = price * int(output.sum()) if self._uniform else int(offers @ output)
        charged = int((offered - accepted)[self._passed_on].sum())
        return Figures(
            *self._outcome(price, accepted, offers),
            payment=money(paid + price * (self._imports - charged)),
            excess_cost=money(int(self._cost @ accepted) - self._least_cost),
            lost_welfare=money(as_bid - int(self._cost @ _filled(self._capacity, served))),
        )

    def _ordered(self, values: ArrayLike) -> Amounts:
        return np.asarray(values, dtype=self.dtype)[self._by_cost]

    def _clear(self, offers: Amounts, offered: Amounts) -> tuple[int, Amounts]:
        merit = np.argsort(offers, kind="stable")
        accepted = np.empty_like(offered)
        accepted[merit] = _filled(offered[merit], self._demand)
        if not self._demand:
            return self._price_floor, accepted
        if accepted.sum() < self._demand:
            return self._cap, accepted
        return int(offers[accepted > 0].max()), accepted

    def _outcome(
        self, price: int, accepted: Amounts, offers: Amounts
    ) -> tuple[Number, dict[str, Number], dict[str, Number], Number, Number]:
        margins = (price if self._uniform else offers) - self._cost
        return (
            self._scale.price(price),
            self._by_genco(accepted, self._scale.per_quantity),
            self._by_genco(margins * accepted, self._scale.per_money),
            self._scale.quantity(self._demand - int(accepted.sum())),
            self._scale.quantity(int(accepted[~self._is_plant & ~self._passed_on].sum())),
        )

    def _by_genco(self, values: Amounts, per_unit: int) -> dict[str, Number]:
        totals = np.zeros(len(self._names) + 1, dtype=self.dtype)
        np.add.at(totals, self._genco, values)
        figures = map(_unscaled, totals[:-1].tolist(), repeat(per_unit))
        return dict(zip(self._names, figures, strict=True))


def _filled(quantities: Amounts, demand: int) -> Amounts:
    """Return how much of each quantity it takes, in their order, to meet the demand."""
    before = np.cumsum(quantities) - quantities
    taken: Amounts = np.minimum(np.maximum(demand - before, 0), quantities)
    return taken
