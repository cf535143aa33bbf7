"""Narrowing keeps from the CP-SAT model the prices and raised blocks that no settlement has."""

from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Flags
from cpmarket.core.text import counted
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.settlements import Settlements


class OpenBlock(NamedTuple):
    """An open block is a player's MW at one cost in one zone, or all there that is never raised."""

    level: int
    zone: int
    player: int
    capacity: int


class ZonalDomains:
    """This is what the model leaves open, given the `prices` and `raised` blocks that may occur."""

    def __init__(
        self, market: ZonalMarket, prices: Flags, raised: Flags, outputs: list[list[int]]
    ) -> None:
        self.outputs = outputs  # by zone, the totals that are possible; empty if any is
        self.levels: list[list[int]] = [np.flatnonzero(row).tolist() for row in prices]  # by zone
        capacity = np.diff(market.own, axis=1) * raised
        capacity[:, :, NOBODY] = np.diff(market.supply, axis=1) - capacity.sum(axis=2)
        self.certain = []  # by zone: the MW that run in every solution, and are no block
        for zone, possible in enumerate(self.levels):
            self.certain.append(int(capacity[zone, : possible[0], NOBODY].sum()))
            capacity[zone, : possible[0], NOBODY] = capacity[zone, possible[-1] + 1 :] = 0
        self.blocks = []  # in the turn in which equal offers run
        for level, zone, column in np.argwhere(capacity.transpose(1, 0, 2)).tolist():
            player = column if column < market.players else NOBODY
            self.blocks.append(OpenBlock(level, zone, player, int(capacity[zone, level, column])))


def unnarrowed(market: ZonalMarket) -> ZonalDomains:
    """Return every price from the competitive one up, and every block."""
    prices = np.arange(len(market.prices)) >= market.competitive[:, None]
    return ZonalDomains(market, prices, market.has_block, [])


def narrowed(market: ZonalMarket, found: Settlements) -> ZonalDomains:
    """Return only the prices, outputs and raised blocks that some settlement has."""
    prices = np.zeros((market.zones, len(market.prices)), bool)
    raised = np.zeros((*prices.shape, market.players + 1), bool)
    outputs = []
    for zone, member in enumerate(market.network.member):
        here = found[member[market.network.group[found.area]]]
        prices[zone, here.level] = True
        outputs.append(np.unique(here.output[zone]).tolist() or [0])
        level, settlement = np.nonzero(
            (market.own[zone, 1:][:, here.setter] > here.kept[zone])
            & (np.arange(len(market.prices))[:, None] < here.level)
        )
        raised[zone, level, here.setter[settlement]] = True
    # With no settlement the model has no solution, but it still needs a price.
    prices[np.arange(market.zones), market.competitive] |= ~prices.any(axis=1)
    return ZonalDomains(market, prices, raised, outputs)


def in_words(market: ZonalMarket, left: ZonalDomains) -> str:
    """Say how much of the market narrowing has removed."""
    levels = int((len(market.prices) - market.competitive).sum())
    removed = levels - sum(map(len, left.levels))
    raised = sum(block.player != NOBODY for block in left.blocks)
    return (
        f"Before the search, narrowing removed {removed:,} of the zones' {levels:,} price levels, "
        f"and left {counted(raised, 'block')} that may be offered above cost."
    )
