"""Gencos supply a market from their blocks and stores."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from msgspec import Struct, structs

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import ZERO, plain, require_non_negative, require_share
from cpmarket.core.schema import Schema

MINIMUMS = ("must_run", "min_output")
QUANTITIES = ("capacity", *MINIMUMS)  # the keys of a block that are in MW
EFFICIENCIES = ("charge_efficiency", "discharge_efficiency", "efficiency")  # keys of a store
ROUND_TRIP_ROUNDING = Fraction(1, 100)  # An efficiency further from its two halves is refused.
KILOWATT = Fraction(1, 1000)  # in MW; the fixed output of a marginal plant is rounded down to it


class Block(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    """Its fields are the keys of a block in a case file, and the columns of a table of blocks."""

    capacity: Fraction
    cost: Fraction
    unit: str | None = None
    must_run: Fraction = ZERO  # runs at any price
    min_output: Fraction = ZERO  # runs unless the block costs more than the competitive price
    fuel: str | None = None
    zone: str | None = None
    outage_rate: Fraction | None = None  # In a study's draws, its unit is down so much of the time.

    def is_of(self, unit: str) -> bool:
        """`UNIT` also names `UNIT#1`, `UNIT#2` and so on."""
        return self.unit is not None and unit in (self.unit, self.unit.rpartition("#")[0])

    def resized(self, mw: Callable[[Fraction], Fraction]) -> "Block":
        """Pass each of its quantities through a function that keeps their order."""
        return structs.replace(self, **{key: mw(getattr(self, key)) for key in QUANTITIES})

    def cut_to(self, capacity: Fraction) -> "Block":
        minimums = {key: min(getattr(self, key), capacity) for key in MINIMUMS}
        return structs.replace(self, capacity=capacity, **minimums)

    def check(self) -> None:
        require_non_negative(self.capacity, "capacity")
        for key in MINIMUMS:
            if (minimum := getattr(self, key)) and not 0 <= minimum <= self.capacity:
                wanted = f"0 to the capacity of {plain(self.capacity)} MW"
                raise CaseError(f"expected {wanted}, got {plain(minimum)}", key)
        if self.outage_rate is not None:
            require_share(self.outage_rate, "outage_rate")


class Cover(NamedTuple):
    """A Genco has sold this share of a block's competitive output, whoever owns the block now."""

    genco: str
    share: Fraction


@dataclass(frozen=True)
class Genco:
    name: str
    blocks: tuple[Block, ...]
    strategic: bool = True
    contract: Fraction = ZERO  # MW sold forward, in all
    contract_zones: tuple[tuple[str, Fraction], ...] = ()  # on a network: its parts, by zone
    contract_share: Fraction | None = None  # with hours: the contract follows availability
    # After a merger of Gencos with unlike contracts: the share of each block that is sold forward,
    # on top of `contract`. Such a Genco has no `contract_share`.
    block_shares: tuple[Fraction, ...] = ()
    markups: tuple[Fraction, ...] | None = None  # its own menu in the mark-up game
    cover: Fraction | None = None  # With None, the market's cover holds if it is strategic.
    block_covers: tuple[Cover, ...] = ()  # These replace `cover` once plant has changed hands.

    def __post_init__(self) -> None:
        for number, block in enumerate(self.blocks, 1):
            stated = block.must_run is not ZERO or block.min_output is not ZERO
            if stated or block.outage_rate is not None or block.capacity.numerator < 0:
                with within(place=f"Genco {quoted(self.name)}, block {number}"):
                    block.check()
        if self.contract is not ZERO or self.contract_zones:
            for sold in (*(mw for _, mw in self.contract_zones), self.contract):
                require_non_negative(sold, f"Genco {quoted(self.name)}, contract")

    def with_each_block(self, change: Callable[[Block], Block]) -> "Genco":
        return replace(self, blocks=tuple(map(change, self.blocks)))

    def in_zone(self, zone: str | None) -> "Genco":
        """Put all its blocks and its contract into one zone, or with None onto one node."""
        blocks = tuple(structs.replace(block, zone=zone) for block in self.blocks)
        sold = ((zone, self.contract),) if zone and self.contract else ()
        return replace(self, blocks=blocks, contract_zones=sold)

    def share_sold(self, market_share: Fraction | None) -> Fraction | None:
        """Return the share of all its capacity that it sells forward: its own, or the market's."""
        if self.contract_share is None and self.strategic and not self.block_shares:
            return market_share
        return self.contract_share

    def covers(self, market_cover: Fraction | None) -> tuple[Cover, ...]:
        """Return the cover of each of its blocks."""
        share = market_cover if self.cover is None and self.strategic else self.cover
        return self.block_covers or (Cover(self.name, share or ZERO),) * len(self.blocks)

    def with_contracts(self, share: Fraction | None, cover: Fraction | None) -> "Genco":
        """Replace its contracts by a share of capacity, or by cover. None is the market's."""
        return replace(
            self,
            contract=ZERO,
            contract_zones=(),
            contract_share=share,
            block_shares=(),
            cover=cover,
            block_covers=(),
        )


