"""An hour on a grid is cleared by one programme for the dispatch, and its dual for the prices."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import inf
from statistics import median
from typing import NamedTuple

from cpmarket.models.markup import rules
from cpmarket.models.markup.check.stack import Slab, SlabDispatch, SlabKind
from cpmarket.models.markup.check.stages import HAIR, StagedProgram

WIDEST_SIZE_RANGE = 1000  # of the sizes whose shares one level measures without rounding errors


class Wire(NamedTuple):
    start: int
    end: int
    lower: float  # MW
    upper: float
    reactance: float | None
    shift: float  # the flow is (angle at start − angle at end − shift) / reactance


class Wiring:
    """This is a grid, sorted by name. Its programmes count in units of `price` and `mw`."""

    def __init__(self, buses: int, wires: Sequence[Wire], price: float, mw: float) -> None:
        self.buses, self.price, self.mw = buses, price, mw
        self._wires = [w._replace(lower=w.lower / mw, upper=w.upper / mw) for w in wires]
        self._unit_reactance = median([abs(w.reactance) for w in wires if w.reactance] or [1])
        self._islands = _joined(buses, wires)
        self._references = {area[0] for area in _joined(buses, (w for w in wires if w.reactance))}

    def clear(
        self, slabs: Sequence[Slab], load: Sequence[Fraction], floor: Fraction
    ) -> SlabDispatch:
        stages = StagedProgram()
        sizes = [float(slab.size) / self.mw for slab in slabs]
        for size in sizes:
            stages.variable(0, size)
        flows = self._post_grid(stages, slabs, load)
        offers = {at: float(slab.offer) / self.price for at, slab in enumerate(slabs)}
        if any(wire.shift for wire in self._wires) and not stages.least(offers):
            raise rules.unheld_shifts()
        stages.keep_least(offers)
        self._break_ties(stages, slabs, sizes, flows)
        taken = stages.values[: len(slabs)]
        carried = [stages.values[flow] for flow in flows]
        prices = self._prices(slabs, sizes, taken, carried, float(floor) / self.price)
        return SlabDispatch(
            [each * self.price for each in prices],
            [each * self.mw for each in taken],
            [each * self.mw for each in carried],
        )

    def _post_grid(
        self, stages: StagedProgram, slabs: Sequence[Slab], load: Sequence[Fraction]
    ) -> list[int]:
        balances: list[dict[int, float]] = [{} for _ in load]
        for place, slab in enumerate(slabs):
            balances[slab.bus][place] = 1
        angles = [
            stages.variable(0, 0) if bus in self._references else stages.variable()
            for bus in range(self.buses)
        ]
        flows = [stages.variable(wire.lower, wire.upper) for wire in self._wires]
        for flow, wire in zip(flows, self._wires, strict=True):
            balances[wire.start][flow], balances[wire.end][flow] = -1, 1
            if wire.reactance:
                ease, driven = self._unit_reactance / wire.reactance, -wire.shift / wire.reactance
                law = {flow: 1, angles[wire.start]: -ease, angles[wire.end]: ease}
                stages.row(law, driven / self.mw, driven / self.mw)
        for balance, mw in zip(balances, load, strict=True):
            stages.row(balance, float(mw) / self.mw, float(mw) / self.mw)
        return flows

    def _break_ties(
        self, stages: StagedProgram, slabs: Sequence[Slab], sizes: list[float], flows: list[int]
    ) -> None:
        def of(*kinds: SlabKind) -> dict[int, float]:
            return {at: sizes[at] for at, slab in enumerate(slabs) if slab.kind in kinds}

        stages.keep_least(dict.fromkeys(of(SlabKind.INFLOW), -1))
        stages.keep_least(dict.fromkeys(of(SlabKind.FORCED), -1))
        _share_pro_rata(stages, of(SlabKind.FORCED), 1)
        stages.keep_least({at: float(slab.cost) / self.price for at, slab in enumerate(slabs)})
        _share_pro_rata(stages, of(SlabKind.BLOCK, SlabKind.BID), 1)
        _share_pro_rata(stages, of(SlabKind.INFLOW), 1)
        _share_pro_rata(stages, of(SlabKind.SHEDDING), -1)

        links = [flow for flow, wire in zip(flows, self._wires, strict=True) if not wire.reactance]
        if any(map(stages.is_open, links)):
            parts = [(stages.variable(0), stages.variable(0)) for _ in links]
            for link, (forward, backward) in zip(links, parts, strict=True):
                stages.row({link: 1, forward: -1, backward: 1}, 0, 0)
            forward_first = [pair[way] for way in (0, 1) for pair in parts]
            stages.keep_least(dict.fromkeys(forward_first, 1))
            for part in forward_first:
                stages.keep_least({part: -1})

    def _prices(
        self,
        slabs: Sequence[Slab],
        sizes: list[float],
        taken: list[float],
        carried: list[float],
        floor: float,
    ) -> list[float]:
        """Of the prices that support the dispatch, take the least in sum, then in multipliers."""
        lowest, highest = [-inf] * self.buses, [inf] * self.buses
        for slab, size, mw in zip(slabs, sizes, taken, strict=True):
            if mw > HAIR:
                lowest[slab.bus] = max(lowest[slab.bus], float(slab.offer) / self.price)
            if mw < size - HAIR:
                highest[slab.bus] = min(highest[slab.bus], float(slab.offer) / self.price)
        # Offers within a hair of each other were dispatched as tied, so prices fit no closer.
        stages = StagedProgram(slack=10 * HAIR)
        for ends in zip(lowest, highest, strict=True):
            stages.variable(min(ends), ends[1])  # tied offers may cross by a hair
        multipliers = self._post_dual_grid(stages, carried)
        self._pay_for_hairs(stages, slabs, sizes, taken)

        if stages.least(dict.fromkeys(range(self.buses), 1)):
            stages.keep_least(dict.fromkeys(range(self.buses), 1))
        else:
            for island in self._islands:
                total = dict.fromkeys(island, 1)
                stages.keep_least(total if stages.least(total) else _gaps(stages, island, floor))
        stages.keep_least(dict.fromkeys(multipliers, 1))
        if stages.varies(range(self.buses)):
            for bus in filter(stages.is_open, range(self.buses)):
                stages.keep_least({bus: 1})
        return stages.values[: self.buses]

    def _pay_for_hairs(
        self, stages: StagedProgram, slabs: Sequence[Slab], sizes: list[float], taken: list[float]
    ) -> None:
        """Keep the prices that hold when each hair is free. They maximise what the hairs cost.

        A hair costs the lesser of its offer and its bus's price, unless fixed output is cut there.
        """
        figures = zip(slabs, sizes, taken, strict=True)
        cut = {s.bus for s, size, mw in figures if s.kind is SlabKind.FORCED and mw < size - HAIR}
        costs = []
        for slab in slabs:
            if slab.hair and slab.bus not in cut:
                costs.append(stages.variable(upper=float(slab.offer) / self.price))
                stages.row({slab.bus: 1, costs[-1]: -1}, 0, inf)
        if costs:
            stages.keep_least(dict.fromkeys(costs, -1))

    def _post_dual_grid(self, stages: StagedProgram, carried: list[float]) -> list[int]:
        """Across a wire, prices differ by the multipliers of its limits and of its flow law."""
        multipliers: list[int] = []
        at_angle: dict[int, dict[int, float]] = defaultdict(dict)
        for wire, flow in zip(self._wires, carried, strict=True):
            spread = {wire.end: 1.0, wire.start: -1.0}
            for sign, full in ((-1, flow > wire.upper - HAIR), (1, flow < wire.lower + HAIR)):
                if full:
                    multipliers.append(stages.variable(0))
                    spread[multipliers[-1]] = sign
            if wire.reactance:
                law, ease = stages.variable(), self._unit_reactance / wire.reactance
                spread[law], at_angle[wire.start][law], at_angle[wire.end][law] = 1, -ease, ease
            stages.row(spread, 0, 0)
        for bus, terms in at_angle.items():
            if bus not in self._references:
                stages.row(terms, 0, 0)
        return multipliers


def _share_pro_rata(stages: StagedProgram, sizes: dict[int, float], sign: int) -> None:
    """With sign 1 the least share is as high as can be, and so on; with −1 the highest as low."""
    tied = [place for place, size in sizes.items() if size > HAIR and stages.is_open(place)]
    while not _at_their_best(stages, sizes, tied, sign):
        # The level is in MW of the largest. Far smaller ones that outlast it get a new level.
        largest, level = max(sizes[at] for at in tied), stages.variable()
        rows = {at: stages.row({at: sign, level: -sizes[at] / largest}, 0, inf) for at in tied}
        while any(sizes[at] > largest / WIDEST_SIZE_RANGE for at in rows):
            stages.require_least({level: -1})
            for place in [at for at, row in rows.items() if stages.row_duals[row] > HAIR]:
                stages.hold(place)
                stages.limit(rows.pop(place), -inf, inf)
            if _at_their_best(stages, sizes, rows, sign):
                break
        stages.hold(level)
        tied = list(rows)
    for place in tied:
        stages.hold(place)


def _at_their_best(
    stages: StagedProgram, sizes: dict[int, float], places: Iterable[int], sign: int
) -> bool:
    """Return whether all of them are full, with sign 1, or empty, with −1."""
    return all(abs(stages.values[at] - (sizes[at] if sign > 0 else 0)) <= HAIR for at in places)


def _gaps(stages: StagedProgram, buses: list[int], floor: float) -> dict[int, float]:
    """Return the sum of the prices' distances from the floor, as an objective."""
    gaps = {bus: stages.variable(0) for bus in buses}
    for bus, gap in gaps.items():
        stages.row({gap: 1, bus: -1}, -floor, inf)
        stages.row({gap: 1, bus: 1}, floor, inf)
    return dict.fromkeys(gaps.values(), 1)


def _joined(buses: int, wires: Iterable[Wire]) -> list[list[int]]:
    neighbours: dict[int, set[int]] = defaultdict(set)
    for wire in wires:
        neighbours[wire.start].add(wire.end)
        neighbours[wire.end].add(wire.start)
    groups, unseen = [], set(range(buses))
    while unseen:
        group = [unseen.pop()]
        for bus in group:
            group += neighbours[bus] & unseen
            unseen -= neighbours[bus]
        groups.append(group)
    return groups
