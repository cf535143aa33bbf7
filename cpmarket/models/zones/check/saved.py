"""A result of the model `zones`, as `verify` reads it. A figure may be left out, but not null."""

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
    congested: list[str] | UnsetType = UNSET
    payment: float | UnsetType = UNSET
    congestion_rent: float | UnsetType = UNSET
    curtailed: float | UnsetType = UNSET
    cost: float | UnsetType = UNSET


class SavedZonalRecord(SavedZonalOutcome, kw_only=True):
    offers: list[SavedOffer]
    setters: dict[str, list[str]] | UnsetType = UNSET
    consumer_loss: float | UnsetType = UNSET
    welfare_loss: float | UnsetType = UNSET
    withheld: dict[str, float] | UnsetType = UNSET


class SavedReply(msgspec.Struct, kw_only=True):
    gain: float
    prices: dict[str, Fraction]


class SavedDeviation(SavedReply, kw_only=True):
    genco: str
    undercuts: list[str] | UnsetType = UNSET


class SavedNearest(SavedZonalRecord, kw_only=True):
    regret: float
    deviation: SavedDeviation


class SavedZonesResult(msgspec.Struct):
    equilibria: list[SavedZonalRecord]
    competitive: SavedZonalOutcome | UnsetType = UNSET
    unilateral: dict[str, SavedReply] | UnsetType = UNSET
    nearest: SavedNearest | UnsetType | None = UNSET
    complete: bool = False
    scope: str | UnsetType | None = UNSET
    price_cap: float | UnsetType = UNSET
