"""A player's exact best reply to its rivals' mixtures is a longest path (kernels.py).

Between two levels a profit is linear in each offer, and at a level it is best to run first. So the
best curve on the levels, if it wins every tie, earns the least upper bound of all curves.
"""

from typing import NamedTuple

import numpy as np

from cpmarket.models.zones.game.mixed.game import Curve, MixedGame, Profile
from cpmarket.models.zones.game.mixed.kernels import longest_path, tables
from cpmarket.search.stopping import checkpoint


class MixedReply(NamedTuple):
    """These are one player's expected profits against its rivals' mixtures."""

    bound: float  # the least upper bound over all offers between its costs and the cap
    undercutting: Curve  # It comes as near to the bound as one likes, by asking a little less.
    best: float  # the most on the levels, if equal raised offers run in turn
    curve: Curve  # This earns `best`.
    profit: float  # what its own mixture earns, in turn too


def best_reply(game: MixedGame, profile: Profile, player: int, negligible: float = 0) -> MixedReply:
    """Return a player's best reply. It skips what has less than a `negligible` chance."""
    checkpoint()
    own, tranches = game.states(player), game.tranches[player]
    winning, exposed, in_turn = tables(profile, player, own, float(negligible))
    checkpoint()
    bound, undercutting = longest_path(tranches, profile.levels, winning, exposed)
    best, curve = longest_path(tranches, profile.levels, in_turn, exposed)

    curves = slice(profile.first[player], profile.first[player + 1])
    level, state = profile.entry_level[curves], profile.entry_state[curves] - own[0]
    sold = in_turn[level, state[:, :-1]] - in_turn[level, state[:, 1:]]
    passed = np.take_along_axis(exposed, profile.path[:-1:2, curves] - own[0], axis=1)
    earned = (profile.entry_margin[curves] * sold).sum(axis=1) + passed.sum(axis=0)
    base = game.base_profit[game.genco[player]]
    return MixedReply(
        bound=base + bound,
        undercutting=tuple(undercutting.tolist()),
        best=base + best,
        curve=tuple(curve.tolist()),
        profit=base + (earned * profile.chance[curves]).sum(),
    )
