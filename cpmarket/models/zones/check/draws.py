"""This module averages the merit order over the curves that Gencos draw, one rank at a time.

To clear every combination of whole curves would take too long. But what happens at one rank of the
merit order depends only on the MW that come before it in each zone, and there most curves agree.

The *shortage* is the demand that those MW leave unmet. It is the most that any set of zones lacks
once the lines into it are full. The least such set is *short*: its zones need a dearer offer.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from math import lcm, prod
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.errors import CaseError
from cpmarket.models.zones.check.flows import Routing
from cpmarket.models.zones.check.system import FIXED, Tranche, ZonedSystem

MOST_COMBINATIONS = 2_000_000  # A record is refused with more draws at one rank, or more states.
BATCH = 200_000  # So many entries are worked out at once, which keeps Ctrl-C quick.
TIES_AT_ONCE = 500


class Mixture(NamedTuple):
    """These are a seller's curves, each as its tranches on offer, and their chances."""

    chances: list[float]
    curves: list[list[Tranche]]


class Draws:
    """Supply is in whole *grains*, so fine that a hair counts. Results are in the system's steps.

    A *position* is a place in the merit order: it has so many ranks of offers before it.
    """

    def __init__(self, system: ZonedSystem, mixtures: dict[str, Mixture]) -> None:
        self.system, self.mixtures, zones = system, mixtures, len(system.names)
        fixed = [each for each in system.tranches({}) if each.kind == FIXED]
        offered = {each for of in mixtures.values() for curve in of.curves for each in curve}
        ranks = sorted({each.rank for each in offered})
        self.position = {rank: number for number, rank in enumerate(ranks)}
        prices = (price for each in offered for price in (each.offer, each.cost))
        self.levels = sorted({system.floor, system.cap, *prices})
        offers = [offer for _, offer, _ in ranks]
        self.after_level = [bisect_right(offers, level) for level in self.levels]

        self.grains = lcm(*(each.mw.denominator for each in (*fixed, *offered)))
        largest = max(system.outlets) + sum(system.mw_steps(abs(mw)) for mw in system.quantities)
        self.kind = np.int64 if largest * self.grains < 2**61 else object
        self.member = np.arange(1 << zones) >> np.arange(zones)[:, None] & 1  # [zone, set]
        lacking = [system.outlets[-1] - outlet for outlet in reversed(system.outlets)]
        self._lacking = np.array(lacking, self.kind) * self.grains  # [set], with no supply
        demands = np.array(system.net_demand, self.kind) @ self.member
        self.inflow = (demands - lacking).astype(float)  # [set]: all that its lines can bring

        # By seller, this is [position, curve, zone] what it offers before the position.
        self.supply = {name: self._cumulated(of.curves) for name, of in mixtures.items()}
        self._mixing = [name for name, of in mixtures.items() if len(of.curves) > 1]
        sure = [mw[:, 0] for name, mw in self.supply.items() if name not in self._mixing]
        self._sure = self.by_zone(fixed) + np.sum(sure, axis=0)  # [position, zone]

    def by_zone(self, tranches: list[Tranche]) -> Integers:
        supply = np.zeros(len(self.system.names), self.kind)
        for each in tranches:
            supply[each.zone] += int(each.mw * self.grains)
        return supply

    def _cumulated(self, curves: list[list[Tranche]]) -> Integers:
        added = np.zeros((len(self.position) + 1, len(curves), len(self.system.names)), self.kind)
        for number, curve in enumerate(curves):
            for each in curve:
                added[self.position[each.rank] + 1, number, each.zone] += int(each.mw * self.grains)
        return added.cumsum(axis=0)

    def whole(self, grains: Integers) -> Integers:
        """Return MW in the system's steps, without the hairs."""
        return (grains + self.grains // 2) // self.grains

    def _rivals(
        self, seller: str, positions: list[int], rows: int
    ) -> Iterator[tuple[Floats, Integers]]:
        """Yield every draw of the others in batches: its chance, and [draw, position, zone] MW."""
        sure = self._sure[positions]
        if seller not in self._mixing:
            sure = sure - self.supply[seller][positions, 0]
        options = []
        for name in (name for name in self._mixing if name != seller):
            alike = defaultdict[tuple[int, ...], float](float)
            by_curve = np.hstack(list(self.supply[name][positions])).tolist()
            for chance, supply in zip(self.mixtures[name].chances, by_curve, strict=True):
                alike[tuple(supply)] += chance
            supplies = np.array(list(alike), self.kind).reshape(-1, *sure.shape)
            options.append((np.array(list(alike.values())), supplies))
        count = require_few(prod(len(chances) for chances, _ in options), "the Gencos' curves")
        for first in range(0, count, rows):
            left = np.arange(first, min(first + rows, count))
            weight, total = np.ones(len(left)), np.tile(sure, (len(left), 1, 1))
            for chances, supplies in options:
                left, picked = np.divmod(left, len(chances))
                weight *= chances[picked]
                total += supplies[picked]
            yield weight, total

    def shortage(self, seller: str, position: int, own: Integers) -> tuple[Floats, Floats, Floats]:
        """Average over the others' offers before a position, for each row of the seller's own MW.

        Returns:
            By row: the shortage, by zone the chance that it is short, and the MW that lines bring
            into the short zones.
        """
        shortage, inflow, short = np.zeros(len(own)), np.zeros(len(own)), np.zeros(own.shape)
        rows = BATCH // max(len(own), len(self._lacking)) + 1
        for chances, supply in self._rivals(seller, [position], rows):
            lacking = self._lacking - supply[:, 0] @ self.member
            is_short = (lacking > 0).any(axis=1)
            chances, lacking = chances[is_short], lacking[is_short]
            most = np.zeros((len(lacking), len(own)), self.kind)
            worst = np.zeros(most.shape, int)
            for zones in np.flatnonzero((lacking > 0).any(axis=0)):  # A set comes after its parts.
                lack = lacking[:, zones, None] - own @ self.member[:, zones]
                worst[lack > most] = zones
                np.maximum(most, lack, out=most)
            shortage += chances @ self.whole(most).astype(float)
            inflow += chances @ self.inflow[worst]
            short += np.transpose([chances @ (worst >> zone & 1) for zone in range(own.shape[1])])
        return shortage, short, inflow

    def shares(self, seller: str, curve: int, position: int) -> Floats:
        """Return by zone the mean share that runs of the rank at a position, given one curve."""
        ends, mean = [position, position + 1], np.zeros(len(self.system.names))
        for chances, supply in self._rivals(seller, ends, TIES_AT_ONCE):
            supply = self.whole(supply + self.supply[seller][ends, curve])
            shortage = (self.whole(self._lacking) - supply @ self.member).max(axis=2)
            sent, tied = shortage[:, 0] - shortage[:, 1], supply[:, 1] - supply[:, 0]
            share = (sent / np.maximum(tied.sum(axis=1), 1)).astype(float)
            by_zone = np.tile(share[:, None], len(mean))
            # Only where several zones share a part of what is tied can the lines make a difference.
            for draw in np.flatnonzero((share > 0) & (share < 1) & ((tied > 0).sum(axis=1) > 1)):
                by_zone[draw] = self._routed(supply[draw, 0].tolist(), tied[draw].tolist())
            mean += chances @ by_zone
        return mean

    def _routed(self, before: list[int], tied: list[int]) -> list[float]:
        lacking = {zone: mw - before[zone] for zone, mw in enumerate(self.system.net_demand)}
        sent = Routing(self.system.limits, lacking).share(dict(enumerate(tied)))
        return [float(sent[zone] / mw) if mw else 0 for zone, mw in enumerate(tied)]


def require_few(combinations: int, of: str) -> int:
    if combinations > MOST_COMBINATIONS:
        cause = f"{of} make {combinations:,} combinations"
        raise CaseError(f"cannot be checked: {cause}, and the most is {MOST_COMBINATIONS:,}")
    return combinations
