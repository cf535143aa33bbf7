"""A box of profiles is a set of mark-ups for each player, in every combination.

A box is held as one integer, with a field for each player and a bit in it for each mark-up. So
`a & b` is where two boxes meet, and a profile is a box with one bit in each field.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmarket.core.arrays import Flags
from cpmarket.models.markup.game.market import Profile

Mask = int


class ProfileBox(NamedTuple):
    """The profiles of a box all give one dispatch and one set of prices."""

    mask: Mask
    # What each player earns at each of its mark-ups, in the order of the mask's bits, and up to
    # a constant of the player's. Inside the box it never falls as the mark-up rises.
    payoffs: NDArray[Any]


def bits(mask: int) -> Iterator[int]:
    """Yield the places of the set bits, from the highest."""
    while mask:
        place = mask.bit_length() - 1
        yield place
        mask ^= 1 << place


class ProfileSpace:
    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = sizes
        *self.offsets, self.width = accumulate(sizes, initial=0)
        self.fields = [(2**size - 1) << at for size, at in zip(sizes, self.offsets, strict=True)]
        self.everything: Mask = 2**self.width - 1
        self.player_of = [player for player, size in enumerate(sizes) for _ in range(size)]
        places = [place for size in sizes for place in range(size)]
        # Picks a [place in the menu, player] table's entries in the order of the bits.
        self.entries = np.array(places, np.intp), np.array(self.player_of, np.intp)

    def mask_of(self, profile: Profile) -> Mask:
        return sum(1 << (at + place) for at, place in zip(self.offsets, profile, strict=True))

    def mask_where(self, allowed: Flags) -> Mask:
        """Return the box of a table [place in the menu, player] of allowed mark-ups."""
        return int.from_bytes(np.packbits(allowed[self.entries], bitorder="little"), "little")

    def lowest(self, box: Mask) -> Profile:
        return tuple(((box >> at) & -(box >> at)).bit_length() - 1 for at in self.offsets)

    def volume(self, box: Mask) -> int:
        return prod((box & field).bit_count() for field in self.fields)

    def is_empty(self, box: Mask) -> bool:
        return not all(box & field for field in self.fields)

    def without(self, region: Mask, box: Mask) -> Iterator[Mask]:
        """Yield the rest of a region that meets the box, as boxes that do not meet each other."""
        while outside := region & ~box:
            field = self.fields[self.player_of[outside.bit_length() - 1]]
            yield region & ~(box & field)
            region &= ~(outside & field)


class BoxIndex:
    """An index numbers boxes, and finds them by the profiles that they hold.

    A set of boxes is an integer too, with a bit for each box.
    """

    def __init__(self, space: ProfileSpace, clear: Callable[[Profile], ProfileBox]) -> None:
        self.space, self._clear = space, clear
        self.masks: list[Mask] = []
        self.payoffs: list[NDArray[Any]] = []
        self._holding = [0] * space.width  # for each player's mark-up, the boxes that have it

    def box_of(self, profile: Profile) -> int:
        """Return the number of the profile's box. The market is cleared only if that is new."""
        known = len(self.masks)
        own = 1 << known
        boxes = own - 1
        for at, place in zip(self.space.offsets, profile, strict=True):
            boxes &= self._holding[at + place]
        if boxes:
            return boxes.bit_length() - 1
        box = self._clear(profile)
        self.masks.append(box.mask)
        self.payoffs.append(box.payoffs)
        for bit in bits(box.mask):
            self._holding[bit] |= own
        return known

    def reachable(self, box: Mask) -> Iterator[tuple[int, int]]:
        """Yield each player with each box that it can reach from this one by another mark-up."""
        meeting = [0] * len(self.space.sizes)
        for bit in bits(box):
            meeting[self.space.player_of[bit]] |= self._holding[bit]
        everyone = (1 << len(self.masks)) - 1
        before = list(accumulate(meeting, int.__and__, initial=everyone))
        after = everyone
        for player in reversed(range(len(meeting))):
            for other in bits(before[player] & after):
                yield player, other
            after &= meeting[player]
