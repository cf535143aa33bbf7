"""The DC optimal power flow is a matrix, and the layout says what each column and row is for."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from statistics import median

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.markup.game.grid.program import ColumnBounds, SparseMatrix
from cpmarket.models.markup.game.market import GridBranch


class FlowLayout:
    """The first rows balance the buses. Then each line with a reactance has its flow law."""

    def __init__(self, buses: int, block_bus: Integers, branches: Sequence[GridBranch], mw: float):
        """A quantity of 1 in the programme is `mw` MW."""
        self.buses, self.block_bus = buses, block_bus
        self._is_link = np.array([each.reactance is None for each in branches], bool)
        links = [each for each in branches if each.reactance is None]
        lines = [each for each in branches if each.reactance is not None]
        sizes = [len(block_bus), *[buses] * 6, len(links), len(links), len(lines), 1]
        ends = list(accumulate(sizes, initial=0))
        (
            self.blocks,  # output above the MW that must run
            self.forced,  # at each bus, the MW that must run and are not cut
            self.inflow,  # imports and negative demand that are not cut
            self.shed,
            self.load,
            self.spare,  # 0, but for one rule of prices.py
            self.angles,
            self.forward,  # a link has a column each way, so that its flow has a size
            self.backward,
            self.lines,
            self.shifts,  # fixed at 1, to carry the phase shifts
        ) = (slice(*pair) for pair in pairwise(ends))
        self.columns = ends[-1]
        self.links = slice(self.forward.start, self.backward.stop)
        self.island = _islands(buses, branches)
        self.matrix = self._matrix(block_bus, links, lines, mw)

        self._bounds = lower, upper = ColumnBounds(np.zeros(self.columns), np.zeros(self.columns))
        # Only differences of angles matter, so one angle of each synchronous area is 0.
        upper[self.angles] = np.where(_islands(buses, lines) == np.arange(buses), 0, np.inf)
        lower[self.angles] = -upper[self.angles]
        self._bounds.fix(self.shifts, 1)

    def grid_bounds(self, limits: Floats) -> ColumnBounds:
        """Return the bounds with no supply and no load. `limits` is [branch, direction]."""
        bounds, links, lines = self._bounds.copy(), limits[self._is_link], limits[~self._is_link]
        bounds.upper[self.forward], bounds.upper[self.backward] = links[:, 0], links[:, 1]
        bounds.upper[self.lines], bounds.lower[self.lines] = lines[:, 0], -lines[:, 1]
        return bounds

    def flows(self, values: Floats) -> Floats:
        flows = np.empty(len(self._is_link))
        flows[self._is_link] = values[self.forward] - values[self.backward]
        flows[~self._is_link] = values[self.lines]
        return flows

    def _matrix(
        self, block_bus: Integers, links: list[GridBranch], lines: list[GridBranch], mw: float
    ) -> SparseMatrix:
        entries = [(bus, column, 1.0) for column, bus in enumerate(block_bus.tolist())]
        for columns in (self.forced, self.inflow, self.shed, self.spare, self.load):
            sign = -1.0 if columns is self.load else 1.0
            entries += [(bus, columns.start + bus, sign) for bus in range(self.buses)]
        for columns, branches in (
            (self.forward, links),
            (self.backward, links),
            (self.lines, lines),
        ):
            sign = -1.0 if columns is self.backward else 1.0
            for column, each in enumerate(branches, columns.start):
                entries += [(each.start, column, -sign), (each.end, column, sign)]
        reactances = [each.reactance or 0.0 for each in lines]
        typical = median(map(abs, reactances)) if lines else 1
        for place, (each, reactance) in enumerate(zip(lines, reactances, strict=True)):
            row = self.buses + place
            entries += [
                (row, self.lines.start + place, 1.0),
                (row, self.angles.start + each.start, -typical / reactance),
                (row, self.angles.start + each.end, typical / reactance),
            ]
            if each.shift:
                entries.append((row, self.shifts.start, each.shift / reactance / mw))
        parts = map(np.array, zip(*entries, strict=True))
        return SparseMatrix(self.buses + len(lines), self.columns, *parts)


def _islands(buses: int, branches: Iterable[GridBranch]) -> Integers:
    """Return, for each bus, the first of the buses that these branches join it to."""
    first = np.arange(buses)
    for branch in branches:
        low, high = sorted((first[branch.start], first[branch.end]))
        first[first == high] = low
    return first
