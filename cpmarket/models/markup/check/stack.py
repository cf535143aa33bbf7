"""All that can meet the load in one hour, and how one node picks among it."""

from collections.abc import Sequence
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from cpmarket.core.numbers import ZERO

Figure = Fraction | float  # exact on one node


class SlabKind(IntEnum):
    """In the order in which equal offers of equal true cost are taken."""

    INFLOW = 0  # imports and negative demand
    FORCED = 1  # a block's MW that must run
    BLOCK = 2
    BID = 3  # demand that is not bought
    SHEDDING = 4


class Slab(NamedTuple):
    """So many MW at one bus and one offer."""

    kind: SlabKind
    bus: int
    size: Fraction
    offer: Fraction
    cost: Fraction
    genco: str = ""
    plant: str = ""


class SlabDispatch(NamedTuple):
    prices: Sequence[Figure]  # [bus]
    taken: Sequence[Figure]  # [slab]
    flows: Sequence[float] = ()  # [line]


def on_one_node(slabs: Sequence[Slab], load: Fraction, floor: Fraction) -> SlabDispatch:
    price, taken = floor, [ZERO] * len(slabs)
    for kind in (SlabKind.INFLOW, SlabKind.FORCED):
        places = [place for place, slab in enumerate(slabs) if slab.kind is kind]
        size = sum((slabs[place].size for place in places), ZERO)
        for place in places:
            taken[place] = slabs[place].size * min(load, size) / size
        load -= min(load, size)
    # The floats only speed up the sorting: where they tie, the fractions decide.
    merit = sorted(
        (float(slab.offer), slab.offer, slab.cost, slab.kind, place)
        for place, slab in enumerate(slabs)
        if slab.kind > SlabKind.FORCED
    )
    for _, offer, _, _, place in merit:
        if not load:
            break
        price, taken[place] = offer, min(slabs[place].size, load)
        load -= taken[place]
    return SlabDispatch([price], taken)
