"""Slabs are all that can meet the load in one hour. One node takes them in merit order."""

from collections.abc import Sequence
from enum import IntEnum
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from cpmarket.core.numbers import ZERO

Figure = Fraction | float  # exact on one node


class SlabKind(IntEnum):
    """Equal offers of equal true cost are taken in this order, but blocks and bids share."""

    INFLOW = 0  # imports and negative demand
    FORCED = 1  # a block's MW that must run
    BLOCK = 2
    BID = 3  # demand that is not bought
    SHEDDING = 4


class Slab(NamedTuple):
    kind: SlabKind
    bus: int
    size: Fraction
    offer: Fraction
    cost: Fraction
    genco: str = ""
    block: int = 0  # among its Genco's, from 0
    plant: str = ""
    hair: bool = False  # it also offers a hair of its block's fixed MW, which may set the price
    passed_on: bool = False  # it is the bid of a store or a neighbour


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
        (float(slab.offer), slab.offer, slab.cost, slab.kind is SlabKind.SHEDDING, place)
        for place, slab in enumerate(slabs)
        if slab.kind > SlabKind.FORCED
    )
    hairs = sum(slab.hair for slab in slabs)  # the load that is left has as many hairs
    for (_, offer, _, _), group in groupby(merit, lambda entry: entry[:-1]):
        if (load, hairs) <= (0, 0):
            break
        price, tied = offer, [entry[-1] for entry in group]
        size = sum((slabs[place].size for place in tied), ZERO)
        for place in tied:
            taken[place] = slabs[place].size if size <= load else slabs[place].size * load / size
            hairs -= slabs[place].hair
        load -= size
    return SlabDispatch([price], taken)
