"""In the listed game each player mixes only among a short list of curves."""

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.zones.game.mixed.game import Curve, MixedGame, Mixture, Profile
from cpmarket.models.zones.game.mixed.kernels import listed_profits
from cpmarket.models.zones.game.mixed.lemke import polymatrix_equilibrium
from cpmarket.search.stopping import checkpoint

PATIENCE = 8  # A curve leaves the list once it has not been played for so many rounds.
NEIGHBOUR_PATIENCE = 3  # So does one that was listed only for being near a best reply.
STEPS = 2  # The game is linearised at most so many times in a round.
NEGLIGIBLE = 1e-5  # Combinations of rivals' curves with a smaller chance are skipped.
RAREST = 2e-4  # A curve with a smaller chance is not played.


class ListedGame:
    """This game has a list of curves for each player, in `mixtures`. Some have the chance 0."""

    def __init__(self, game: MixedGame, start: list[Curve]) -> None:
        self._game, self._random = game, np.random.default_rng(0)
        self.mixtures: list[Mixture] = [{curve: 1.0} for curve in start]
        self._rounds_left = dict.fromkeys(enumerate(start), PATIENCE)

    def played(self) -> list[Mixture]:
        return [{curve: p for curve, p in mixture.items() if p} for mixture in self.mixtures]

    def add(self, player: int, curve: Curve, levels: Integers) -> None:
        """List a curve. A simple one is also listed with its top raise on the levels near by."""
        self._list(player, curve, PATIENCE)
        tranches, offer = self._game.tranches[player], np.array(curve)
        raised = np.unique(offer[offer > tranches.cost])
        if len(raised) not in (1, 2):
            return
        level = int(levels.searchsorted(raised[-1]))
        moving = (offer == raised[-1]) & (offer > tranches.cost)
        for price in levels[max(level - 2, 0) : level + 3]:
            moved = np.where(moving, np.maximum(price, tranches.cost), offer)
            if (np.diff(moved)[np.diff(tranches.zone) == 0] >= 0).all():
                self._list(player, tuple(moved.tolist()), NEIGHBOUR_PATIENCE)

    def settle(self, levels: Integers, scale: Floats, slack: float, most_work: int) -> None:
        """Move the mixtures towards an equilibrium of the listed game.

        Each step solves the game as linearised around the mixtures, and goes as far that way as
        helps. Profits count as shares of `scale` [player]. A curve pays up to `slack` for the
        tranches that it raises, which keeps idle Gencos at cost and the mixtures small.
        """
        profile = self._game.profile(self.mixtures, levels, most_work)
        counts = np.diff(profile.first)
        owner = np.repeat(np.arange(len(counts)), counts)
        raised = np.count_nonzero(profile.entry_margin, axis=1)
        fee = slack * raised / (raised + 1)
        choosing = np.flatnonzero(counts[owner] > 1)
        chooser = np.unique(owner[choosing], return_inverse=True)[1]

        def gains(chance: Floats, by_curve: bool) -> tuple[Floats, Floats, float]:
            """Return each curve's gain, its slopes by rivals' curves, and the size of the gains."""
            table = _profits(profile._replace(chance=chance), by_curve) / scale[owner, None]
            gain = table[:, -1] - fee
            gain -= np.bincount(owner, gain * chance)[owner]
            largest = np.maximum.reduceat(gain, profile.first[:-1])
            return gain, table[:, :-1], float(np.sqrt((largest**2).sum()))

        chance = profile.chance
        for _ in range(STEPS):
            gain, slopes, size = gains(chance, by_curve=True)
            if size < slack / 2 or profile.work[0] >= most_work:
                break
            payoff = (slopes + gain[:, None] * (owner[:, None] == owner))[choosing][:, choosing]
            found = polymatrix_equilibrium(
                payoff, chooser, chance[choosing], self._random, profile.work
            )
            if found is None:
                continue
            move, tried = np.zeros(len(chance)), {}
            move[choosing] = found - chance[choosing]
            for share in (1, 0.5, 0.25):
                tried[share] = gains(chance + share * move, by_curve=False)[2]
                if tried[share] < (1 - share / 2) * size:
                    break
            chance = chance + min(tried, key=tried.__getitem__) * move
            chance[chance < RAREST] = 0
            chance /= np.bincount(owner, chance)[owner]
            if min(tried.values()) < slack / 2:
                break
        self._end_round(chance)

    def _list(self, player: int, curve: Curve, rounds: int) -> None:
        self.mixtures[player].setdefault(curve, 0.0)
        self._rounds_left[player, curve] = max(rounds, self._rounds_left.get((player, curve), 0))

    def _end_round(self, chance: Floats) -> None:
        """Take over the new chances, and drop the curves that have been idle for too long."""
        listed = [(player, curve) for player, its in enumerate(self.mixtures) for curve in its]
        for (player, curve), its_chance in zip(listed, chance.tolist(), strict=True):
            self.mixtures[player][curve] = its_chance
            left = PATIENCE if its_chance else self._rounds_left[player, curve] - 1
            self._rounds_left[player, curve] = left
            if left < 0:
                del self.mixtures[player][curve], self._rounds_left[player, curve]


def _profits(profile: Profile, by_curve: bool) -> Floats:
    """Return `listed_profits` of all players, as [curve, rival curve + 1]."""
    curves = len(profile.chance)
    table = np.zeros((curves, curves + 1 if by_curve else 1))
    for player in np.flatnonzero(np.diff(profile.first) > 1).tolist():
        checkpoint()
        own = slice(*profile.first[player : player + 2])
        table[own] = listed_profits(profile, player, NEGLIGIBLE, by_curve).T
    return table
