"""The components on the market's buses, and their attributes in each step."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.formats.imported import ImportOptions
from cpmarket.formats.pypsa import components as of
from cpmarket.formats.pypsa.carriers import other_buses
from cpmarket.formats.steps import Series, on_common_steps
from cpmarket.io.timeline import step_lengths

A = TypeVar("A", bound=of.Asset)


class PowerSystem:
    def __init__(self, saved: of.SavedNetwork, options: ImportOptions) -> None:
        self.saved, self.options = saved, options
        buses = saved.records("buses", of.Bus)
        loads = [load for load in saved.records("loads", of.Load) if load.active]
        self.all_generators = saved.records("generators", of.Generator)
        self.used = {load.bus for load in loads} | {g.bus for g in self.all_generators if g.active}
        self.elsewhere = other_buses(buses, self.used, options)
        self.buses = {bus.name: bus for bus in buses if bus.name not in self.elsewhere}
        self.loads = [load for load in loads if load.bus not in self.elsewhere]
        generators = {g.name for g in self.all_generators if g.bus not in self.elsewhere}
        wanted = {("loads", "p_set"): {load.name for load in self.loads}}
        wanted |= {
            ("generators", key): generators for key in ("p_max_pu", "p_min_pu", "marginal_cost")
        }
        timeline, weights, periods = saved.snapshots
        if not np.allclose(step_lengths(timeline, lambda _: None), weights[timeline.rows]):
            options.note(
                "The snapshots' weightings are left out; a study weights each step by its length."
            )
        first = Series("snapshots", timeline, {} if periods is None else {"period": periods})
        self.timeline, (own, *columns) = on_common_steps(
            [first, *(saved.series(*key, names) for key, names in wanted.items())], options
        )
        self._periods = own.get("period")
        self._series = dict(zip(wanted, columns, strict=True))

    def series(self, component: str, attribute: str, name: str) -> Floats | None:
        return self._series[component, attribute].get(name)

    def in_service(self, asset: of.Asset) -> Floats:
        """1 or 0 in each step. Years count only in a network with investment periods."""
        if self._periods is None or not asset.active:
            return np.full(len(self.timeline.rows), float(asset.active))
        built = asset.build_year <= self._periods
        return (built & (self._periods < asset.build_year + asset.lifetime)).astype(float)

    def ever_in_service(self, assets: Sequence[A]) -> list[A]:
        return [asset for asset in assets if self.in_service(asset).any()]
