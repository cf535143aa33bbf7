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
    congested: list[str]
    payment: float
    congestion_rent: float
    curtailed: float
    cost: float


class SavedZonalRecord(SavedZonalOutcome, kw_only=True):
    offers: list[SavedOffer]
    setters: dict[str, list[str]]
    welfare_loss: float
    withheld: dict[str, float]
    consumer_loss: float | msgspec.UnsetType = msgspec.UNSET  # results of 0.2.0 lack it


class SavedReply(msgspec.Struct, kw_only=True):
    gain: float
    prices: dict[str, Fraction]


class SavedDeviation(SavedReply, kw_only=True):
    genco: str
    undercuts: list[str]


class SavedNearest(SavedZonalRecord, kw_only=True):
    regret: float
    deviation: SavedDeviation


class SavedZonesResult(msgspec.Struct):
    equilibria: list[SavedZonalRecord]
    competitive: SavedZonalOutcome
    unilateral: dict[str, SavedReply]
    nearest: SavedNearest | None
    complete: bool
    price_cap: float
