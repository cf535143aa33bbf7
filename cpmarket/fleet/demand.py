"""Demand answers to the price through bids. An elasticity is turned into bids too."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import ClassVar

from msgspec import Struct

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import ZERO, plain, require_non_negative, require_positive, require_share

ELASTIC_BIDS = 100  # an elasticity becomes at most so many bids in each zone
PRICE_STEPS = 1000  # the price of an elastic bid is a whole number of these parts of the reference
SHARE_STEPS = 10**5  # an elastic bid is a whole number of these parts of demand


class DemandBid(Struct, frozen=True, forbid_unknown_fields=True):
    """A bid is a part of demand that is bought only at or below a price."""

    # What such a bid buys goes to no consumer: a store keeps it, or a neighbour takes it.
    passed_on: ClassVar[bool] = False

    price: Fraction
    quantity: Fraction | None = None
    share: Fraction | None = None  # of the hour's demand, in place of `quantity`
    zone: str | None = None
    unit: str | None = None  # a name, by which `availability` and `costs` may vary it

    def check(self) -> None:
        if (self.quantity is None) == (self.share is None):
            got = "neither" if self.share is None else "both"
            raise CaseError(f"expected either 'quantity' or 'share', got {got}")
        require_non_negative(self.quantity or ZERO, "quantity")
        require_share(self.share or ZERO, "share")

    def mw(self, demand: Fraction) -> Fraction:
        """Return the MW that it bids for. Where demand is 0 or less, nothing is bid."""
        size = self.quantity if self.share is None else self.share * demand
        return size if size and demand > 0 else Fraction(0)


class ChargingBid(DemandBid, frozen=True):
    """In an hour that is opened from a study, a store bids to charge. It is no consumer."""

    passed_on: ClassVar[bool] = True


class ExportBid(DemandBid, frozen=True):
    """Neighbours bid to buy a step of an import curve back. Like a store, they are no consumers."""

    passed_on: ClassVar[bool] = True


def too_many_bids(bid: float, demand: float, zone: str, time: str = "") -> CaseError:
    where = (f" of {quoted(zone)}" if zone else "") + (f" at {time}" if time else "")
    cause = f"the bids come to {bid:,.10g} MW, above the demand{where} of {demand:,.10g} MW"
    return CaseError(f"{cause}; each is a part of demand, and adds nothing to it", "demand_bids")


def check_elasticity(elasticity: Fraction | None, reference: Fraction | None) -> None:
    if elasticity is None and reference is not None:
        raise CaseError("missing; 'reference_price' has no meaning without it", "elasticity")
    if elasticity is not None:
        if reference is None:
            cause = "missing; expected the price above which demand falls by the elasticity"
            raise CaseError(cause, "reference_price")
        if elasticity < 0:
            cause = f"expected its size, such as {plain(-elasticity)}, without the minus sign"
            raise CaseError(cause, "elasticity")
        require_positive(reference, "reference_price")


def elastic_bids(
    elasticity: Fraction, reference: Fraction, cap: Fraction, zone: str | None
) -> Iterator[DemandBid]:
    """Yield bids that meet the curve demand × (price / reference)^−elasticity at their prices.

    The prices are evenly spaced in their logarithm, and rounded to thousandths of the reference.
    """
    if cap <= reference:
        return
    ratios = (float(cap / reference) ** (i / ELASTIC_BIDS) for i in range(ELASTIC_BIDS))
    rounded = {reference * Fraction(round(ratio * PRICE_STEPS), PRICE_STEPS) for ratio in ratios}
    prices = [reference, *sorted(price for price in rounded if reference < price < cap), cap]
    left = [round(SHARE_STEPS * float(p / reference) ** -float(elasticity)) for p in prices]
    for price, (before, after) in zip(prices, pairwise(left), strict=False):
        if before > after:
            yield DemandBid(price, share=Fraction(before - after, SHARE_STEPS), zone=zone)
