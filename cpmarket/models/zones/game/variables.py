"""These are the variables of the CP-SAT model of zones."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LiteralT

from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.narrowing import OpenBlock, ZonalDomains


class ZoneBlockVariables:
    def __init__(self, model: CpModel, block: OpenBlock, turn: int, never: IntVar) -> None:
        self.level, self.zone, self.player, self.capacity = block
        self.turn = turn  # among equal offers, counted from 1
        self.dispatch = model.new_int_var(0, block.capacity, "")
        self.full = model.new_bool_var("")
        self.idle = model.new_bool_var("")
        # A block is raised if it is offered at its zone's price, above its cost.
        self.raised = never if block.player == NOBODY else model.new_bool_var("")
        self.carries = model.new_bool_var("")  # offered at the price, and running
        self.waits = model.new_bool_var("")  # offered at the price, and not full


class ZoneVariables:
    def __init__(self, model: CpModel, v: "ZonalVariables", zone: int) -> None:
        self.levels: list[int] = v.domains.levels[zone]
        self.blocks = [block for block in v.blocks if block.zone == zone]
        prices = Domain.from_values(v.market.prices[self.levels].tolist())
        self.price = model.new_int_var_from_domain(prices, "")
        outputs = Domain(0, int(v.market.supply[zone, -1]))
        if v.domains.outputs:
            outputs = Domain.from_values(v.domains.outputs[zone])
        self.output = model.new_int_var_from_domain(outputs, "")
        # These say whether the price is above each level but the last, and who raises a block here.
        self.exceeds = [model.new_bool_var("") for _ in self.levels[1:]]
        players = sorted({block.player for block in self.blocks} - {NOBODY})
        self.raises = {player: model.new_bool_var("") for player in players}
        self.last_turn = model.new_int_var(0, len(v.blocks), "")  # of blocks that carry; else 0
        self.next_turn = model.new_int_var(1, len(v.blocks) + 1, "")  # of those that wait
        self.carries = model.new_bool_var("")  # one of its blocks carries the price
        self.inherits = model.new_bool_var("")  # one that it can displace in another zone does

    def above(self, level: int) -> LiteralT:
        """Return the literal that the price is above a level; `reaches` includes the level."""
        return self._from(bisect_right(self.levels, level))

    def reaches(self, level: int) -> LiteralT:
        return self._from(bisect_left(self.levels, level))

    def _from(self, index: int) -> LiteralT:
        return self.exceeds[index - 1] if 0 < index < len(self.levels) else index == 0


@dataclass(slots=True)
class PairVariables:
    """These variables relate one zone to another."""

    reach: IntVar  # whether the lines could carry more that way
    tied: IntVar  # and the two have one price
    lends: IntVar  # and the second carries it


@dataclass(slots=True)
class CutVariables:
    """A cut is the lines from some zones of an island to the rest. In a tree that is one line."""

    inside: list[int]
    outside: list[int]
    limit: int
    full: IntVar


class ZonalVariables:
    def __init__(self, model: CpModel, market: ZonalMarket, domains: ZonalDomains) -> None:
        self.market, self.domains = market, domains
        self.never = model.new_constant(0)
        self.blocks = [
            ZoneBlockVariables(model, block, turn, self.never)
            for turn, block in enumerate(domains.blocks, 1)
        ]
        self.zones = [ZoneVariables(model, self, zone) for zone in range(market.zones)]

        network = market.network
        self.islands = [self._zones_of(island) for island in network.splits.islands]
        self.pairs = {
            (a, b): PairVariables(*(model.new_bool_var("") for _ in range(3)))
            for island in self.islands
            for a, b in permutations(island, 2)
        }
        self.cuts = [
            CutVariables(
                self._zones_of(network.sides[side, cut]),
                self._zones_of(network.sides[1 - side, cut]),
                int(market.cut_limits[side, cut]),
                model.new_bool_var(""),
            )
            for island in network.splits.islands
            for cut in range(network.first_cut[island], network.first_cut[island + 1])
            for side in (0, 1)
        ]
        # Each line's limit has a multiplier in each direction.
        widest = int(market.prices[-1] - market.prices[0])
        self.multipliers = {
            (a, b): model.new_int_var(0, widest, "")
            for a, b in np.argwhere(market.limit + market.limit.T).tolist()
        }

    def same_area(self, a: int, b: int) -> list[IntVar]:
        """Return literals that all hold if two zones of an island are in one area."""
        return [] if a == b else [self.pairs[a, b].reach, self.pairs[b, a].reach]

    def _zones_of(self, group: int) -> list[int]:
        return [int(zone) for zone in np.flatnonzero(self.market.network.member[:, group])]


def negated(literal: LiteralT) -> LiteralT:
    return not literal if isinstance(literal, int) else ~literal
