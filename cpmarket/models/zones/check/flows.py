"""Power is routed to unmet demand along augmenting paths, as in a maximum flow."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from cpmarket.fleet.whole_steps import Exact

Limits = Mapping[int, Mapping[int, Exact]]  # from, to, MW; a pair that is joined has both ways


class Routing:
    """A routing holds the demand that some zones still lack, and the room left on their lines."""

    def __init__(self, limits: Limits, lacking: Mapping[int, Exact]) -> None:
        """A zone that lacks less than 0 has a surplus, which is sent as far as it can go."""
        self.lacking = {zone: max(mw, 0) for zone, mw in lacking.items()}
        self.room = {
            zone: {to: mw for to, mw in limits[zone].items() if to in lacking} for zone in lacking
        }
        for zone, mw in lacking.items():
            if mw < 0:
                self.send(zone, -mw)

    def copy(self) -> "Routing":
        return Routing(self.room, self.lacking)

    def send(self, zone: int, offered: Exact) -> Exact:
        """Return how much of this supply finds demand. Earlier supply may move, but stays."""
        left = offered
        while left and (path := self._path(zone)):
            steps = list(zip(path[1:], path, strict=False))
            mw = min(left, self.lacking[path[0]], *(self.room[a][b] for a, b in steps))
            for a, b in steps:
                self.room[a][b] -= mw
                self.room[b][a] += mw
            self.lacking[path[0]] -= mw
            left -= mw
        return offered - left

    def _path(self, start: int) -> list[int]:
        """Return a shortest way to unmet demand, from its end back to the start, if any."""
        came_from, queue = {start: start}, [start]
        for zone in queue:
            if self.lacking[zone]:
                path = [zone]
                while path[-1] != start:
                    path.append(came_from[path[-1]])
                return path
            for to, mw in self.room[zone].items():
                if mw and to not in came_from:
                    came_from[to] = zone
                    queue.append(to)
        return []

    def saturated(self) -> set[int]:
        """Return the zones in which one more MW would find no demand."""
        queue = [zone for zone, mw in self.lacking.items() if mw]
        left = self.lacking.keys() - queue
        for zone in queue:
            feeding = [near for near in self.room[zone] if near in left and self.room[near][zone]]
            left.difference_update(feeding)
            queue += feeding
        return left

    def share(self, offered: Mapping[int, Exact]) -> dict[int, Exact]:
        """Send tied supply from several zones, in shares as equal as the lines allow.

        If equal shares of all that can be sent do not fit, the zones that they saturate are the
        bottleneck. Those share among themselves first, and then the others do.
        """
        if len(offered) > 1:
            trial = self.copy()
            total = sum(trial.send(zone, mw) for zone, mw in offered.items())
            if 0 < total < sum(offered.values()):
                part = Fraction(total) / sum(offered.values())
                equal, trial = {zone: mw * part for zone, mw in offered.items()}, self.copy()
                if sum(trial.send(zone, mw) for zone, mw in equal.items()) < total:
                    stuck = trial.saturated()
                    first = self.share({z: mw for z, mw in offered.items() if z in stuck})
                    others = {z: mw for z, mw in offered.items() if z not in stuck}
                    return first | self.share(others)
                offered = equal
        return {zone: self.send(zone, mw) for zone, mw in offered.items()}


def loop_in(arcs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Return the arcs of one directed loop, if there is one."""
    graph = TopologicalSorter[int]()
    for start, end in arcs:
        graph.add(end, start)
    try:
        graph.prepare()
    except CycleError as cycle:
        return list(pairwise(cycle.args[1]))
    return []
