"""Identical firms that are listed apart but play alike, so that they are weighed and shown once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cpmarket.models.auction.case import AuctionCase, Distribution, Firm

MOST_NAMED = 3


class FirmGroup(NamedTuple):
    """Entries of `gencos` of one cost, capacity and distribution."""

    members: list[Firm]
    offer: Distribution

    @property
    def firm(self) -> Firm:
        """One entry, named like the first, that stands for them all."""
        return replace(self.members[0], count=sum(firm.count for firm in self.members))

    @property
    def label(self) -> str:
        if len(self.members) == 1:
            return self.firm.label
        names = [firm.name for firm in self.members]
        if len(names) > MOST_NAMED:
            names[MOST_NAMED - 1 :] = ["…"]
        return f"{', '.join(names)} ({self.firm.count:,} firms)"


def grouped(case: AuctionCase, offers: Sequence[Distribution]) -> list[FirmGroup]:
    """In the order of their first members."""
    groups: dict[object, FirmGroup] = {}
    for firm, offer in zip(case.gencos, offers, strict=True):
        key = firm.cost, firm.capacity, tuple(offer.prices), tuple(offer.cdf), offer.atom
        groups.setdefault(key, FirmGroup([], offer)).members.append(firm)
    return list(groups.values())
