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


class SavedZonalOffer(SavedOffer):
    zone: str | UnsetType = UNSET


class SavedStrategy(msgspec.Struct):
    probability: float
    offers: list[SavedZonalOffer]


class SavedMixedRecord(msgspec.Struct, kw_only=True):
    prices: dict[str, float]
    price_quantiles: dict[str, tuple[float, float, float]]
    price_distribution: dict[str, list[tuple[float, float]]]
    payment: float
    consumer_loss: float
    congestion_rent: float
    profit: dict[str, float]
    regret: dict[str, float]
    relative_regret: float
    strategies: dict[str, list[SavedStrategy]]


class SavedEffort(msgspec.Struct):
    """A result that states no bound on its regrets claims that they are 0."""

    regret: float = 0
    converged: int | UnsetType = UNSET
    least_regret: float | None = None


class SavedZonesResult(msgspec.Struct):
    """A claim that is written by hand needs only its list."""

    equilibria: list[SavedZonalRecord]
    competitive: SavedZonalOutcome | UnsetType = UNSET
    unilateral: dict[str, SavedReply] | UnsetType = UNSET
    complete: bool = False
    scope: str | UnsetType | None = UNSET
    mixed: list[SavedMixedRecord] | None = None
    mixed_search: SavedEffort | None = None