class Store(NamedTuple):
    """A store is a block that can also charge. Its block has the owner, zone and power."""

    unit: str
    energy: Fraction  # MWh
    charge_power: Fraction
    charge_efficiency: Fraction
    discharge_efficiency: Fraction
    inflow: Fraction = ZERO  # MW that flow into the store in every hour
    initial: Fraction | None = None  # MWh at the start; without it, it ends as full as it begins


class StoreKeys(Schema):
    """This is a store as a user states it, in a row of a table of stores or in `add`."""

    genco: str
    energy: Fraction
    power: Fraction
    unit: str = "new store"
    zone: str | None = None
    strategic: bool | None = None
    charge_power: Fraction | None = None
    charge_efficiency: Fraction | None = None
    discharge_efficiency: Fraction | None = None
    efficiency: Fraction | None = None  # of the round trip
    inflow: Fraction = ZERO
    initial: Fraction | None = None

    def store(self) -> Store:
        """Check the figures, and fill in those that are left out. An error's place is its key."""
        for key in ("power", "energy", "charge_power", "inflow"):
            require_non_negative(getattr(self, key) or ZERO, key)
        if not self.unit:
            raise CaseError("expected a name, got none", "unit")
        if self.initial is not None and not 0 <= self.initial <= self.energy:
            wanted = f"0 to the energy of {plain(self.energy)} MWh"
            raise CaseError(f"expected {wanted}, got {plain(self.initial)}", "initial")
        into, out = _both_ways(self.charge_efficiency, self.discharge_efficiency, self.efficiency)
        charge_power = self.power if self.charge_power is None else self.charge_power
        return Store(self.unit, self.energy, charge_power, into, out, self.inflow, self.initial)


def unit_name(unit: str | None, number: int) -> str:
    """Return the name of a block's unit. The blocks `UNIT#1`, `UNIT#2` and so on are one unit."""
    if not unit:
        return f"block {number}"
    name, _, part = unit.rpartition("#")
    return name if name and part.isdigit() else unit


def _both_ways(
    charge: Fraction | None, discharge: Fraction | None, round_trip: Fraction | None
) -> tuple[Fraction, Fraction]:
    """Return a store's efficiencies of charging and of discharging.

    That of the round trip gives the one that is missing. Alone, it is all lost in charging.
    """
    one = Fraction(1)
    for key, share in zip(EFFICIENCIES, (charge, discharge, round_trip), strict=True):
        if share is not None and not 0 < share <= 1:
            raise CaseError(f"expected an efficiency above 0 and up to 1, got {plain(share)}", key)
    if round_trip is None:
        return charge or one, discharge or one
    discharge = discharge or (min(round_trip / charge, one) if charge else one)
    charge = charge or min(round_trip / discharge, one)
    if abs(charge * discharge - round_trip) > ROUND_TRIP_ROUNDING:
        cause = "expected the efficiency of the round trip, which the other two put at"
        got = f"{plain(charge * discharge)}; got {plain(round_trip)}"
        raise CaseError(f"{cause} {got}", "efficiency")
    return charge, discharge
