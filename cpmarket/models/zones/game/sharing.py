"""Tied supply shares what the lines allow as evenly as it can."""

from fractions import Fraction

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.network import network_of

Exact = int | Fraction


def shares_of(offered: Integers, demand: Integers, limit: Integers) -> list[list[Exact]]:
    """Return the share that runs of each [tier, zone] of MW. Earlier tiers run first."""
    member = network_of(limit).member
    # A group of zones has room for its demand and its exports.
    room = demand @ member + ((limit.T @ member) * ~member).sum(axis=0)
    shares: list[list[Exact]] = []
    for amounts in offered:
        if not amounts.any():
            shares.append([0] * len(amounts))
            continue
        live = ~member[:, room == 0].any(axis=1)
        amounts = amounts * live
        wanted = amounts @ member
        if (wanted <= room).all():
            shares.append(live.astype(int).tolist())
            room = room - wanted
            continue
        shares.append(_evenly(amounts, member, room))
        # Any split of this tier fills the same groups, and so leaves later tiers the same room.
        for amount, inside in zip(amounts, member, strict=True):
            room = room - min(amount, room[inside].min()) * inside
    return shares


def _evenly(amounts: Integers, member: Flags, room: Integers) -> list[Exact]:
    """Raise one share for all zones until a group is full, and then go on with the others."""
    binding = amounts @ member > room
    member, left = member[:, binding], room[binding].astype(object)
    shares: list[Exact] = [0] * len(amounts)
    rising = amounts > 0
    while rising.any():
        wanted = (amounts * rising @ member).tolist()
        limits = [Fraction(mw, want) if want else 1 for mw, want in zip(left, wanted, strict=True)]
        share = min(1, *limits)
        full = np.array([limit == share for limit in limits], bool)
        done = rising & (member[:, full].any(axis=1) | (share == 1))
        for zone in np.flatnonzero(done):
            shares[zone] = share
        left = left - (amounts * done @ member).astype(object) * share
        rising &= ~done
    return shares
