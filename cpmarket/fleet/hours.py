"""A study's time series give demand, availability and costs in each step."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Floats, Integers
from cpmarket.fleet.dated_costs import COST_DECIMALS, DatedCosts
from cpmarket.fleet.demand import DemandBid, too_many_bids
from cpmarket.fleet.network import Zone
from cpmarket.fleet.plants import Store

WEEK_HOURS = 168
_FLOAT_DECIMALS = 16


class Operation(NamedTuple):
    """An operation is a store's part in the game of each hour, as its schedule gives it."""

    power: Floats  # MW that it can deliver
    cost: Floats  # water value / discharge efficiency
    charging: Floats  # MW that it bids for
    bid: Floats  # water value × charge efficiency
    output: Floats  # the MW that it is scheduled to deliver; negative while it charges


class LineLimits(NamedTuple):
    """These are a line's limits in each step, in MW. Infinity is no limit."""

    capacity: Floats
    reverse_capacity: Floats


@dataclass(frozen=True, eq=False)
class Hours:
    """Hours have a row for each step, in time order. A float stands for its shortest decimal."""

    labels: tuple[str, ...]  # as outputs name a step: ISO 8601, or the number of a period
    times: NDArray[np.datetime64] | None  # seconds, in UTC if the labels have offsets
    weights: Floats  # the length of each step in hours
    zone_demand: Floats  # [step, zone]; one node is one zone
    availability: Mapping[str, Floats]  # unit → share of its capacity
    costs: Mapping[str, Floats]  # unit → cost
    imports: Floats | None = None  # [step, zone], in place of the case's
    observed: Floats | None = None  # [step, zone]: prices really paid, NaN where unknown
    inflow: Mapping[str, Floats] = field(default_factory=dict)  # store → MW, in place of its own
    line_limits: Mapping[str, LineLimits] = field(default_factory=dict)  # in place of a line's own
    storage: Mapping[str, Operation] | None = None  # by unit; None until it is scheduled
    # For each step that is left out for a missing value, the index of the next step that is kept.
    left_out: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.labels)

    @classmethod
    def of_one_market(cls, label: str | None, zones: Sequence[Zone]) -> "Hours":
        """Return the one step of a case that has no table of hours."""
        demand = np.array([[float(zone.demand) for zone in zones]])
        return cls((label or "1",), None, np.ones(1), demand, {}, {})

    @property
    def demand(self) -> Floats:
        """Return the demand of all zones together."""
        return total(self.zone_demand)

    def between(self, start: int, stop: int, stride: int = 1) -> "Hours":
        left_out = tuple(
            at - start
            for at in self.left_out
            if (start == 0 or start < at) and (stop >= len(self) or at < stop)
        )
        steps = slice(start, stop, stride)
        return self._cut(steps, labels=self.labels[steps], left_out=left_out)

    def at(self, steps: Integers) -> "Hours":
        """Return only these steps, which need not follow one another."""
        return self._cut(steps, labels=tuple(self.labels[step] for step in steps), left_out=())

    def _cut(self, steps: slice | Integers, **already_cut: Any) -> "Hours":
        def cut(series: Any) -> Any:
            if isinstance(series, np.ndarray):
                return series[steps]
            if isinstance(series, DatedCosts):
                return series.at(steps)
            if isinstance(series, Mapping):
                return {unit: cut(values) for unit, values in series.items()}
            if isinstance(series, Operation | LineLimits):
                return type(series)(*map(cut, series))
            return None

        names = (each.name for each in fields(self) if each.name not in already_cut)
        return replace(self, **{name: cut(getattr(self, name)) for name in names}, **already_cut)

    def weeks(self) -> list[tuple[int, int]]:
        """Return the span of steps of each week. A step belongs to the week in which it starts.

        A period with no more steps than a week has hours is not cut, since its steps may each
        stand for many.
        """
        if len(self) <= WEEK_HOURS:
            return [(0, len(self))]
        starts = (self.weights.cumsum() - self.weights).round(4)
        firsts = np.unique(starts // WEEK_HOURS, return_index=True)[1]
        return list(pairwise([*firsts.tolist(), len(self)]))

    def is_seasonal(self, store: Store) -> bool:
        """Return whether a store is scheduled over the whole period, and not by the week."""
        return bool(store.inflow) or store.unit in self.inflow or store.initial is not None

    def with_demand_times(self, factor: Fraction) -> "Hours":
        return replace(self, zone_demand=_times(self.zone_demand, factor))

    def with_more_imports(self, by_zone: Sequence[Fraction]) -> "Hours":
        """Add so many MW to each zone's series of net imports, as decimals add up."""
        assert self.imports is not None
        more = np.array(by_zone, float)
        power = float(max(per_unit(self.imports), per_unit(more)))
        return replace(self, imports=np.rint((self.imports + more) * power) / power)

    def with_costs_times(self, factors: Mapping[str | None, Fraction]) -> "Hours":
        def scaled(costs: Mapping[str, Floats]) -> dict[str, Floats]:
            return {u: _times(s, factors[u]) if u in factors else s for u, s in costs.items()}

        if not isinstance(dated := self.costs, DatedCosts):
            return replace(self, costs=scaled(dated))
        by_row = np.array([float(factors.get(unit, 1)) for unit in dated.row])
        table = (dated.table * by_row[:, None]).round(COST_DECIMALS)
        return replace(self, costs=replace(dated, table=table, stated=scaled(dated.stated)))

    def of_units(self, units: Collection[str | None]) -> "Hours":
        """Drop the series of all other units."""

        def kept(series: Mapping[str, Floats]) -> Mapping[str, Floats]:
            if not isinstance(series, DatedCosts):
                return {unit: values for unit, values in series.items() if unit in units}
            rows = {unit: row for unit, row in series.row.items() if unit in units}
            table, renumbered = series.table[list(rows.values())], dict(zip(rows, count()))
            return DatedCosts(renumbered, table, series.date, kept(series.stated))

        availability, costs, inflow = map(kept, (self.availability, self.costs, self.inflow))
        return replace(self, availability=availability, costs=costs, inflow=inflow)

    @property
    def cost_tables(self) -> list[Floats]:
        """Return every cost that some step has, in tables with a row for each unit."""
        if not isinstance(dated := self.costs, DatedCosts):
            return [series[None] for series in dated.values()]
        stated = [series[None] for series in dated.stated.values()]
        return [dated.table, *stated] if dated.row else stated

    def following_demand(self, unit: str, zone: int, peak: float) -> "Hours":
        """Multiply a unit's availability by a zone's demand, as a share of its peak."""
        load = np.maximum(self.zone_demand[:, zone], 0) / (peak if peak > 0 else 1)
        shares = {**self.availability, unit: load * self.availability.get(unit, 1)}
        return replace(self, availability=shares)

    def on_one_node(self, steady_imports: Fraction) -> "Hours":
        """Join the zones. A zone's demand below 0 is added to the imports.

        `steady_imports` are the case's own, which count where the hours have none. Observed prices
        become their mean over the zones, weighted by demand.
        """
        imports, observed = self.imports, self.observed
        if observed is not None:
            weights = np.maximum(self.zone_demand, 1e-9)
            observed = np.average(observed, axis=1, weights=weights)[:, None]
        if (fed_in := np.maximum(-self.zone_demand, 0)).any():
            steady = np.full(len(self), float(steady_imports))
            imports = np.column_stack([steady if imports is None else imports, fed_in])
        imports = None if imports is None else total(imports)[:, None]
        demand = total(np.maximum(self.zone_demand, 0))[:, None]
        return replace(self, zone_demand=demand, imports=imports, observed=observed, line_limits={})

    def require_bids_within_demand(self, bids: Sequence[DemandBid], zones: Sequence[str]) -> None:
        demand, place = self.zone_demand, {zone: at for at, zone in enumerate(zones)}
        sums = np.zeros_like(demand)
        for bid in bids:
            at = place[bid.zone or ""]
            size = float(bid.quantity or 0) + float(bid.share or 0) * demand[:, at]
            sums[:, at] += size * self.availability.get(bid.unit or "", 1)
        excess = np.argwhere((demand > 0) & (sums > demand * (1 + 1e-9)))
        if len(excess):
            step, at = excess[0]
            raise too_many_bids(sums[step, at], demand[step, at], zones[at], self.labels[step])


def per_unit(values: Floats) -> int:
    """Return the least power of ten that makes each value whole."""
    for decimals in range(_FLOAT_DECIMALS):
        power: int = 10**decimals
        if all((np.rint(part * power) / power == part).all() for part in (values[:64], values)):
            return power
    return int(10**_FLOAT_DECIMALS)


def _times(values: Floats, factor: Fraction) -> Floats:
    """Multiply as decimals do: 1.1 times 3 is 3.3, and not 3.3000000000000003."""
    power = per_unit(values)
    return np.rint(values * power) * float(factor.numerator) / float(power * factor.denominator)


def total(by_zone: Floats) -> Floats:
    """Add up [step, zone] over the zones, as decimals add up."""
    if by_zone.shape[1] == 1:
        return by_zone[:, 0]
    power = float(per_unit(by_zone))
    summed: Floats = np.rint(by_zone * power).sum(1) / power
    return summed
