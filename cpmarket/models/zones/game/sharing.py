"""Tied supply shares what the lines allow as evenly as it can."""

from fractions import Fraction

import numpy as np

from cpmarket.core.arrays import Flags, Integers
from cpmarket.models.zones.game.network import network_of

Exact = int | Fraction


def shares_of(offered: Integers, demand: Integers, limit: Integers) -> list[list[Exact]]:
    """Return the share that runs of each [tier, zone] of MW. Earlier tiers run first."""
    network = network_of(limit)
    member = network.member
    # A group of zones has room for its demand and its exports.
    room = demand @ member + ((limit.T @ member) * ~member).sum(axis=0)
    shares: list[list[Exact]] = []
    is_shut = [False] * len(demand)  # Such a zone is known to lie in a group without room.
    for amounts, wanted in zip(offered.tolist(), offered @ member, strict=True):
        share: list[Exact] = [0] * len(amounts)
        live = [zone for zone, mw in enumerate(amounts) if mw and not is_shut[zone]]
        if not live:
            shares.append(share)
            continue
        if (wanted <= room).all():
            shares.append([1] * len(amounts))
            room -= wanted
            continue
        before = room.copy()
        # Any split of this tier fills the same groups, and so leaves later tiers the same room.
        for zone in live:
            around = network.groups_of[zone]
            mw = min(amounts[zone], int(room[around].min()))
            room[around] -= mw
            share[zone] = 1 if mw == amounts[zone] else Fraction(mw, amounts[zone])
        if len(live) > 1 and any(share[zone] != 1 for zone in live):
            share = _evenly(
                np.array([mw * (zone in live) for zone, mw in enumerate(amounts)]), member, before
            )
        shares.append(share)
        is_shut = (member @ (room == 0)).tolist()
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
