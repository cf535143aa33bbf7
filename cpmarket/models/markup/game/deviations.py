"""Gains from changing a mark-up are found in one profile, and as clauses over whole boxes."""

from collections.abc import Callable
from typing import NamedTuple

from cpmarket.models.markup.game.boxes import Mask, bits
from cpmarket.models.markup.game.cover import BoxCover
from cpmarket.models.markup.game.market import Profile
from cpmarket.models.markup.game.operator import Payoff
from cpmarket.search.run import Run
from cpmarket.search.stopping import watched

MOST_ROUNDS = 20  # after so many rounds of best replies, the quick try gives up


class MarkupReply(NamedTuple):
    player: int
    profile: Profile  # after it
    gain: Payoff


def best_reply(cover: BoxCover, profile: Profile, player: int) -> MarkupReply:
    """Return the lowest of the player's best mark-ups."""
    size = cover.space.sizes[player]
    choices = [(*profile[:player], place, *profile[player + 1 :]) for place in range(size)]
    payoffs = [cover.payoff(choice, player) for choice in choices]
    best = max(payoffs)
    place = next(k for k, payoff in enumerate(payoffs) if best - payoff <= cover.negligible_gain)
    return MarkupReply(player, choices[place], best - payoffs[profile[player]])


def best_deviation(cover: BoxCover, profile: Profile) -> MarkupReply:
    """Return the reply that gains most. That gain is the profile's regret."""
    replies = [best_reply(cover, profile, player) for player in range(len(profile))]
    most = max(reply.gain for reply in replies)
    return next(reply for reply in replies if most - reply.gain <= cover.negligible_gain)


def equilibrium_by_replies(cover: BoxCover, run: Run) -> Profile | None:
    """Return where rounds of best replies from the lowest mark-ups come to rest, if they do."""
    profile = cover.space.lowest(cover.space.everything)
    seen: set[Profile] = set()
    while profile not in seen and len(seen) < MOST_ROUNDS:
        seen.add(profile)
        moved = False
        for player in range(len(profile)):
            run.progress(f"Best replies, round {len(seen)}", player, len(profile))
            reply = best_reply(cover, profile, player)
            if reply.gain > cover.negligible_gain:
                profile, moved = reply.profile, True
        if not moved:
            return profile
    return None


class OpenBox(NamedTuple):
    """An open box holds the profiles of `mask` that lie in none of the `forbidden` boxes."""

    mask: Mask
    forbidden: list[Mask]


class NashClauses:
    def __init__(self, cover: BoxCover) -> None:
        self._cover = cover
        fields = cover.space.fields
        # In a box, a player earns most at its highest mark-up.
        self._best = [
            payoffs[[(mask & field).bit_length() - 1 for field in fields]].tolist()
            for mask, payoffs in watched(zip(cover.masks, cover.payoffs, strict=True))
        ]

    def candidate(self, number: int, too_much: Callable[[Payoff], bool]) -> OpenBox | None:
        """Forbid the profiles of a box in which a player can gain too much.

        Where another box meets this one in all players but one, that one can move there. Return
        None if it is clear that no profile is left.
        """
        cover, fields = self._cover, self._cover.space.fields
        box, payoffs = cover.masks[number], cover.payoffs[number].tolist()
        own_bits = [list(bits(box & field)) for field in fields]
        forbidden = set()
        for player, other in cover.reachable(box):
            best, own = self._best[other][player], own_bits[player]
            if too_much(best - payoffs[own[-1]]):
                worse = sum(1 << bit for bit in own if too_much(best - payoffs[bit]))
                clause = box & cover.masks[other] & ~fields[player] | worse
                if clause == box:
                    return None
                forbidden.add(clause)
        return self._narrowed(box, sorted(forbidden))

    def _narrowed(self, box: Mask, forbidden: list[Mask]) -> OpenBox | None:
        """A clause that spans the box in all players but one takes mark-ups from that one."""
        space = self._cover.space
        while True:
            before, left = box, []
            for clause in forbidden:
                outside = box & ~clause
                if not outside:
                    return None
                field = space.fields[space.player_of[outside.bit_length() - 1]]
                if outside & field == outside:
                    box &= ~(clause & field)
                elif not space.is_empty(box & clause):
                    left.append(clause)
            if box == before:
                return OpenBox(box, left)
            forbidden = left
