"""This module works out what a profile of mixtures brings about, under the operator's own rules.

Equal offers run lowest true cost first, and what is still tied is shared as evenly as the lines
allow. No combination of the players' curves is skipped.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.zones.game.hour import NOBODY
from cpmarket.models.zones.game.mixed.game import MixedGame, Mixture, Profile
from cpmarket.models.zones.game.mixed.kernels import sets_at_risk, tables
from cpmarket.models.zones.game.mixed.replies import best_reply
from cpmarket.models.zones.game.network import members
from cpmarket.search.stopping import checkpoint

LEAST_SCALE = 0.01  # A regret is a share of the Genco's profit, or of this share of all of theirs.


class Expected(NamedTuple):
    """These are the expected figures of some mixtures, in the game's price steps and money."""

    mixtures: Sequence[Mixture]  # [player]
    levels: Integers  # [level]
    above: Floats  # [zone, level]: the chance that its price is at least the level
    profit: Floats  # [Genco]
    regret: Floats  # [Genco]
    relative_regret: float
    rent: float  # what the lines would collect under uniform pricing
    kept: float  # what pay-as-bid keeps from the Gencos, of their output's worth at the prices

    def beyond(self, price: int) -> Floats:
        """Return [zone] by how much its price exceeds a level, on average."""
        return _beyond(self.levels, self.above, price)


def expected(game: MixedGame, mixtures: Sequence[Mixture]) -> Expected:
    """Return the figures of a profile, with each player's exact regret."""
    market, hour = game.market, game.market.hour
    profile = game.profile(mixtures, game.levels_of(mixtures))
    levels, gaps = profile.levels, np.diff(profile.levels, prepend=profile.levels[0])

    # A zone's price is above the offers that leave it short, and lines into such zones are full.
    inflow = ((hour.limit @ game.member) * ~game.member).sum(axis=0)
    figures = np.column_stack([game.member.T, inflow])  # [set, figure]
    # Each figure is averaged as the exposure in one more state, which supplies nothing.
    with_figures = profile._replace(
        supply=np.hstack([profile.supply, 0 * figures]).copy(),
        exposure=np.hstack([profile.exposure, figures]).copy(),
    )
    means = tables(with_figures, NOBODY, len(game.offered) + np.arange(market.zones + 1), 0.0)[1]
    above = np.ones((market.zones, len(levels)))
    above[:, 1:] = means[1:, :-1].T / gaps[1:]

    # Fixed output and contracts follow the price, and so does all that a price taker offers.
    rise, owned = _beyond(levels, above, levels[0]), hour.owner != NOBODY
    position = -hour.contract
    np.add.at(position, (hour.owner[owned], hour.zone[owned]), market.fixed[owned])
    profit = game.base_profit + position @ rise
    surplus = np.zeros(len(profit))  # of its running blocks, at the prices and over their offers
    for block in np.flatnonzero(owned & (market.player == NOBODY) & (market.size > 0)):
        margin = _beyond(levels, above, game.in_steps(hour.cost[block]))[hour.zone[block]]
        surplus[hour.owner[block]] += margin * market.whole(market.size[block])
    on_offer = profile._replace(exposure=market.whole(profile.supply).astype(float))
    for player, genco in enumerate(game.genco):
        checkpoint()
        curves = slice(*profile.first[player : player + 2])
        states, path = np.unique(profile.path[:-1:2, curves], return_inverse=True)
        passed = np.take_along_axis(tables(on_offer, player, states, 0.0)[1], path, axis=1)
        surplus[genco] = passed.sum(axis=0) @ profile.chance[curves]
    profit += game.uniform * surplus
    for offer, cost in _raised(game, mixtures):
        profit[game.genco] += (offer - cost) * tied_output(game, profile, mixtures, offer, cost)[0]

    regret = np.zeros(len(profit))
    for player, genco in enumerate(game.genco):
        regret[genco] = max(best_reply(game, profile, player).bound - profit[genco], 0)
    relative = regret[hour.strategic] / scales(profit[hour.strategic])
    return Expected(
        mixtures=mixtures,
        levels=levels,
        above=above,
        profit=profit,
        regret=regret,
        relative_regret=float(relative.max(initial=0)),
        rent=means[:, -1].sum(),
        kept=0 if game.uniform else surplus.sum(),
    )


def scales(profit: Floats) -> Floats:
    """Return what each regret is a share of, given the profits of all strategic Gencos."""
    return np.maximum(np.abs(profit), max(LEAST_SCALE * np.abs(profit).sum(), 1))


