"""These types are what `verify` reads of a saved result on zones.

A figure that may be unset is one that an earlier release did not save. It is then not checked.
"""

from fractions import Fraction

import msgspec
from msgspec import UNSET, UnsetType

from cpmarket.fleet.offers import SavedOffer


class SavedZonalOutcome(msgspec.Struct, kw_only=True):
    prices: dict[str, float]
    dispatch: dict[str, float]
    profit: dict[str, float]
    flows: dict[str, float]
    unserved: dict[str, float]
    congested: list[str]
    payment: float
    congestion_rent: float
    curtailed: float
    cost: float


class SavedZonalRecord(SavedZonalOutcome, kw_only=True):
    offers: list[SavedOffer]
    setters: dict[str, list[str]]
    consumer_loss: float | UnsetType = UNSET
    welfare_loss: float
    withheld: dict[str, float]


class SavedReply(msgspec.Struct, kw_only=True):
    gain: float
    prices: dict[str, Fraction]


class SavedZonesResult(msgspec.Struct):
    """A claim that is written by hand needs only its list."""

    equilibria: list[SavedZonalRecord]
    competitive: SavedZonalOutcome | UnsetType = UNSET
    unilateral: dict[str, SavedReply] | UnsetType = UNSET
    complete: bool = False
    price_cap: float | UnsetType = UNSET
    scope: str | UnsetType | None = UNSET
    pricing: str | UnsetType = UNSET
