"""A power system holds a network's components, and gives their attributes in each step."""

from collections import defaultdict
from math import nan

import numpy as np

from cpmarket.core.arrays import Flags, Floats
from cpmarket.core.errors import CaseError, quoted
from cpmarket.formats.imported import ImportOptions
from cpmarket.formats.pypsa import components as of
from cpmarket.formats.pypsa.carriers import other_buses
from cpmarket.formats.pypsa.folder import CsvFolder
from cpmarket.formats.pypsa.netcdf import NetcdfFile
from cpmarket.formats.steps import WEIGHT, TimeSeries, on_common_steps

# Both have the same methods, in which components go by names like `generators`.
SavedNetwork = CsvFolder | NetcdfFile


class PowerSystem:
    """A power system lists the components of a network that are in service at some time."""

    def __init__(self, saved: SavedNetwork, options: ImportOptions) -> None:
        self.saved, self.options = saved, options
        self.omit = options.omissions.add
        self.weights = _weights(saved, options)
        given = {kind: saved.records(name, kind) for kind, name in of.LISTS.items()}
        self._read_series(given)
        self.inactive = [g for g in given[of.Generator] if not self.in_service(g).any()]
        self.loads = [load for load in given[of.Load] if load.active]
        listed = (each for kind in given if kind is not of.Load for each in given[kind])
        self.assets: list[of.Asset] = [each for each in listed if self.in_service(each).any()]
        self.generators = [each for each in self.assets if isinstance(each, of.Generator)]
        self._is_solved = any(getattr(asset, f"{of.size_of(asset)}_opt") for asset in self.assets)
        self.at: dict[str, list[of.Asset | of.Load]] = defaultdict(list)  # what is at each bus
        components: list[of.Asset | of.Load] = [*self.loads, *self.assets]
        for component in components:
            for bus in of.buses_of(component):
                self.at[bus].append(component)
        buses = saved.records("buses", of.Bus)
        self.carriers = {bus.name: bus.carrier for bus in buses}
        self.elsewhere = other_buses(buses, self.at, options)  # those of heat, gas and the like
        self.buses = {bus.name: bus for bus in buses if bus.name not in self.elsewhere}

    def _read_series(self, given: dict[type, list[of.Asset | of.Load]]) -> None:
        timeline, _, _, periods = self.saved.snapshots
        tables = [TimeSeries("snapshots", timeline, {} if periods is None else {"period": periods})]
        keys = [(kind, name) for kind in given for name in of.MAY_VARY if hasattr(kind, name)]
        for kind, attribute in keys:
            names = {component.name for component in given[kind]}
            tables.append(self.saved.series(of.LISTS[kind], attribute, names))
        tables = [
            table._replace(weights=self.weights)
            if np.array_equal(table.timeline.instants, timeline.instants)
            else table
            for table in tables
        ]
        self.timeline, (own, *columns) = on_common_steps(tables, self.options)
        self.durations, self.periods = own[WEIGHT], own.get("period")
        self._series = dict(zip(keys, columns, strict=True))

    def values(self, component: of.Asset | of.Load, attribute: str) -> Floats:
        """Return an attribute in each step. A set point that is not set is NaN."""
        series = self._series[type(component), attribute].get(component.name)
        if series is not None:
            return series
        steady = getattr(component, attribute)
        if attribute == "p_set" and not isinstance(component, of.Load) and self.saved.is_before_1:
            steady = None  # it then served only the power flow, and its default was 0
        return np.broadcast_to(nan if steady is None else steady, len(self.durations))

    def in_service(self, asset: of.Asset) -> Flags:
        """Return whether it is in service in each step. Years count only with periods."""
        if self.periods is None or not asset.active:
            return np.broadcast_to(asset.active, len(self.durations))
        built = asset.build_year <= self.periods
        return built & (self.periods < asset.build_year + asset.lifetime)

    def size(self, asset: of.Asset) -> float:
        """Return the nominal MW or MWh. That of an extendable asset is known once it is solved."""
        key = of.size_of(asset)
        size: float = getattr(asset, key)
        if getattr(asset, f"{key}_extendable"):
            if self._is_solved:
                size = max(getattr(asset, f"{key}_opt"), 0.0)  # a solver may leave -1e-9
            elif getattr(asset, f"{key}_set") is not None:
                size = getattr(asset, f"{key}_set")
            else:
                self.omit(
                    "expansion", "the growth, not yet solved for, of the extendable", [asset.name]
                )
        if size < 0:
            place = f"{of.LISTS[type(asset)]}, {quoted(asset.name)}"
            raise CaseError(f"expected a {key} of 0 or more, got {size:g}", place)
        return size

    def range_of(
        self, asset: of.Generator | of.Link, size: float, may_force: bool = True
    ) -> tuple[Floats, Floats]:
        """Return its least and greatest dispatch in each step, as shares of its size.

        A set point of 0 always holds, and any other only if it `may_force` a dispatch.
        """
        lower, upper = self.values(asset, "p_min_pu"), self.values(asset, "p_max_pu")
        point = self.values(asset, "p_set")
        is_set = ~np.isnan(point) if may_force else point == 0
        if is_set.any() and size:
            lower, upper = (np.where(is_set, point / size, share) for share in (lower, upper))
        running = self.in_service(asset)
        return np.where(running, lower, 0.0), np.where(running, upper, 0.0)


def _weights(saved: SavedNetwork, options: ImportOptions) -> Floats:
    """Return the weight of each snapshot in the objective, in the order of time."""
    timeline, weights, _, periods = saved.snapshots
    if periods is not None:
        for period in saved.records("investment_periods", of.InvestmentPeriod):
            own = np.char.mod("%g", periods) == period.name
            weights = np.where(own, weights * period.objective, weights)
    if not np.isfinite(weights).all() or weights.min() < 0 or (options.step and not weights.all()):
        raise CaseError(f"expected weightings above 0, got {weights.min():g}", "snapshots")
    return weights[timeline.rows]


def times(size: float, shares: Floats) -> Floats:
    """Multiply a size by shares. A share of 0 gives 0, even if the size is unlimited."""
    return np.where(shares == 0, 0.0, size) * shares


def varies(values: Floats) -> bool:
    return bool(values.min() < values.max())


def level(values: Floats) -> float:
    """Return the mean, which for a steady series is its value to the last digit."""
    return float(values.mean() if varies(values) else values[0])