def _beyond(levels: Integers, above: Floats, price: int | Integers) -> Floats:
    beyond: Floats = above[:, 1:] @ (np.diff(levels) * (levels[1:] > price))
    return beyond


def _raised(game: MixedGame, mixtures: Sequence[Mixture]) -> list[tuple[int, int]]:
    """Return each pair of an offer and a lower cost that occurs."""
    pairs: set[tuple[int, int]] = set()
    for player, mixture in enumerate(mixtures):
        for curve in mixture:
            pairs.update(zip(curve, game.at_cost(player), strict=True))
    return sorted((offer, cost) for offer, cost in pairs if offer > cost)


def tied_output(
    game: MixedGame, profile: Profile, mixtures: Sequence[Mixture], offer: int, cost: int
) -> tuple[Floats, Floats]:
    """Return what runs, on average, of all that has one offer and one cost.

    Returns:
        Each player's MW, and by zone the share that runs of what price takers have in the tie.
    """
    checkpoint()
    market, level = game.market, profile.levels.searchsorted(offer)
    lack, takers = profile.need[level].copy(), np.zeros(market.zones, np.int64)
    if offer == cost:
        hour = market.hour
        at_cost = (market.player == NOBODY) & (game.in_steps(hour.cost) == cost)
        takers = hour.by_zone(market.size * at_cost)

    # Each player is in some state before the tie, and in another after it.
    options = []
    for player, mixture in enumerate(mixtures):
        chances = defaultdict[tuple[int, int], float](float)
        for row, chance in enumerate(mixture.values(), profile.first[player]):
            before = after = profile.path[2 * level, row]
            if before != profile.path[2 * level + 2, row]:
                here, margin = profile.entry_level[row] == level, profile.entry_margin[row]
                stride = np.diff(profile.entry_state[row]) * here
                before += stride[margin > offer - cost].sum()
                after += stride[margin >= offer - cost].sum()
            chances[before, after] += chance
        if len(chances) == 1 and before == after:
            lack -= profile.supply[:, before]
        else:
            options.append((player, np.array(list(chances)), np.array(list(chances.values()))))

    # List every combination of them, with what each set then lacks and what is tied in each zone.
    sets = np.append(0, sets_at_risk(lack))
    lacking, tied, weight = lack[None, sets], takers[None], np.ones(1)
    sizes = [game.offered[states[:, 1]] - game.offered[states[:, 0]] for _, states, _ in options]
    for (_, states, odds), size in zip(options, sizes, strict=True):
        supply = profile.supply[:, states[:, 0]][sets].T
        lacking = (lacking[:, None] - supply).reshape(-1, len(sets))
        tied = (tied[:, None] + size).reshape(-1, market.zones)
        weight = np.outer(weight, odds).ravel()
    running = weight[:, None] * _shares(market.whole(lacking), sets, market.whole(tied))

    output, shape = np.zeros(len(mixtures)), [len(odds) for _, _, odds in options]
    for axis, (player, _, _) in enumerate(options):
        others = tuple(other for other in range(len(shape)) if other != axis)
        if sizes[axis].any():
            by_option = running.reshape(*shape, -1).sum(axis=others)
            output[player] = (by_option * market.whole(sizes[axis])).sum()
    return output, running.sum(axis=0)


def _shares(lacking: Integers, sets: Integers, tied: Integers) -> Floats:
    """Return [row, zone] the share that runs of tied MW. It is sharing.py's rule, for many rows.

    `lacking` is [row, set]. One share rises in all zones until some of them are full.
    """
    zones, shares = np.flatnonzero(tied.any(axis=0)), np.zeros(tied.shape)
    member = members(np.arange(1 << len(zones)), len(zones))  # [tied zone, part of them]
    # Some zones have room for the shortage that ample supply in them would end.
    left = [lacking[:, sets & mask == 0].max(axis=1) for mask in (1 << zones) @ member]
    room = lacking.max(axis=1)[:, None] - np.transpose(left)
    amounts, share = tied[:, zones].astype(float), shares[:, zones]
    rising = amounts > 0
    for _ in zones:
        wanted, used = (amounts * rising) @ member, (amounts * share) @ member
        limits = np.divide(room - used, wanted, out=np.full(room.shape, np.inf), where=wanted > 0)
        least = limits.min(axis=1, keepdims=True)
        done = rising & (member.T[limits.argmin(axis=1)] | (least >= 1))
        share = np.where(done, np.minimum(least, 1), share)
        rising &= ~done
    shares[:, zones] = share
    return shares
