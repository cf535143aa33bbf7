"""A result of the model `zones`, as `verify` reads it."""

from fractions import Fraction

import msgspec

from cpmarket.fleet.offers import SavedOffer


class SavedZonalOutcome(msgspec.Struct, kw_only=True):
    prices: dict[str, float]
    dispatch: dict[str, float]
    profit: dict[str, float]
    flows: dict[str, float]
    unserved: dict[str, float]
    congested: list[str] | None = None
    payment: float | None = None
    congestion_rent: float | None = None
    curtailed: float | None = None
    cost: float | None = None


class SavedZonalRecord(SavedZonalOutcome, kw_only=True):
    offers: list[SavedOffer]
    setters: dict[str, list[str]] | None = None
    welfare_loss: float | None = None
    withheld: dict[str, float] | None = None


class SavedReply(msgspec.Struct, kw_only=True):
    gain: float
    prices: dict[str, Fraction]


class SavedDeviation(SavedReply, kw_only=True):
    genco: str
    undercuts: list[str] | None = None


class SavedNearest(SavedZonalRecord, kw_only=True):
    regret: float
    deviation: SavedDeviation


class SavedZonesResult(msgspec.Struct):
    equilibria: list[SavedZonalRecord]
    competitive: SavedZonalOutcome | None = None
    unilateral: dict[str, SavedReply] | None = None
    nearest: SavedNearest | None = None
    complete: bool = False
    price_cap: float | None = None
